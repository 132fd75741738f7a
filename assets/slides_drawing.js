// Drawing one slide, for the list and for Present. Every text goes in as `textContent`, so none can become markup.
// It builds on assets/slides.js, which Dash loads first, by the order of their names.

(() => {
  "use strict";

  const { eeg, ResizeObserver } = window;
  const { element, loadPlotly } = eeg.slides;
  const GRAPH_CONFIG = { displayModeBar: false, showTips: false, responsive: true, doubleClick: "reset+autosize" };
  const SHARES = [1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65]; // of the usual size of a slide's text

  function tableOf({ columns, rows }) {
    const cell = (tag, text, index) => element(tag, { className: columns[index].numeric ? "number" : "" }, text);
    const head = element("tr", {}, ...columns.map(({ heading }, index) => cell("th", heading, index)));
    const body = rows.map((row) => element("tr", {}, ...row.map((text, index) => cell("td", text, index))));
    const table = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
    return element("div", { className: "plain-table" }, table);
  }

  const overflows = (part) => part.scrollHeight > part.clientHeight + 1 || part.scrollWidth > part.clientWidth + 1;

  // The server parts a table so that it fits 16:9. A window's own shape and fonts may need a smaller text.
  function fit(slide) {
    for (const share of SHARES) {
      slide.style.setProperty("--fit", share);
      if (![slide, ...slide.querySelectorAll(".plain-table")].some(overflows)) return;
    }
  }

  const resizing = new ResizeObserver((entries) => {
    window.requestAnimationFrame(() => entries.forEach(({ target }) => fit(target)));
  });

  // Fills an element that is on the page, and is done when the figure is drawn.
  async function draw(slide, shown) {
    erase(slide);
    const graph = shown.figure && element("div");
    const named = { className: "plot", role: "img", ariaLabel: `${shown.title}. ${shown.caption}` };
    const parts = [
      element("p", { className: "eyebrow" }, shown.eyebrow),
      element("h2", {}, shown.title),
      graph && element("div", named, graph),
      ...shown.parts.map(({ table }) => tableOf(table)),
      shown.caption && element("p", { className: "caption" }, shown.caption),
      ...shown.warnings.map((text) => element("p", { className: "warning whole" }, text)),
      element("p", { className: "who" }, shown.who),
    ];
    slide.append(...parts.filter(Boolean));
    slide.style.removeProperty("--fit");
    if (shown.parts.length) {
      fit(slide);
      resizing.observe(slide);
    }
    if (!graph) return;
    await loadPlotly();
    if (graph.isConnected) await window.Plotly.newPlot(graph, { ...JSON.parse(shown.figure), config: { ...GRAPH_CONFIG } });
  }

  function erase(holder) {
    for (const graph of holder.querySelectorAll(".js-plotly-plot")) window.Plotly.purge(graph);
    for (const slide of [holder, ...holder.querySelectorAll(".slide")]) resizing.unobserve(slide);
    holder.replaceChildren();
  }

  // A slide as Present shows it: once for each part of its table.
  function inParts(shown) {
    return shown.parts.length ? shown.parts.map((part) => ({ ...shown, eyebrow: part.eyebrow, parts: [part] })) : [shown];
  }

  Object.assign(eeg.slides, { draw, erase, inParts });
})();
