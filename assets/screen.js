// What is on the screen. Those slots are drawn first, and `html[data-state=ready]` speaks of them only.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const root = document.documentElement;
  const UNPAINTED = ".plot:not(:has(.main-svg)), .grid-table:not(:has(.ag-row))";

  // A card that takes no room has no place of its own, so it counts if it lies between the last card above the screen
  // and the first one below.
  function cardsOnScreen() {
    let cards = [];
    let sectionAtFoot = null; // the one that runs on below the screen
    for (const card of document.querySelectorAll("#cards .card[id]:not(.fold:not([open]) .card)")) {
      const { top, bottom, height } = card.getBoundingClientRect();
      if (top >= innerHeight || (sectionAtFoot && card.parentElement !== sectionAtFoot)) break;
      if (bottom >= innerHeight) sectionAtFoot = card.parentElement;
      cards = height && bottom <= 0 ? [] : [...cards, card];
    }
    return cards;
  }

  eeg.onScreen = () => ["finding", ...cardsOnScreen().map((card) => card.id)];

  // A card grows with its neighbour, and its figure follows.
  function isBeingResized(card) {
    const drawn = card.querySelector(".plot .main-svg");
    const box = drawn?.closest(".plot");
    return box && Math.hypot(drawn.clientWidth - box.clientWidth, drawn.clientHeight - box.clientHeight) > 2;
  }

  // Figures and grids draw themselves a moment after they have been put in place.
  eeg.isPainting = () =>
    cardsOnScreen().some((card) => card.offsetParent && (card.querySelector(UNPAINTED) || isBeingResized(card)));

  const findingSize = new ResizeObserver(([{ target }]) => {
    const bottom = `${target.offsetTop + target.offsetHeight}px`;
    if (root.classList.contains("presenting")) root.style.setProperty("--finding-bottom", bottom);
  });

  eeg.watchFinding = () => findingSize.observe(document.getElementById("finding"));

  addEventListener("scroll", () => eeg.catchUp(), { passive: true });
  addEventListener("resize", () => eeg.catchUp());
})();
