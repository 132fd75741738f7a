// Nothing is saved from a stale card: one that still shows another view than the address names.
// A save does not by itself make a card stale, so one cell or channel can follow another without a wait.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const SLOTS = ".card[id], #finding, #settings, #unserved";
  const UNPAINTED = ".plot:not(:has(.main-svg))";
  // What is saved in it is named in full by its controls. The parameters that it lists change only how that looks.
  const STEADY = "[data-unaffected-by]";
  const BOUND = `[id*='"parameter"'], [id*='"switch"']`; // a control that writes into the address
  const DASH_MS = 300; // Dash changes the address a moment after a control or a figure was used
  // Every other action is taken to save, so that a new one is guarded unasked.
  const ONLY_LOOKING = new Set([
    "download",
    "fullscreen",
    "gain",
    "go",
    "hide-groups",
    "journal",
    "left-out",
    "move-along",
    "open-study",
    "picture",
    "powerpoint",
    "reach",
    "reset",
    "retry",
    "show-groups",
    "slides-report",
    "unfold",
  ]);

  const views = new Map(); // slot → the address that it shows, since when, and the one that it showed before
  let leaving = 0; // saves that will lead to another view
  let expected = 0; // until when the address may be about to change
  let pressed = {}; // when the pointer last went down, and on which button

  eeg.noteFilled = (reply) => {
    for (const { id } of document.querySelectorAll(SLOTS)) {
      const before = views.get(id)?.address;
      if (reply.stale.includes(id) || before === reply.href) continue;
      views.set(id, { address: reply.href, since: performance.now(), before });
      if (id === "finding") expected = 0;
    }
  };

  // Until the promise is settled, the view on screen is as good as left.
  eeg.leavingAfter = (promise) => {
    leaving += 1;
    return promise.finally(() => (leaving -= 1));
  };

  function refuse() {
    eeg.notSaved("Not saved: the page was still changing. Try again.");
    return false;
  }

  function isHere(address, ignored) {
    const [shown, here] = [address, eeg.href()].map((href) => {
      const url = new URL(href, window.location);
      for (const name of ignored) url.searchParams.delete(name);
      url.searchParams.sort();
      return url.href;
    });
    return address !== undefined && shown === here;
  }

  // Says so if the answer is no. A click or a drag `began` before it ended, perhaps on another view.
  eeg.maySave = (control, began = performance.now()) => {
    const slot = control.closest(SLOTS);
    if (!slot) return control.isConnected || refuse();
    const ignored = control.closest(STEADY)?.dataset.unaffectedBy.split(" ") ?? [];
    const { address, since, before } = views.get(slot.id) ?? {};
    const isCurrent = isHere(address, ignored) && (began >= since || isHere(before, ignored));
    return (isCurrent && !leaving && performance.now() >= expected) || refuse();
  };

  // What a button saves was worked out by the server, so it also waits while its card is dimmed or has no figure yet.
  eeg.mayPress = (button, click) => {
    if (ONLY_LOOKING.has(button.dataset.action)) return true;
    const slot = button.closest(STEADY) ? null : button.closest(SLOTS);
    if (slot?.matches("[data-stale]") || slot?.querySelector(UNPAINTED)) return refuse();
    return eeg.maySave(button, click.isTrusted && click.detail ? pressed.at : click.timeStamp);
  };

  function notePress({ timeStamp, target, button }) {
    pressed = { at: timeStamp, button: button === 0 ? target.closest("button[data-action]") : null };
  }

  // The browser gives no click if the card was drawn again while the pointer was down.
  function finishPress({ target }) {
    const { button } = pressed;
    if (!button || button.isConnected) return;
    const successor = target.closest("button[data-action]");
    if (successor && JSON.stringify(successor.dataset) === JSON.stringify(button.dataset)) successor.click();
    else if (!ONLY_LOOKING.has(button.dataset.action)) refuse();
  }

  function changesAddress({ type, target, key }) {
    if (type !== "click") return target.matches(BOUND) && (type === "change" || key === "Enter");
    return target.closest(".plot") || (target.closest("[role=option]") && document.activeElement.matches(BOUND));
  }

  function expectChange(event) {
    if (changesAddress(event)) expected = performance.now() + DASH_MS;
  }

  for (const type of ["click", "change", "keydown"]) document.addEventListener(type, expectChange, { capture: true });
  document.addEventListener("pointerdown", notePress, { capture: true });
  document.addEventListener("pointerup", finishPress, { capture: true });
})();
