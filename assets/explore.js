// The lasso, and the hover that shows a person's spectrum. pages/explore/figures.py fills the figures' `meta`.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const SVG = "http://www.w3.org/2000/svg";
  const LEVELS = 57;
  const FIRST_LETTER = "A".charCodeAt(0);
  const GAP = 16; // pixels between the pointer and the hover

  const watched = new WeakSet();
  let adding = false; // Shift was down when the lasso began
  let tip = null;

  // `drawnOn` is what was in view. It stays in the link, so that a later change of the axes does not hide it.
  function setSelection(name, people, drawnOn) {
    const url = new URL(eeg.href(), window.location);
    url.searchParams.delete("drawn_on");
    for (const key of people.length ? new Set(drawnOn) : []) url.searchParams.append("drawn_on", key);
    eeg.set(name, people.length ? [...new Set(people)] : null, url.href);
  }

  // The first figure is the one beside the table, and it alone carries the spectra.
  function firstMeta() {
    const plots = [...document.querySelectorAll(".js-plotly-plot")];
    return plots.map((plot) => plot.layout?.meta).find((meta) => meta?.spectra);
  }

  eeg.tick = (name, people) => setSelection(name, people, [...eeg.list("drawn_on"), ...(firstMeta()?.drawn_on ?? [])]);

  function select(plot, event) {
    if (!event?.lassoPoints) return; // a click, or a figure that is drawn anew
    const { select: name, drawn_on: drawnOn } = plot.layout.meta;
    const kept = (parameter) => (adding ? eeg.list(parameter) : []);
    // The server says who is lit, so Plotly's own outline and dimming go.
    window.Plotly.update(plot, { selectedpoints: null }, { selections: [] });
    const people = event.points.map((point) => point.customdata);
    setSelection(name, [...kept(name), ...people], [...kept("drawn_on"), ...drawnOn]);
  }

  function curve(letters, className) {
    const line = document.createElementNS(SVG, "polyline");
    const points = [...letters].map((letter, at) => `${at},${LEVELS - letter.charCodeAt(0) + FIRST_LETTER}`);
    line.setAttribute("points", points.join(" "));
    line.setAttribute("class", className);
    return line;
  }

  function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
  }

  function spectrumOf(subject) {
    const spectra = firstMeta()?.spectra;
    if (!spectra || !Object.hasOwn(spectra.of, subject)) return [];
    const picture = document.createElementNS(SVG, "svg");
    picture.setAttribute("viewBox", `0 0 ${spectra.median.length - 1} ${LEVELS}`);
    picture.setAttribute("preserveAspectRatio", "none");
    picture.append(curve(spectra.median, "median"), curve(spectra.of[subject], "own"));
    return [picture, element("small", `Spectrum, ${spectra.hz.join("–")} Hz. Grey: the median of all.`)];
  }

  // Plotly's texts are escaped. They are set as text here, so the escapes are undone.
  const unescaped = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

  function hide() {
    tip?.remove();
    tip = null;
  }

  function show(plot, { points: [point], event }) {
    hide();
    if (!event || event.buttons) return;
    const [name, ...lines] = point.hovertext.split("<br>").map(unescaped);
    tip = Object.assign(document.createElement("div"), { className: "person" });
    tip.append(element("strong", name), ...lines.map((line) => element("div", line)), ...spectrumOf(point.customdata));
    (document.fullscreenElement ?? document.body).append(tip);
    const fitsRight = event.clientX + GAP + tip.offsetWidth < plot.getBoundingClientRect().right;
    const left = fitsRight ? event.clientX + GAP : event.clientX - GAP - tip.offsetWidth;
    const top = Math.min(event.clientY + GAP, window.innerHeight - tip.offsetHeight - GAP);
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  }

  // A figure is watched from the first time that the pointer is over it.
  function watch({ target }) {
    const plot = target.closest?.(".js-plotly-plot");
    if (!plot?.layout?.meta?.select || watched.has(plot)) return;
    watched.add(plot);
    plot.on("plotly_selected", (event) => select(plot, event));
    plot.on("plotly_hover", (event) => show(plot, event));
    plot.on("plotly_unhover", hide);
  }

  function press(event) {
    adding = event.shiftKey;
    watch(event);
    hide();
  }

  document.addEventListener("pointermove", watch, { capture: true });
  document.addEventListener("pointerdown", press, { capture: true });
  document.addEventListener("keydown", hide);
  window.addEventListener("scroll", hide, { passive: true });
})();
