// Rows of fields that together make a list parameter, and the drag on a curve that fills in a row's window.
// pages/evoked/component_form.py binds the fields, and pages/evoked/figures.py fills the figure's `meta`.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});

  const DASH_MS = 300;
  const SHORTEST_MS = 4;
  const WHOLE_MS = "Give whole milliseconds. For 0.25 s, write 250.";

  const watched = new WeakSet();

  const fieldId = (row, part) => ({ parameter: `components-${row}-${part}`, place: "components" });

  function spelled({ form, parts }) {
    return form.replace(/\{(\w+)\}/g, (_, part) => [parts[part]].flat().join("+"));
  }

  // Somebody who types 0.25 means seconds.
  const timeFault = (time) => (time === "" || Number.isInteger(Number(time)) ? null : WHOLE_MS);

  function windowFault({ start, end }) {
    if (start === "" || end === "") return "Enter both times.";
    if (end <= start) return "“To” must be later than “From”.";
    return end - start < SHORTEST_MS ? `The window must last ${SHORTEST_MS} ms or more.` : null;
  }

  const keyOf = (name) => name.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("_");

  function nameFault(name, rows) {
    if (!keyOf(name)) return "Enter a name.";
    return rows.filter(({ parts }) => keyOf(parts.name) === keyOf(name)).length > 1 ? "This name is used twice." : null;
  }

  function rowsOf(name, values, bindings) {
    const rows = [];
    bindings.map((text) => JSON.parse(text)).forEach(({ list, row, part, form, was }, index) => {
      if (list !== name) return;
      rows[row] ??= { form, parts: {} };
      rows[row].parts[part] = values[index] ?? was;
    });
    return rows;
  }

  eeg.refusesTime = (id, time) => {
    eeg.setProps(id, { error: timeFault(time) });
    return Boolean(timeFault(time));
  };

  // Half of a new window is often typed before the other, so nothing is measured until all fields fit.
  eeg.refusesRows = (name, values, bindings) => {
    const rows = rowsOf(name, values, bindings);
    const errors = rows.flatMap(({ parts }, row) => [
      [fieldId(row, "name"), nameFault(parts.name, rows)],
      [fieldId(row, "end"), timeFault(parts.start) ?? timeFault(parts.end) ?? windowFault(parts)],
    ]);
    for (const [id, error] of errors) eeg.setProps(id, { error });
    return errors.some(([, error]) => error);
  };

  eeg.setRows = (name, values, bindings) => eeg.set(name, rowsOf(name, values, bindings).map(spelled));

  // The press takes the focus from a field, and Dash then puts that field's text into the address. This follows it.
  function addOrRemove(button) {
    const { list, items, row, add } = JSON.parse(button.dataset.rows);
    setTimeout(() => {
      const now = eeg.list(list)?.length ? eeg.list(list) : items;
      if (now.length !== items.length) return; // the second click of a double click
      eeg.set(list, add ? now.toSpliced(row, 0, add) : now.toSpliced(row, 1));
    }, DASH_MS);
  }

  // Plotly takes a drag for a zoom. The zoom is undone, and its range goes into the fields.
  function dragged(plot, ranges, change) {
    const { windows, step } = plot.layout.meta;
    for (const [axis, row] of Object.entries(windows)) {
      const ends = [0, 1].map((end) => change[`${axis}.range[${end}]`]);
      if (ends.includes(undefined) || !ranges[axis]) continue;
      const [start, end] = ends.map((time) => step * Math.round(time / step));
      window.Plotly.relayout(plot, { [`${axis}.range`]: ranges[axis] });
      eeg.setProps(fieldId(row, "start"), { value: start });
      eeg.setProps(fieldId(row, "end"), { value: Math.max(end, start + step) });
    }
  }

  function press({ target }) {
    const plot = target.closest?.(".js-plotly-plot");
    if (!plot?.layout?.meta?.windows) return;
    const axes = Object.keys(plot.layout.meta.windows);
    plot.rangesBeforeDrag = Object.fromEntries(axes.map((axis) => [axis, [...plot.layout[axis].range]]));
    if (watched.has(plot)) return;
    watched.add(plot);
    plot.on("plotly_relayout", (change) => plot.layout.meta?.windows && dragged(plot, plot.rangesBeforeDrag, change));
  }

  function click({ target }) {
    const button = target.closest?.("[data-rows]");
    if (button) addOrRemove(button);
  }

  document.addEventListener("pointerdown", press, { capture: true });
  document.addEventListener("click", click);
})();
