// Rows of fields that together make a list parameter, and the drag on a curve that fills in a row's window.
// pages/evoked/component_form.py binds the fields, and pages/evoked/figures.py fills the figure's `meta`.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});

  const watched = new WeakSet();

  const fieldId = (row, part) => ({ parameter: `components-${row}-${part}`, place: "components" });

  function spelled({ form, parts }) {
    return form.replace(/\{(\w+)\}/g, (_, part) => [parts[part]].flat().join("+"));
  }

  // Half of a new window is often typed before the other, so nothing is measured until both fit.
  function fault({ start, end }) {
    if (start === "" || end === "") return "Give both times.";
    return end > start ? null : "“To” must be later than “From”.";
  }

  eeg.setRows = (name, values, bindings) => {
    const rows = [];
    bindings.map((text) => JSON.parse(text)).forEach(({ list, row, part, form, was }, index) => {
      if (list !== name) return;
      rows[row] ??= { form, parts: {} };
      rows[row].parts[part] = values[index] ?? was;
    });
    const faults = rows.map(({ parts }) => fault(parts));
    faults.forEach((error, row) => eeg.setProps(fieldId(row, "end"), { error }));
    if (!faults.some(Boolean)) eeg.set(name, rows.map(spelled));
  };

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

  document.addEventListener("pointerdown", press, { capture: true });
})();
