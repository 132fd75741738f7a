// Present. With slides it shows them one at a time, all drawn beforehand; without, it steps through the pages.
// It builds on assets/slides*.js, which Dash loads first, by the order of their names.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const { ask, view, draw, erase, inParts, element, button, pause, reason, fail, onReply, ownCopy, saved } = eeg.slides;
  const root = document.documentElement;
  const STEPS = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }; // a clicker sends the Page keys
  const PRESSABLE = "button, summary, input, .ag-cell";

  const presenting = () => root.classList.contains("presenting");
  const onSlides = () => location.pathname.replaceAll("/", "") === "slides";

  // Slides

  let stage = null;

  const slidesOnStage = () => [...stage.querySelectorAll(".slide")];

  function current() {
    const asked = parseInt(new URLSearchParams(location.search).get("slide")) || 1;
    return Math.max(1, Math.min(asked, slidesOnStage().length));
  }

  function reveal() {
    const slides = slidesOnStage();
    slides.forEach((slide, index) => slide.classList.toggle("current", index + 1 === current()));
    if (stage.dataset.ready) stage.querySelector("output").textContent = `${current()} of ${slides.length}`;
  }

  function turnSlide(step) {
    const wanted = Math.max(1, Math.min(current() + step, slidesOnStage().length));
    if (!stage.dataset.ready || wanted === current()) return;
    eeg.set("slide", wanted);
    reveal();
  }

  function closeStage() {
    if (!stage) return;
    erase(stage);
    stage.remove();
    document.body.classList.remove("staged");
    stage = null;
  }

  // Once it is ready it asks for nothing more, so a change to the study cannot start a computation on it.
  async function openStage(look) {
    closeStage();
    const status = element("p", { className: "status", role: "status" }, "Preparing the slides…");
    const bar = element(
      "div",
      { className: "buttons" },
      button("Previous", "turn", { step: -1 }),
      element("output"),
      button("Next", "turn", { step: 1 }),
      button("Full screen", "fill-screen"),
      button("Leave presentation", "leave"),
    );
    const heading = element("h1", { className: "unseen" }, "Slides");
    const own = (stage = element("div", { id: "stage", role: "main", look }, heading, status, bar));
    document.body.append(own);
    document.body.classList.add("staged");
    const text_size = Math.min(60, Math.round(0.9 * parseFloat(getComputedStyle(root).fontSize)));
    const url = view();
    try {
      let answer = await ask("show", url, { text_size });
      while (answer.left && stage === own) {
        status.textContent = `Preparing the slides: ${eeg.stepsLeft(answer.left)}.`;
        await pause();
        answer = await ask("show", url, { text_size });
      }
      for (const shown of answer.slides.flatMap((slide) => inParts(slide.shown))) {
        if (stage !== own) return;
        await draw(own.insertBefore(element("section", { className: "slide" }), bar), shown);
      }
      if (stage !== own) return;
      if (!answer.slides.length) throw new Error("There are no slides yet. Leave the presentation, and pin some cards.");
      status.remove();
      own.dataset.ready = "1";
      reveal();
    } catch (error) {
      status.textContent = reason(error);
    }
  }

  // Pages

  let skipped = []; // the paths of the pages that have no result
  let surveying = false;
  let lastStep = 1;

  function turnPage(step) {
    const links = [...document.querySelectorAll("nav a")];
    if (step < 0) links.reverse();
    const ahead = links.slice(links.findIndex((link) => link.pathname === location.pathname) + 1);
    const next = ahead.find((link) => !skipped.includes(link.pathname));
    lastStep = step;
    next?.click();
    return Boolean(next);
  }

  // A page that turns out to have no result only after it was reached is left again.
  async function surveyPages() {
    if (surveying) return;
    surveying = true;
    try {
      const before = skipped;
      ({ skipped } = await ask("pages", view()));
      const isNews = skipped.includes(location.pathname) && !before.includes(location.pathname);
      if (presenting() && isNews && !turnPage(lastStep)) turnPage(-lastStep);
      await pause();
    } catch {
      skipped = []; // the page itself says what is wrong
    } finally {
      surveying = false;
    }
  }

  // Both

  function follow() {
    if (presenting() && onSlides()) {
      if (eeg.reply.asked !== eeg.here()) return;
      const look = [view().searchParams.get("study"), eeg.reply.codes, eeg.reply.theme].join();
      if (stage?.look === look) reveal();
      else openStage(look);
      return;
    }
    closeStage();
    if (presenting()) surveyPages();
    else skipped = [];
  }

  function fillScreen() {
    if (document.fullscreenElement) document.exitFullscreen();
    else root.requestFullscreen();
  }

  function leave() {
    if (document.fullscreenElement) document.exitFullscreen();
    const url = new URL(eeg.href(), location);
    for (const name of ["present", "slide"]) url.searchParams.delete(name);
    eeg.go(url.pathname + url.search);
    closeStage();
  }

  function turn(step) {
    if (stage) turnSlide(step);
    else if (!onSlides()) turnPage(step);
  }

  Object.assign(eeg.actions, {
    async present(link) {
      await saved();
      try {
        const { count, study_version } = await ask("count", view());
        const copy = ownCopy(view(), study_version);
        if (copy.isBehind) eeg.toast(`${copy.text} You can return to the study's slides under Share, Slides.`, 8000);
        eeg.go(count ? link.dataset.slides : link.getAttribute("href"));
      } catch (error) {
        fail(error);
      }
    },
    turn: ({ dataset }) => turn(Number(dataset.step)),
    "fill-screen": fillScreen,
    leave,
  });

  let clicked = false; // whether the pointer, and not the keyboard, last moved the focus

  function onKey(event) {
    const inControl = event.target.closest("input:not([type=checkbox]), textarea, [role=slider]");
    if (!presenting() || inControl || event.altKey || event.ctrlKey || event.metaKey) return;
    const scrollsPage = !stage && event.key.startsWith("Page");
    if (event.key in STEPS && !scrollsPage) {
      event.preventDefault();
      turn(STEPS[event.key]);
    }
    // Space still presses a control that has the keyboard's focus, but not one that was only clicked.
    if (event.key === " " && (clicked || !event.target.closest(PRESSABLE))) {
      event.preventDefault();
      turn(event.shiftKey ? -1 : 1);
    }
    if (event.key === "Tab") clicked = false;
    if (event.key.toLowerCase() === "f") fillScreen();
    if (event.key === "Escape" && !document.fullscreenElement) leave();
  }

  onReply(follow);
  document.addEventListener("pointerdown", () => (clicked = true), { capture: true });
  document.addEventListener("keydown", onKey, { capture: true });
})();
