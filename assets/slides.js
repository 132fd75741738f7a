// Pinning, the list on /slides, and saving the deck. pages/server/slides/routes.py answers; assets/stage.js presents.
// Every text goes in as `textContent`, so none can become markup.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});
  const root = document.documentElement;
  const BUSY_MS = 700;
  const FAILURE_MS = 15000;
  const LIST_TEXT_SIZE = 12;
  const PICTURE_TEXT_SIZE = 13; // a picture is laid out in points
  const PICTURE_SCALE = 300 / 72; // 300 dpi
  const GRAPH_CONFIG = { displayModeBar: false, showTips: false, responsive: true, doubleClick: "reset+autosize" };

  const pause = () => new Promise((resolve) => setTimeout(resolve, BUSY_MS));
  const fail = (error) => eeg.toast(error.message, FAILURE_MS);

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children.filter(Boolean));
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

  function message(url, more) {
    const kept = eeg.reply.editing ? null : JSON.parse(localStorage.getItem(storageKey(url)));
    return { path: url.pathname, tab: eeg.tab, kept, ...more };
  }

  const ask = (route, url, more = {}) => eeg.post(`/slides/${route}${url.search}`, message(url, more));

  async function askUntilDone(route, url, more) {
    while (true) {
      const answer = await ask(route, url, more);
      if (!answer.left) return answer;
      eeg.toast(`Preparing the slides: ${answer.left} steps to go.`);
      await pause();
    }
  }

  // Changing the slides

  let changes = Promise.resolve(); // each starts from what the one before it left
  let unsaved = 0;
  let undoInBrowser = null;

  function keepInBrowser(url, pins) {
    const key = storageKey(url);
    const before = localStorage.getItem(key) ?? "null";
    localStorage.setItem(key, JSON.stringify(pins));
    undoInBrowser = () => localStorage.setItem(key, before);
    const props = { children: "Undo", className: "link", "data-action": "undo-slides" };
    eeg.toast(["Saved in this browser. ", { namespace: "dash_html_components", type: "Button", props }], 8000);
  }

  // Gives the server's answer once the change is stored, and null if it is not.
  function change(wanted) {
    const url = view();
    unsaved += 1;
    changes = changes.then(async () => {
      try {
        const answer = await askUntilDone("change", url, { change: wanted });
        if (!answer.decisions.length) return answer;
        if (storageKey(url) !== storageKey(view())) throw new Error("Another study is open now.");
        if (eeg.reply.editing) return (await eeg.decide(answer.decisions)) && answer;
        keepInBrowser(url, answer.pins);
        return answer;
      } catch (error) {
        eeg.toast(`Not saved. ${error.message}`, FAILURE_MS);
        return null;
      } finally {
        unsaved -= 1;
        refresh();
      }
    });
    return changes;
  }

  // Drawing a slide

  let plotly = null;

  // Dash loads Plotly only for a page with a figure of its own.
  function loadPlotly() {
    plotly ??= new Promise((onload, onerror) => {
      if (window.Plotly) onload();
      else document.head.append(element("script", { src: window._dashPlotlyJSURL, onload, onerror }));
    });
    return plotly;
  }

  function tableOf({ columns, rows }) {
    const cell = (tag, text, index) => element(tag, { className: columns[index].numeric ? "number" : "" }, text);
    const head = element("tr", {}, ...columns.map(({ heading }, index) => cell("th", heading, index)));
    const body = rows.map((row) => element("tr", {}, ...row.map((text, index) => cell("td", text, index))));
    const table = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
    return element("div", { className: "plain-table", tabIndex: 0 }, table);
  }

  // Fills an element that is on the page, and is done when the figure is drawn.
  async function draw(slide, shown) {
    erase(slide);
    const graph = shown.figure && element("div");
    const named = { className: "plot", role: "img", ariaLabel: `${shown.title}. ${shown.caption}` };
    const parts = [
      element("p", { className: "eyebrow" }, shown.eyebrow),
      element("h2", {}, shown.title),
      graph && element("div", named, graph),
      shown.table && tableOf(shown.table),
      shown.caption && element("p", { className: "caption" }, shown.caption),
      ...shown.warnings.map((text) => element("p", { className: "warning whole" }, text)),
      element("p", { className: "who" }, shown.who),
    ];
    slide.append(...parts.filter(Boolean));
    if (!graph) return;
    await loadPlotly();
    if (graph.isConnected) await Plotly.newPlot(graph, { ...JSON.parse(shown.figure), config: { ...GRAPH_CONFIG } });
  }

  function erase(holder) {
    for (const graph of holder.querySelectorAll(".js-plotly-plot")) Plotly.purge(graph);
    holder.replaceChildren();
  }

  // The list

  let list = null; // its elements, and what they show
  let refreshing = false;
  let refreshAgain = false;

  function field(name, key, tag, label) {
    const input = element(tag, { name: key, maxLength: key === "title" ? 300 : 4000 });
    input.addEventListener("input", () => (input.dataset.typed = "1"));
    input.addEventListener("change", async () => {
      const text = input.value;
      const saved = await change({ kind: "write", name, field: key, text });
      if (saved && input.value === text) delete input.dataset.typed; // what was refused stays, to be tried again
    });
    return element("label", { className: key }, element("span", {}, label), input);
  }

  function newRow(name) {
    const buttons = [
      button("Move up", "move-slide", { name, step: -1 }),
      button("Move down", "move-slide", { name, step: 1 }),
      button("Remove", "remove-slide", { name }),
      element("a", { className: "button" }, "Open its page"),
      button("Accept the change", "accept-slide", { name }),
    ];
    const editor = element(
      "div",
      { className: "editor" },
      element("strong"),
      field(name, "title", "input", "Title"),
      field(name, "notes", "textarea", "Notes"),
      element("div", { className: "buttons" }, ...buttons),
    );
    return element("li", {}, element("div", { className: "slide" }), editor);
  }

  function fillRow(row, slide, index, count) {
    const { shown } = slide;
    row.querySelector(".editor strong").textContent = `Slide ${index + 1}`;
    for (const input of row.querySelectorAll("input:not([data-typed]), textarea:not([data-typed])")) {
      input.value = slide[input.name];
    }
    row.querySelector("input").placeholder = shown?.usual_title ?? "";
    row.querySelector("[data-step='-1']").ariaDisabled = index === 0;
    row.querySelector("[data-step='1']").ariaDisabled = index === count - 1;
    row.querySelector("[data-action=accept-slide]").hidden = !shown?.changed;
    const link = row.querySelector(".editor a");
    link.hidden = !shown?.href;
    link.setAttribute("href", shown?.href + (eeg.reply.theme === "dark" ? "&theme=dark" : ""));
    const content = JSON.stringify(shown);
    if (row.content === content) return;
    row.content = content;
    const picture = row.querySelector(".slide");
    if (shown) draw(picture, shown);
    else picture.replaceChildren(element("div", { className: "placeholder" }, "Preparing…"));
  }

  function newList(holder, look) {
    erase(holder);
    const buttons = [
      button("Make a first deck", "first-deck"),
      button("PowerPoint", "powerpoint"),
      button("Word", "word"),
      button("Report of these slides", "slides-report"),
    ];
    const parts = { status: element("p", { className: "detail" }), rows: element("ol") };
    holder.append(element("div", { className: "buttons" }, ...buttons, parts.status), parts.rows);
    return { holder, look, ...parts, byName: new Map(), digest: "" };
  }

  function fillList(slides) {
    const focused = document.activeElement;
    for (const [name, row] of list.byName) {
      if (slides.some((slide) => slide.name === name)) continue;
      erase(row);
      row.remove();
      list.byName.delete(name);
    }
    slides.forEach((slide, index) => {
      if (!list.byName.has(slide.name)) list.byName.set(slide.name, newRow(slide.name));
      const row = list.byName.get(slide.name);
      if (list.rows.children[index] !== row) list.rows.insertBefore(row, list.rows.children[index] ?? null);
      fillRow(row, slide, index, slides.length);
    });
    if (document.activeElement !== focused) focused.focus(); // moving a row takes the focus from its button
    for (const save of list.holder.querySelectorAll("[data-action=powerpoint], [data-action=slides-report]")) {
      save.hidden = !slides.length;
    }
  }

  function status({ left, unreadable }) {
    if (left) return `Preparing the slides: ${left} steps to go.`;
    if (unreadable) return `Not shown, as this release cannot read them: ${unreadable} of the stored slides.`;
    if (list.byName.size) return "";
    return "There are no slides yet. Start from Table 1, the overview and each finding, or press the pin on any card.";
  }

  async function refresh() {
    const holder = document.getElementById("deck");
    if (!holder || root.classList.contains("presenting")) return;
    const url = view();
    const look = [storageKey(url), eeg.reply.codes, eeg.reply.theme].join();
    if (list?.holder !== holder || list.look !== look) list = newList(holder, look); // names go at once
    refreshAgain = refreshing;
    if (refreshing || unsaved) return;
    refreshing = true;
    try {
      const askedFor = list;
      const answer = await ask("show", url, { text_size: LIST_TEXT_SIZE, has: list.digest });
      if (list === askedFor && !unsaved) {
        if (answer.slides) fillList(answer.slides);
        list.digest = answer.digest;
        list.status.textContent = status(answer);
      }
      if (answer.left) await pause();
      refreshAgain ||= answer.left > 0;
    } catch (error) {
      list.status.textContent = error.message;
    } finally {
      refreshing = false;
    }
    if (refreshAgain) refresh();
  }

  // Saving the deck

  async function pictureOf({ figure, picture_size: [width, height] }) {
    if (!figure) return null;
    await loadPlotly();
    const image = await Plotly.toImage(JSON.parse(figure), { format: "png", width, height, scale: PICTURE_SCALE });
    return image.split(",")[1];
  }

  async function download(route, url, more = {}) {
    const request = { method: "POST", headers: { "Content-Type": "application/json" } };
    const response = await fetch(`/slides/${route}${url.search}`, { ...request, body: JSON.stringify(message(url, more)) });
    if (response.status >= 500) throw new Error("The program has a fault; its log has the details.");
    if (!response.ok) throw new Error(await response.text());
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: response.headers.get("Content-Disposition").split("filename=")[1] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    eeg.toast("The file is on its way to your downloads.");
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
    async pin({ dataset }) {
      const answer = await change({ kind: "pin", card: dataset.card });
      if (answer) eeg.toast(answer.decisions.length ? `Pinned as slide ${answer.pins.length}.` : "It is a slide already.");
    },

    async "first-deck"(pressed) {
      pressed.disabled = true;
      const answer = await change({ kind: "first" });
      if (answer && !answer.decisions.length) eeg.toast("The deck has all of these slides already.");
      pressed.disabled = false;
    },

    "move-slide": ({ dataset }) => change({ kind: "move", name: dataset.name, step: Number(dataset.step) }),
    "remove-slide": ({ dataset }) => change({ kind: "remove", name: dataset.name }),
    "accept-slide": ({ dataset }) => change({ kind: "accept", name: dataset.name }),

    "undo-slides"() {
      undoInBrowser();
      eeg.toast("Undone.");
      refresh();
    },

    powerpoint: saving(savePowerPoint),
    "slides-report": saving(saveReport),
  });

  // Calls back after each reply, once Dash has drawn it. An idle page gets one every few seconds.
  function onReply(callback) {
    const observer = new MutationObserver(() => root.dataset.state !== "asking" && setTimeout(callback, 50));
    observer.observe(root, { attributeFilter: ["data-state"] });
  }

  onReply(refresh);
  eeg.slides = { ask, askUntilDone, message, view, draw, erase, element, button, pause, fail, onReply };
  Object.assign(eeg.slides, { download, saving, saved: () => changes });
})();
