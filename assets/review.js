// The paging and the drags of the viewer that pages/review/viewer.py draws.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});
  const SHORTEST_DRAG = 5; // pixels; less is a click

  const pageOf = (element) => JSON.parse(element.closest(".reviewing").querySelector(".viewer").dataset.page);
  const between = (low, value, high) => Math.max(low, Math.min(value, high));
  const secondsOn = (page) => (page.stop - page.start) / page.rate;
  const lastStart = (page) => page.samples / page.rate - secondsOn(page);

  const shareAt = (event, box) => between(0, (event.clientX - box.left) / box.width, 1);

  function goTo(page, seconds) {
    eeg.set("start", Number(between(0, seconds, lastStart(page)).toFixed(3)));
  }

  // From the URL and not from the screen, so that presses add up while a page is on its way.
  function move(page, seconds) {
    const start = Number(new URL(eeg.href(), location).searchParams.get("start"));
    goTo(page, between(0, start, lastStart(page)) + seconds);
  }

  actions["move-along"] = (button, { shiftKey }) => {
    const page = pageOf(button);
    move(page, button.dataset.pages * (shiftKey ? 1 : secondsOn(page)));
  };
  actions.gain = (button) => eeg.set("gain", button.dataset.gain);
  actions["hide-groups"] = () => eeg.set("blind", "1");
  actions["show-groups"] = (button) => eeg.setAll({ blind: null, recording: button.dataset.file });

  // The paper may be drawn again during a drag, as after the save before it. Only its card stays.
  function drag(down, paper) {
    const page = pageOf(paper);
    const card = paper.closest(".card");
    const box = paper.getBoundingClientRect();
    const ends = (event) => [shareAt(down, box), shareAt(event, box)].sort((a, b) => a - b);
    const dragging = new AbortController();
    const listen = (type, listener) => addEventListener(type, listener, { signal: dragging.signal });
    const finish = () => {
      dragging.abort();
      card.style.removeProperty("--drag-width");
    };
    listen("pointermove", (event) => {
      const [left, right] = ends(event);
      card.style.setProperty("--drag-left", `${100 * left}%`);
      card.style.setProperty("--drag-width", `${100 * (right - left)}%`);
    });
    listen("pointercancel", finish);
    listen("keydown", (event) => event.key === "Escape" && finish());
    listen("pointerup", (event) => {
      finish();
      const sampleAt = (share) => Math.min(page.samples, Math.round(page.start + share * (page.stop - page.start)));
      const [start, stop] = ends(event).map(sampleAt);
      if (Math.abs(event.clientX - down.clientX) < SHORTEST_DRAG || start >= stop) return;
      const now = card.querySelector(".paper");
      if (!now || JSON.stringify(pageOf(now)) !== JSON.stringify(page)) {
        eeg.notSaved("Not saved: the EEG moved to another page while you were dragging. Try again.");
      } else if (eeg.maySave(now, down.timeStamp)) {
        eeg.decide([{ kind: "stretch", file: page.file, start, stop }]);
      }
    });
  }

  function onPointerDown(event) {
    if (event.button !== 0 || event.target.closest("button")) return;
    const strip = event.target.closest(".viewer .strip");
    const paper = event.target.closest("html[data-editing]:not(.presenting) .viewer .paper");
    if (strip) {
      const page = pageOf(strip);
      goTo(page, Math.round((shareAt(event, strip.getBoundingClientRect()) * page.samples) / page.rate - secondsOn(page) / 2));
    } else if (paper) {
      drag(event, paper);
    }
  }

  document.addEventListener("pointerdown", onPointerDown);
})();
