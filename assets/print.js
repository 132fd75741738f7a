// The Print button, and the browser's own printing of a page.

(() => {
  "use strict";

  const { document, location } = window;
  const eeg = (window.eeg ??= {});
  const PAPER_WIDTH = 975; // pixels between the margins, of A4 and of US Letter when they lie on their side

  (eeg.actions ??= {}).print = () => window.open(`/print${location.pathname}${new URL(eeg.href(), location).search}`);

  // Figures cannot redraw themselves for the paper in time. So the page keeps the layout that it has on screen, shrunk.
  function noteLayout() {
    if (window.matchMedia("print").matches) return;
    const root = document.documentElement;
    root.style.setProperty("--screen-width", `${root.clientWidth}px`);
    root.style.setProperty("--screen-text", window.getComputedStyle(root).fontSize);
    root.style.setProperty("--paper-zoom", Math.min(1, PAPER_WIDTH / root.clientWidth));
  }

  window.addEventListener("beforeprint", noteLayout);
})();
