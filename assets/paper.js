// Saving the Word file. pages/server/paper/ writes it, from the slides or else from the Overview.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const WRITING_MS = 60000;

  async function saveWord(url) {
    const { ask, download, pause } = eeg.slides;
    while (true) {
      const { left } = await ask("word-progress", url);
      if (!left) break;
      eeg.toast(`Checking the results for the Word file: ${left} steps to go.`);
      await pause();
    }
    eeg.toast("Writing the Word file…", WRITING_MS);
    await download("word", url);
  }

  (eeg.actions ??= {}).word = (pressed) => eeg.slides.saving(saveWord)(pressed);
})();
