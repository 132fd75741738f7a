// Saving the Word file. pages/server/paper/ writes it, from the slides or else from the Overview.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const WRITING_MS = 60000;

  async function saveWord(url) {
    const { askUntilDone, download } = eeg.slides;
    await askUntilDone("word-progress", url, {}, (left) => `Checking the results for Word: ${eeg.stepsLeft(left)}.`);
    eeg.toast("Writing the Word file…", WRITING_MS);
    await download("word", url);
  }

  (eeg.actions ??= {}).word = (pressed) => eeg.slides.saving(saveWord)(pressed);
})();
