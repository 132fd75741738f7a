// Pinning, changing and saving the deck. pages/server/slides/routes.py answers; slides_list.js and stage.js show it.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});
  const root = document.documentElement;
  const BUSY_MS = 700;
  const FAILURE_MS = 15000;
  const PICTURE_TEXT_SIZE = 13; // a picture is laid out in points
  const PICTURE_SCALE = 300 / 72; // 300 dpi

  const pause = () => new Promise((resolve) => setTimeout(resolve, BUSY_MS));
  // What fails to load gives an event, which has no message.
  const reason = (error) => error?.message || "The browser could not do this. Reload the page, and try again.";
  const fail = (error) => eeg.toast(reason(error), FAILURE_MS);

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children.filter(Boolean).map((child) => (typeof child === "string" ? eeg.readable(child) : child)));
    return made;
  }

  function button(text, action, data = {}) {
    const made = element("button", { className: "button" }, text);
    Object.assign(made.dataset, { action, ...data });
    return made;
  }

  // Asking the server

  // The view on screen now. A request that waits or is repeated stays with it, wherever the user goes meanwhile.
  function view(changes = {}) {
    const url = new URL(eeg.reply.href, location);
    for (const [name, value] of Object.entries(changes)) url.searchParams.set(name, value);
    return url;
  }

  const storageKey = (url) => `slides of ${url.searchParams.get("study")}`;
  const keptIn = (url) => (eeg.reply.editing ? null : JSON.parse(localStorage.getItem(storageKey(url))));
  const message = (url, more) => ({ path: url.pathname, tab: eeg.tab, kept: keptIn(url), ...more });

  // Gives the response, or throws an Error whose message is for the user.
  async function post(route, url, more, options = {}) {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, ...options };
    const body = JSON.stringify(message(url, more));
    const response = await fetch(`/slides/${route}${url.search}`, { ...request, body }).catch(() => {
      throw new Error("The server does not answer.");
    });
    if (response.ok) return response;
    throw new Error(response.status < 500 ? await response.text() : "An error occurred in the program. Its log has the details.");
  }

  const ask = async (route, url, more = {}) => (await post(route, url, more)).json();

  async function askUntilDone(route, url, more, waiting = (left) => `Preparing the slides: ${eeg.stepsLeft(left)}.`) {
    while (true) {
      const answer = await ask(route, url, more);
      if (!answer.left) return answer;
      eeg.toast(waiting(answer.left));
      await pause();
    }
  }

  // The browser's own copy, on a read-only server

  const versionKey = (url) => `version of the ${storageKey(url)}`; // of the study's slides, when the copy was made
  const DRAFTS = "unsaved notes of slides";
  let undoInBrowser = null;

  // Null removes an item. Gives what undoes it.
  function store(items) {
    const before = Object.keys(items).map((key) => [key, localStorage.getItem(key)]);
    for (const [key, value] of Object.entries(items)) {
      if (value === null) localStorage.removeItem(key);
      else localStorage.setItem(key, value);
    }
    return () => store(Object.fromEntries(before));
  }

  function keepInBrowser(url, { pins, study_version }) {
    const version = keptIn(url) ? localStorage.getItem(versionKey(url)) : study_version;
    return store({ [storageKey(url)]: JSON.stringify(pins), [versionKey(url)]: version });
  }

  function offerUndo(text, undo) {
    undoInBrowser = undo;
    eeg.toast([text, eeg.toastButton("Undo", "undo-slides")], 8000);
  }

  function ownCopy(url, studyVersion) {
    if (!keptIn(url)) return { isOwn: false, isBehind: false, text: "" };
    if (localStorage.getItem(versionKey(url)) === null) store({ [versionKey(url)]: studyVersion }); // of release 1.1.0
    const isBehind = localStorage.getItem(versionKey(url)) !== studyVersion;
    const text = isBehind ? "The study's slides have changed since you made your own copy." : "You see your own copy of the slides.";
    return { isOwn: true, isBehind, text };
  }

  // Changing the slides

  let changes = Promise.resolve(); // each starts from what the one before it left
  const progress = { begun: 0, unsaved: 0 };
  const announce = () => document.dispatchEvent(new Event("slides-changed"));

  // Gives what `save` gives, or null if it fails.
  function inTurn(save) {
    progress.begun += 1;
    progress.unsaved += 1;
    changes = changes.then(async () => {
      try {
        return await save();
      } catch (error) {
        eeg.toast(`Not saved. ${reason(error)}`, FAILURE_MS);
        return null;
      } finally {
        progress.unsaved -= 1;
        setTimeout(announce);
      }
    });
    return changes;
  }

  // A pin waits for its card's checks, and is lost with the tab until then. So the browser asks before it leaves.
  async function whenReady(url, wanted) {
    const stay = (event) => event.preventDefault();
    const waiting = (left) => {
      window.addEventListener("beforeunload", stay);
      return `Not saved yet: ${eeg.stepsLeft(left)}. You can go on working, but keep this tab open.`;
    };
    try {
      return await askUntilDone("change", url, { change: wanted }, waiting);
    } finally {
      window.removeEventListener("beforeunload", stay);
    }
  }

  // Gives the server's answer once the change is stored, and null if it is not.
  function change(wanted) {
    const url = view();
    return inTurn(async () => {
      const answer = await whenReady(url, wanted);
      if (!answer.decisions.length) return answer;
      if (storageKey(url) !== storageKey(view())) throw new Error("Another study is open now.");
      if (eeg.reply.editing) return (await eeg.decide(answer.decisions)) && answer;
      offerUndo("Saved in this browser. ", keepInBrowser(url, answer));
      return answer;
    });
  }

  // One request saves it, and that outlives the tab.
  const sendDraft = ({ url, change, run }) => post("type", url, { change, run }, { keepalive: true });

  // A title or a note, without a toast. Gives whether it is stored.
  function write(draft) {
    return inTurn(async () => {
      if (eeg.reply.editing) return (await sendDraft(draft)).ok;
      const answer = await ask("change", draft.url, { change: draft.change });
      if (answer.decisions.length) keepInBrowser(draft.url, answer);
      return true;
    });
  }

  // The tab is closing. The browser's own copy needs the server's answer, so there the next visit finishes it.
  function writeAtOnce(drafts) {
    if (!drafts.length) return;
    if (eeg.reply.editing) drafts.forEach(sendDraft);
    else store({ [DRAFTS]: JSON.stringify(drafts) });
  }

  function writeLeftDrafts() {
    const drafts = eeg.reply && JSON.parse(localStorage.getItem(DRAFTS));
    if (!drafts) return;
    store({ [DRAFTS]: null });
    for (const draft of drafts) write({ ...draft, url: new URL(draft.url) });
  }

  // Zooms

  const movedAxes = new WeakMap(); // a figure → the axes that the user has zoomed or moved

  function watchZoom({ target }) {
    const plot = target.closest(".card .js-plotly-plot");
    if (!plot || movedAxes.has(plot)) return;
    movedAxes.set(plot, new Set());
    plot.on("plotly_relayout", (changed) => {
      for (const key of Object.keys(changed)) {
        if (/^[xy]axis\d*\.range/.test(key)) movedAxes.get(plot).add(key.split(".")[0]);
      }
    });
  }

  // The server leaves out a range that the figure has by itself, as after a double click.
  function zoomOf(card) {
    const plot = card.querySelector(".js-plotly-plot");
    const axes = [...(movedAxes.get(plot) ?? [])].map((name) => [name, plot.layout[name]]);
    const zoomed = axes.filter(([, axis]) => axis?.range?.every(Number.isFinite) && !axis.autorange);
    return Object.fromEntries(zoomed.map(([name, axis]) => [name, axis.range]));
  }

  // Plotly

  let plotly = null;

  // Dash loads Plotly only for a page with a figure of its own.
  function loadPlotly() {
    plotly ??= new Promise((onload, refuse) => {
      const onerror = () => {
        plotly = null;
        refuse(new Error("The server does not answer, so no figure can be drawn."));
      };
      if (window.Plotly) onload();
      else document.head.append(element("script", { src: window._dashPlotlyJSURL, onload, onerror }));
    });
    return plotly;
  }

  // Saving the deck

  async function pictureOf({ title, figure, picture_size: [width, height] }) {
    if (!figure) return null;
    await loadPlotly();
    const image = await Plotly.toImage(JSON.parse(figure), { format: "png", width, height, scale: PICTURE_SCALE }).catch(() => {
      throw new Error(`The browser could not make a picture of “${title}”. Remove that slide, and try again.`);
    });
    return image.split(",")[1];
  }

  async function download(route, url, more = {}) {
    const response = await post(route, url, more);
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: response.headers.get("Content-Disposition").split("filename=")[1] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    eeg.toast("The file is being saved to your downloads.");
  }

  async function savePowerPoint(url) {
    const { slides, version } = await askUntilDone("show", url, { text_size: PICTURE_TEXT_SIZE });
    const pictures = [];
    for (const { shown } of slides) {
      eeg.toast(`Drawing slide ${pictures.length + 1} of ${slides.length}…`, FAILURE_MS);
      pictures.push(await pictureOf(shown));
    }
    await download("powerpoint", url, { version, pictures });
  }

  async function saveReport(url) {
    await askUntilDone("show", url, {});
    await download("report", url);
  }

  // A note that was typed just before the click is saved first.
  const saving = (save) => (pressed) => {
    const url = view({ theme: "light" });
    pressed.disabled = true;
    changes
      .then(() => save(url))
      .catch(fail)
      .finally(() => (pressed.disabled = false));
  };

  Object.assign(actions, {
    async pin(pressed) {
      const answer = await change({ kind: "pin", card: pressed.dataset.card, zoom: zoomOf(pressed.closest(".card")) });
      if (answer) eeg.toast(answer.decisions.length ? `Pinned as slide ${answer.pins.length}.` : "This card is already a slide.");
    },

    async "first-deck"(pressed) {
      pressed.disabled = true;
      const answer = await change({ kind: "first" });
      if (answer && !answer.decisions.length) eeg.toast("You already have all of these slides.");
      pressed.disabled = false;
    },

    "move-slide": ({ dataset }) => change({ kind: "move", name: dataset.name, step: Number(dataset.step) }),
    "remove-slide": ({ dataset }) => change({ kind: "remove", name: dataset.name }),
    "accept-slide": ({ dataset }) => change({ kind: "accept", name: dataset.name }),

    "undo-slides"() {
      undoInBrowser();
      eeg.toast("Undone.");
      announce();
    },

    "study-slides"() {
      const url = view();
      inTurn(() => offerUndo("Your own copy is removed. ", store({ [storageKey(url)]: null, [versionKey(url)]: null })));
    },

    "keep-slides"() {
      const url = view();
      inTurn(async () => store({ [versionKey(url)]: (await ask("count", url)).study_version }));
    },

    powerpoint: saving(savePowerPoint),
    "slides-report": saving(saveReport),
  });

  // Calls back after each reply, once Dash has drawn it. An idle page gets one every few seconds.
  function onReply(callback) {
    const observer = new MutationObserver(() => root.dataset.state !== "asking" && setTimeout(callback, 50));
    observer.observe(root, { attributeFilter: ["data-state"] });
  }

  onReply(writeLeftDrafts);
  for (const type of ["pointerdown", "wheel"]) document.addEventListener(type, watchZoom, { capture: true, passive: true });
  eeg.slides = { ask, askUntilDone, message, view, element, button, pause, reason, fail, onReply, loadPlotly };
  Object.assign(eeg.slides, { progress, ownCopy, write, writeAtOnce, download, saving, saved: () => changes });
})();
