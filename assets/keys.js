// A button names its key in `data-key`. Arrows, Page keys and F belong to Present, which hides these buttons.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const TYPING = "input:not([readonly], [type=checkbox]), textarea, select, [role=dialog], dialog, [data-expanded]";
  const LOOK_FIRST = "Not saved: the card was not on the screen. Look at it now, and then press the key again.";

  // On a keyboard without Latin letters, a letter's key is known by its place.
  function nameOf({ key, code }) {
    const isLatin = /^[ -~]+$/.test(key);
    return (isLatin || !code.startsWith("Key") ? key : code.slice("Key".length)).toLowerCase();
  }

  // What a key saves must have been in view: at least a third of the card, or of the screen.
  function isInView(card) {
    const { top, bottom, height } = card.getBoundingClientRect();
    const seen = Math.min(bottom, window.innerHeight) - Math.max(top, 0);
    return seen >= Math.min(height, window.innerHeight) / 3;
  }

  // A card that is folded away, or not drawn yet, has no buttons. Whatever leads to it lists its keys.
  function leadToCard(key) {
    const way = [...document.querySelectorAll("[data-keys]")].find((one) => one.dataset.keys.split(" ").includes(key));
    if (!way?.offsetParent) return;
    eeg.reach(way.dataset.card);
    eeg.toast(LOOK_FIRST);
  }

  // A list that can be searched keeps the focus after a choice, and would take the keys as text.
  function leaveList({ type, key, target }) {
    const list = document.activeElement;
    const chooses = type === "click" ? target.closest("[role=option]") : key === "Enter";
    const isOpen = list?.matches(".card .mantine-Select-input[data-expanded]:not([readonly])");
    if (chooses && isOpen && document.querySelector("[data-key], [data-keys]")) setTimeout(() => list.blur());
  }

  function onKey(event) {
    if (!event.key || event.target.closest(TYPING) || event.ctrlKey || event.metaKey || event.altKey) return;
    const button = [...document.querySelectorAll("button[data-key]")].find((one) => one.dataset.key === nameOf(event));
    const saves = button?.matches(".edits");
    if (!button?.offsetParent || button.closest(".fold:not([open])")) return leadToCard(nameOf(event));
    if (button.disabled || (event.repeat && saves)) return;
    event.preventDefault();
    event.stopPropagation(); // or a list that was just used would open again
    const card = button.closest(".card");
    if (saves && !isInView(card)) {
      eeg.reach(card.id);
      eeg.toast(LOOK_FIRST);
    } else if (!saves || eeg.maySave(button, event.timeStamp)) {
      button.dispatchEvent(new window.MouseEvent("click", { bubbles: true, shiftKey: event.shiftKey }));
    }
  }

  for (const type of ["click", "keydown"]) document.addEventListener(type, leaveList, { capture: true });
  document.addEventListener("keydown", onKey, { capture: true });
})();
