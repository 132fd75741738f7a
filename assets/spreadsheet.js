// The dialog for a spreadsheet that is added in Set up. analysis/editing/spreadsheet.py says what it shows.

(() => {
  "use strict";

  const { document } = window;
  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});
  const ROUTE = "/decisions/spreadsheet";
  const MOST_ROWS = 300;
  const STATES = { unmatched: "No match; not used", near: "Near match", chosen: "Your choice", matched: "Same ID" };

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const option = (value, text = value) => element("option", { value }, text);
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));

  function menu(label, value, options, choose) {
    const select = element("select", { ariaLabel: label, onchange: () => choose(select.value) }, ...options);
    select.value = value;
    return select;
  }

  function tick(label, checked, choose) {
    const input = element("input", { type: "checkbox", ariaLabel: label, checked, onchange: () => choose(input.checked) });
    return input;
  }

  function scrolling(name, headings, rows) {
    const table = element("table", {}, element("thead", {}, line("th", headings)), element("tbody", {}, ...rows));
    return element("div", { className: "plain-table setup-table", id: `spreadsheet-${name}`, tabIndex: 0 }, table);
  }

  function menus(offer, choices, change) {
    const labelled = (text, control) => element("label", {}, text, control);
    const parts = [];
    if (offer.sheets.length) {
      const options = [option("", "Automatic"), ...offer.sheets.map((title) => option(title))];
      const choose = (sheet) => change({ sheet, ids: "", unticked: null, subjects: {} });
      parts.push(labelled("Sheet", menu("Sheet", choices.sheet, options, choose)));
    }
    const headings = [...(offer.ids ? [] : [option("", "Choose…")]), ...offer.headings.map((name) => option(name))];
    parts.push(labelled("IDs are in", menu("IDs are in", offer.ids, headings, (ids) => change({ ids, subjects: {} }))));
    const near = offer.rows.filter((row) => row.state === "near").length;
    if (near) {
      const box = tick("Use near matches", choices.near, (checked) => change({ near: checked }));
      parts.push(element("label", {}, box, `Use near matches (${near} ${near === 1 ? "row" : "rows"})`));
    }
    return element("div", { className: "row choices" }, ...parts);
  }

  // Thousands of subjects in each of hundreds of menus would be slow, so a menu is filled when it is reached.
  function subjectMenu(row, offer, choose) {
    const current = row.subject ? [option(row.subject)] : [];
    const select = menu(`Subject of row ${row.place}`, row.subject, [option("", "Nobody"), ...current], choose);
    select.onfocus = select.onpointerdown = () => {
      select.onfocus = select.onpointerdown = null;
      for (const [label, subjects] of [["Without a row", offer.without_row], ["With a row", offer.with_row]]) {
        const others = subjects.filter((subject) => subject !== row.subject).map((subject) => option(subject));
        if (others.length) select.append(element("optgroup", { label }, ...others));
      }
    };
    return select;
  }

  function rowTable(offer, choices, change) {
    const doubtfulFirst = offer.rows.toSorted((a, b) => (a.state === "matched") - (b.state === "matched"));
    const rows = doubtfulFirst.slice(0, MOST_ROWS).map((row) => {
      const choose = (subject) => change({ subjects: { ...choices.subjects, [row.number]: subject } });
      const name = element("span", {}, `${row.name} `, element("span", { className: "reason" }, row.about));
      const made = line("td", [row.place, name, subjectMenu(row, offer, choose), STATES[row.state]]);
      made.className = row.state;
      return made;
    });
    const more = offer.rows.length - rows.length;
    if (more) rows.push(element("tr", {}, element("td", { colSpan: 4 }, `And ${more} more.`)));
    return scrolling("rows", ["Row", "In the spreadsheet", "Subject", "Match"], rows);
  }

  function columnTable(offer, choices, change) {
    const unticked = () => choices().unticked ?? offer.unticked; // a second click may come before the answer to the first
    const rows = offer.offered.map(({ name, examples, replaces }) => {
      const others = () => unticked().filter((other) => other !== name);
      const choose = (checked) => change({ unticked: checked ? others() : [...others(), name] });
      const label = element("label", {}, tick(`Use ${name}`, !offer.unticked.includes(name), choose), name);
      const values = element("span", { className: "reason" }, examples, replaces ? " (replaces today's values)" : "");
      return line("td", [label, values]);
    });
    return scrolling("columns", ["Column", "Values"], rows);
  }

  // Drawing again must not move the lists or take the focus away.
  function replaceKeepingPlace(dialog, children) {
    const focused = dialog.contains(document.activeElement) && document.activeElement.ariaLabel;
    const scrolled = [...dialog.querySelectorAll("[id]")].map((list) => [list.id, list.scrollTop]);
    dialog.replaceChildren(...children);
    for (const [id, top] of scrolled) document.getElementById(id)?.scrollTo(0, top);
    [...dialog.querySelectorAll("input, select")].find((one) => one.ariaLabel === focused)?.focus({ preventScroll: true });
  }

  // `source` is {name} for a file that is sent, or {file} for one in the study's folder.
  async function offerSpreadsheet(source, bytes = "") {
    let choices = { sheet: "", ids: "", unticked: null, near: true, subjects: {} };
    let shown = null;
    const body = () => new Blob([JSON.stringify({ ...source, choices }), "\n", bytes]);
    const dialog = element("dialog", { className: "open-study spreadsheet", ariaLabel: "Spreadsheet" });
    dialog.onclose = () => dialog.remove();

    function accept() {
      dialog.close();
      eeg.save(`${ROUTE}/accept`, body());
    }

    function draw(offer) {
      const warnings = [offer.refusal, ...offer.notes].filter(Boolean);
      const lists = offer.ids ? [rowTable(offer, choices, change), columnTable(offer, () => choices, change)] : [];
      replaceKeepingPlace(dialog, [
        element("h2", {}, offer.headline),
        element("p", { className: "reason" }, [`${source.name ?? source.file}.`, offer.detail].join(" ")),
        menus(offer, choices, change),
        element("div", { className: "notes", role: "status" }, ...warnings.map((text) => element("p", { className: "warning" }, text))),
        element("div", { className: "lists" }, ...lists),
        element(
          "div",
          { className: "row" },
          element("span", {}),
          element("button", { className: "button", onclick: () => dialog.close() }, "Cancel"),
          element("button", { className: "button save", onclick: accept, disabled: Boolean(offer.refusal) }, "Accept"),
        ),
      ]);
    }

    async function change(made) {
      const asked = (choices = { ...choices, ...made });
      dialog.ariaBusy = "true";
      dialog.querySelector(".save")?.setAttribute("disabled", ""); // only what has been seen can be accepted
      let offer;
      try {
        offer = shown = await eeg.post(eeg.ofStudy(ROUTE), body());
      } catch (error) {
        if (!shown) return eeg.toast(error.message, 15000);
        offer = { ...shown, refusal: error.message };
      }
      if (asked !== choices) return;
      dialog.ariaBusy = "false";
      draw(offer);
    }

    await change({});
    if (!shown) return;
    document.body.append(dialog);
    dialog.showModal();
  }

  // The bytes are taken once, so that Accept saves what was shown even if the file is saved again meanwhile.
  async function offerFile(file) {
    const bytes = await file.arrayBuffer().catch(() => null);
    if (bytes) await offerSpreadsheet({ name: file.name }, bytes);
    else eeg.toast(`${file.name} cannot be read. Drop one file, and not a folder.`, 15000);
  }

  actions["folder-spreadsheet"] = (button) => offerSpreadsheet({ file: button.dataset.file });
  actions["choose-spreadsheet"] = () => {
    const input = element("input", { type: "file", accept: ".xlsx,.xls,.ods,.sav,.csv,.tsv,.txt" });
    input.onchange = () => offerFile(input.files[0]);
    input.click();
  };

  const takesFiles = (event) => document.getElementById("sheet-people") && event.dataTransfer.types.includes("Files");

  document.addEventListener("dragover", (event) => takesFiles(event) && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!takesFiles(event)) return;
    event.preventDefault();
    if (!document.querySelector("dialog.spreadsheet")) offerFile(event.dataTransfer.files[0]);
  });
})();
