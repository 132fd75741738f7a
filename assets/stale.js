// Nothing is saved from a stale card: one that still shows another view than the address names.
// A save does not by itself make a card stale, so one cell or channel can follow another without a wait.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const SLOTS = ".card[id], #finding, #settings, #unserved";
  const UNPAINTED = ".plot:not(:has(.main-svg))";
  const BOUND = `[id*='"parameter"'], [id*='"switch"']`; // a control that writes into the address
  const DASH_MS = 300; // Dash changes the address a moment after a control or a figure was used
  // Every other action is taken to save, so that a new one is guarded unasked.
  const ONLY_LOOKING = new Set([
    "download",
    "fullscreen",
    "gain",
    "go",
    "hide-groups",
    "left-out",
    "move-along",
    "open-study",
    "picture",
    "retry",
    "show-groups",
    "unfold",
  ]);

  let view = null; // the address that the slots show
  let behind = new Set(); // but for these, which still show an earlier one
  let since = 0; // when that view appeared
  let leaving = 0; // saves that will lead to another view
  let expected = 0; // until when the address may be about to change
  let pressed = 0; // when the pointer last went down

  eeg.noteFilling = (reply) => {
    if (reply.asked !== view) view = null;
  };

  eeg.noteFilled = (reply) => {
    const isNew = reply.asked !== view;
    behind = new Set(reply.stale.filter((slot) => isNew || behind.has(slot)));
    if (isNew) [since, expected] = [performance.now(), 0];
    view = reply.asked;
  };

  // Until the promise is settled, the view on screen is as good as left.
  eeg.leavingAfter = (promise) => {
    leaving += 1;
    return promise.finally(() => (leaving -= 1));
  };

  function refuse() {
    eeg.toast("Not saved: the page was still changing. Try again.");
    return false;
  }

  // Says so if the answer is no. A click or a drag `began` before it ended, perhaps on another view.
  eeg.maySave = (control, began = performance.now()) => {
    const slot = control.closest(SLOTS);
    const isLeft = leaving || performance.now() < expected || view !== eeg.here();
    const isStale = slot && (isLeft || behind.has(slot.id) || began < since);
    return isStale ? refuse() : true;
  };

  // What a button saves was worked out by the server, so it also waits while its card is dimmed or has no figure yet.
  eeg.mayPress = (button, click) => {
    if (ONLY_LOOKING.has(button.dataset.action)) return true;
    const slot = button.closest(SLOTS);
    if (slot?.matches("[data-stale]") || slot?.querySelector(UNPAINTED)) return refuse();
    return eeg.maySave(button, click.isTrusted && click.detail ? pressed : click.timeStamp);
  };

  function changesAddress({ type, target, key }) {
    if (type !== "click") return target.matches(BOUND) && (type === "change" || key === "Enter");
    return target.closest(".plot") || (target.closest("[role=option]") && document.activeElement.matches(BOUND));
  }

  function expectChange(event) {
    if (changesAddress(event)) expected = performance.now() + DASH_MS;
  }

  for (const type of ["click", "change", "keydown"]) document.addEventListener(type, expectChange, { capture: true });
  document.addEventListener("pointerdown", (event) => (pressed = event.timeStamp), { capture: true });
})();
