// Sections under a heading are folded, and their cards are neither sent nor computed until they are opened.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const opened = new Set(JSON.parse(sessionStorage.unfolded ?? "[]")); // of all pages, so that Back finds them open
  let before = new URLSearchParams();

  const folds = () => document.querySelectorAll("details.fold");

  function note(fold, open) {
    if (open) opened.add(fold.id);
    else opened.delete(fold.id);
    sessionStorage.unfolded = JSON.stringify([...opened]);
  }

  eeg.unfolded = () => [...opened];

  eeg.unfold = (id) => {
    const fold = document.getElementById(id);
    note(fold, true);
    fold.open = true;
    fold.scrollIntoView({ block: "start" });
    fold.querySelector("summary").focus({ preventScroll: true });
    eeg.redraw();
  };

  // Bring a card into view. It and those above it change in size until they are drawn, so it is followed until then.
  eeg.reach = (id) => {
    const root = document.documentElement;
    const fold = document.getElementById(id)?.closest(".fold:not([open])");
    const show = () => document.getElementById(id)?.scrollIntoView({ block: "center" });
    if (fold) eeg.unfold(fold.id);
    show();
    eeg.redraw();
    const drawing = new MutationObserver(() => {
      show();
      eeg.catchUp();
      if (root.dataset.state === "ready") drawing.disconnect();
    });
    drawing.observe(root, { attributeFilter: ["data-state"] });
    addEventListener("wheel", () => drawing.disconnect(), { once: true, passive: true });
  };

  // A link or a click that sets a parameter opens the section that holds its control.
  eeg.syncFolds = () => {
    if (!document.querySelector("#cards > *")) return;
    const now = new URLSearchParams(location.search);
    for (const fold of folds()) {
      const changed = fold.dataset.controls.split(" ").some((name) => now.has(name) && now.get(name) !== before.get(name));
      if (changed) note(fold, true);
      fold.open = opened.has(fold.id);
    }
    before = now;
  };

  eeg.foldOf = (name) => [...folds()].find((fold) => fold.dataset.controls.split(" ").includes(name));

  // The browser's own toggle comes a moment late, when a reply may have set the fold already.
  document.addEventListener("click", ({ target }) => {
    const fold = target.closest(".fold > summary")?.parentElement;
    if (!fold) return;
    note(fold, !fold.open);
    eeg.redraw();
  });
})();
