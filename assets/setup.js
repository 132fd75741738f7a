// Set up: turns what is typed or pasted into decisions. pages/setup/fields.py draws the fields and grids.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});
  const DROPPED = "-"; // as a channel's new name

  const save = (decisions) => (decisions.length ? eeg.decide(decisions) : eeg.toast("Nothing has changed."));

  // Forms

  function fields(button, name) {
    return [...button.closest(".card").querySelectorAll(`[data-field="${name}"]`)].map((field) => {
      // A menu shows its label, and keeps its value in a hidden input.
      const value = (field.querySelector("input[type=hidden]") ?? field.querySelector("input")).value.trim();
      return { key: field.dataset.key, value, changed: value !== field.dataset.was };
    });
  }

  const field = (button, name) => fields(button, name)[0];
  const setting = (table, name, value) => ({ kind: "setting", table, name, value, withdrawn: value === "" });
  const number = (text) => Number(text.replace(",", "."));

  function renames(button) {
    const rows = fields(button, "rename");
    const [label, name] = [field(button, "other-label").value, field(button, "other-name").value];
    if (label && name) rows.push({ key: label, value: name, changed: true });
    if (!rows.some((row) => row.changed)) return [];
    const pairs = rows.filter((row) => row.value).map((row) => [row.key, row.value === DROPPED ? "" : row.value]);
    return [setting("recordings", "rename", Object.fromEntries(pairs))];
  }

  actions["save-signal"] = (button) => {
    const decisions = renames(button);
    for (const name of ["sfreq", "unit", "montage", "channels"]) {
      let { value, changed } = field(button, name);
      if (name === "sfreq" && value) {
        value = number(value.replace(/\s*(hz|гц)$/i, ""));
        if (!(value > 0)) return eeg.toast("Give the sampling rate as a number, such as 250.");
      }
      if (changed) decisions.push(setting("recordings", name, value));
    }
    save(decisions);
  };

  actions["save-markers"] = (button) => {
    const changed = (table) => fields(button, table).filter((one) => one.changed);
    save(["blocks", "events"].flatMap((table) => changed(table).map((one) => setting(table, one.key, one.value))));
  };

  actions["save-groups"] = (button) => {
    const pairs = fields(button, "name").map(({ key, value }) => [key, value || key]);
    const names = new Map(pairs);
    const order = [...new Set(names.values())];
    const at = order.indexOf(names.get(button.dataset.up));
    if (at > 0) order.splice(at - 1, 2, order[at], order[at - 1]);
    const control = names.get(field(button, "control").value) ?? "";
    save([{ kind: "groups", column: button.dataset.column, names: Object.fromEntries(pairs), order, control }]);
  };

  actions.cut = async (button) => {
    const source = field(button, "source").value;
    const typed = field(button, "limits").value.split(/,?\s+|;/).filter(Boolean);
    const limits = [...new Set(typed.map(number))].sort((a, b) => a - b);
    if (!source || !limits.length || !limits.every(Number.isFinite)) {
      return eeg.toast("Choose a column, and give the limits as numbers, such as 40 60.");
    }
    const between = limits.slice(1).map((limit, at) => `${limits[at]} to under ${limit}`);
    const names = [`under ${limits[0]}`, ...between, `${limits.at(-1)} and over`];
    const column = `${source} group`;
    if (await eeg.decide([{ kind: "cut", column, source, limits, names }])) eeg.set("group_by", column);
  };

  actions.derive = (button) => {
    const value = (name) => field(button, name).value;
    const [earlier, later, formula, column] = ["earlier", "later", "formula", "column"].map(value);
    if (!earlier || !later || earlier === later) return eeg.toast("Choose two different columns.");
    const decision = { kind: "derived", column, earlier, later, formula };
    if (formula !== "responder") return save([decision]);
    const [direction, unit] = value("rule").split(",");
    const limit = number(unit === "per cent" ? value("limit").replace(/%$/, "") : value("limit"));
    if (!Number.isFinite(limit) || limit <= 0) return eeg.toast("Give the limit as a number above 0, such as 50.");
    save([{ ...decision, direction, unit, limit }]);
  };

  actions["add-column"] = () => {
    const column = prompt("Name of the new column:")?.trim();
    if (column) save([{ kind: "column", column }]);
  };

  // Grids. AG Grid's free edition has neither a clipboard nor a fill handle.

  const gridIn = (element) => window.dash_ag_grid.getApi(element.querySelector("[id^='sheet-']").id);

  function decisionFor(column, row, value) {
    const { decision, about } = column.getColDef().context;
    return { ...decision, [about]: row.data.v0, value: value ?? "" };
  }

  // It is saved even if the card has turned stale meanwhile: it names its own row, and would else be lost.
  async function cellTyped({ api, column, node, oldValue, newValue }) {
    if ((oldValue ?? "") === (newValue ?? "")) return;
    if (await eeg.decide([decisionFor(column, node, newValue)])) return;
    node.data[column.getColId()] = oldValue; // what was refused must not look saved
    api.refreshCells({ rowNodes: [node] });
  }
  window.dashAgGridFunctions = { ...window.dashAgGridFunctions, cellTyped };

  actions["fill-down"] = (button) => {
    const api = gridIn(button.closest(".card"));
    const { rowIndex, column } = api.getFocusedCell() ?? {};
    const textAt = (index) => api.getDisplayedRowAtIndex(index).data[column.getColId()];
    if (!column?.getColDef().editable || !textAt(rowIndex)) return eeg.toast("First click the cell whose value you want to copy down.");
    const decisions = [];
    for (let index = rowIndex + 1; index < api.getDisplayedRowCount() && !textAt(index); index++) {
      decisions.push(decisionFor(column, api.getDisplayedRowAtIndex(index), textAt(rowIndex)));
    }
    if (decisions.length) save(decisions);
    else eeg.toast("Nothing was filled: there is no empty cell directly below the chosen cell.");
  };

  // Excel puts a cell that holds a tab or a line break into quotation marks.
  function pastedBlock(text) {
    const rows = [[]];
    const cells = `${text.replace(/\r\n?/g, "\n").replace(/\n$/, "")}\n`;
    for (const [, quoted, plain, end] of cells.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
      rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
      if (end === "\n") rows.push([]);
    }
    return rows.slice(0, -1);
  }

  function onPaste(event) {
    const sheet = document.activeElement.closest(".sheet");
    if (!sheet) return;
    const api = gridIn(sheet);
    const block = pastedBlock(event.clipboardData.getData("text/plain"));
    const start = api.getFocusedCell();
    if (!start || start.column.getColId() === "ticked") return;
    if (api.getEditingCells().length && block.flat().length === 1) return;
    event.preventDefault();
    if (!eeg.maySave(sheet)) return;
    api.stopEditing(true);
    const columns = api.getAllDisplayedColumns().filter((column) => column.getColId() !== "ticked");
    const decisions = [];
    for (const [down, texts] of block.entries()) {
      for (const [across, text] of texts.entries()) {
        const row = api.getDisplayedRowAtIndex(start.rowIndex + down);
        const column = columns[columns.indexOf(start.column) + across];
        if (!row || !column) return eeg.toast("Not pasted: the copied cells do not fit in the table. Start in a higher row, or add a column.");
        if (column.getColDef().editable) decisions.push(decisionFor(column, row, text));
        else if (text.trim() !== row.data[column.getColId()]) {
          return eeg.toast(`Not pasted: “${text}” would replace “${row.data[column.getColId()]}”, which cannot be edited.`);
        }
      }
    }
    save(decisions);
  }

  document.addEventListener("paste", onPaste);
  document.addEventListener("keydown", (event) => {
    const inField = event.target.closest("[data-field]") && !event.target.ariaHasPopup;
    if (event.key === "Enter" && inField) event.target.closest(".setup-form").querySelector(":scope > .save").click();
  });
})();
