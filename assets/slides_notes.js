// The fields for a slide's title and notes. They save themselves while they are typed, and when the tab is closed.

(() => {
  "use strict";

  const { document, eeg } = window;
  const { element, view, write, writeAtOnce } = eeg.slides;
  const PAUSE_MS = 1000; // in the typing
  const LONGEST_WAIT_MS = 10000; // for somebody who makes no pause
  const LONGEST = { title: 300, notes: 4000 };

  const drafts = new Map(); // a field → what is typed in it, and not known to be saved

  // `report` is told how the saving goes. While the field has `data-typed`, nothing else may fill it.
  function field(name, key, tag, label, report) {
    const input = element(tag, { name: key, maxLength: LONGEST[key] });
    let run = ""; // the same until the field is left, so that the history makes one step of it all
    let timer = null;
    let waitsSince = null;

    function release() {
      if (drafts.has(input) || document.activeElement === input) return;
      delete input.dataset.typed;
      run = "";
    }

    async function save() {
      clearTimeout(timer);
      waitsSince = null;
      const draft = drafts.get(input);
      if (!draft || draft.isUnderWay) return release();
      draft.isUnderWay = true;
      const isSaved = await write(draft);
      draft.isUnderWay = false;
      if (drafts.get(input) !== draft) return;
      report(isSaved ? "Saved" : "Not saved");
      if (isSaved) drafts.delete(input); // what was refused stays, and is tried again
      release();
    }

    input.addEventListener("input", () => {
      input.dataset.typed = "1";
      run ||= Math.random().toString(36).slice(2);
      drafts.set(input, { url: view(), change: { kind: "write", name, field: key, text: input.value }, run });
      report("Saving…");
      waitsSince ??= performance.now();
      clearTimeout(timer);
      timer = setTimeout(save, Math.min(PAUSE_MS, waitsSince + LONGEST_WAIT_MS - performance.now()));
    });
    input.addEventListener("blur", save);
    return element("label", { className: key }, element("span", {}, label), input);
  }

  window.addEventListener("pagehide", () => writeAtOnce([...drafts.values()]));
  Object.assign(eeg.slides, { field });
})();
