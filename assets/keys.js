// A button names its key in `data-key`. Arrows, Page keys and F belong to Present, which hides these buttons.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const TYPING = "input:not([readonly], [type=checkbox]), textarea, select, [role=dialog], dialog, [data-expanded]";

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

  function onKey(event) {
    if (!event.key || event.target.closest(TYPING) || event.ctrlKey || event.metaKey || event.altKey) return;
    const button = [...document.querySelectorAll("button[data-key]")].find((one) => one.dataset.key === nameOf(event));
    const saves = button?.matches(".edits");
    if (!button?.offsetParent || button.disabled || (event.repeat && saves)) return;
    event.preventDefault();
    event.stopPropagation(); // or a list that was just used would open again
    const card = button.closest(".card");
    if (saves && !isInView(card)) {
      card.scrollIntoView({ block: "nearest" });
      eeg.toast("Not saved: look first, and then press the key again.");
    } else if (!saves || eeg.maySave(button, event.timeStamp)) {
      button.dispatchEvent(new window.MouseEvent("click", { bubbles: true, shiftKey: event.shiftKey }));
    }
  }

  document.addEventListener("keydown", onKey, { capture: true });
})();
