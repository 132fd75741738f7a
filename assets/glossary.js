// Terms explain themselves on hover, focus and tap. pages/glossary.toml holds them.
// A term is underlined as a highlighted range, and not wrapped in an element: the text stays React's, and is copied,
// saved and read out as it is.

(() => {
  "use strict";

  const { document, Highlight, MutationObserver, NodeFilter, Range } = window;
  const source = document.getElementById("glossary");
  if (!source) return;
  const { pattern, terms, places } = JSON.parse(source.textContent);
  const SPELLING = new RegExp(pattern, "g");

  const PROSE = "h1, h3, p, li, .confound > details";
  const HEADINGS = "th, td:first-child, .ag-header-cell-text, .ytick"; // a browser draws no underline in a figure
  const CONTROL = ".mantine-InputWrapper-root, .mantine-Switch-root";
  const LABELS = ".mantine-InputWrapper-label, .mantine-Switch-label";
  const BLOCKS = `:is(main, .slide) :is(${PROSE}, ${HEADINGS}), ${LABELS}, .mantine-InputWrapper-description`;
  const UNMARKED = "a, button, summary, code, textarea, .eyebrow, .guests, .hint, .unseen";
  // A term is marked once in each of these. What is folded, or drawn apart, counts by itself.
  const SCOPES = `details:not(.fold), ${CONTROL}, .ytick, .card, .finding, .slide`;
  const HOVER_MS = 250;
  const LEAVE_MS = 200; // time to move the pointer onto the explanation
  const GAP = 6; // pixels

  let marks = []; // { term, range, block, holder }
  let holders = new Set();
  const tabStops = new WeakSet(); // the holders that take the focus only for their terms
  let shown = []; // the marks that are being explained
  let anchor = null; // the range or element that the explanation stands beside
  let pointed = null;
  let timer = null;
  let isMarkingDue = false;
  let byKeyboard = false; // whether a key that moves the focus was the last thing pressed

  const box = Object.assign(document.createElement("div"), { className: "explanation", popover: "manual" });
  box.setAttribute("role", "tooltip");

  // Finding the terms

  function textNodes(block) {
    const walker = document.createTreeWalker(block, NodeFilter.SHOW_TEXT);
    const nodes = [];
    while (walker.nextNode()) {
      const parent = walker.currentNode.parentElement;
      if (!parent.closest(UNMARKED) && parent.closest(BLOCKS) === block) nodes.push(walker.currentNode);
    }
    return nodes;
  }

  // A term may run over several nodes, as "corrected p" does where "p = 0.01" is kept on one line.
  function rangeOf(nodes, start, end) {
    const range = new Range();
    let passed = 0;
    for (const node of nodes) {
      if (start >= passed && start < passed + node.length) range.setStart(node, start - passed);
      if (end > passed && end <= passed + node.length) range.setEnd(node, end - passed);
      passed += node.length;
    }
    return range;
  }

  function isInAName(text, start, end) {
    return (window.eeg.reply?.names_like_terms ?? []).some((name) => {
      const around = text.slice(Math.max(end - name.length, 0), start + name.length);
      return around.toLowerCase().includes(name.toLowerCase());
    });
  }

  // What takes the focus for a block. A control, a table or a figure is one tab stop for all its terms.
  function holderOf(block) {
    const control = block.closest(CONTROL);
    if (control) return control.querySelector("input:not([type=hidden]), [role=slider]");
    return block.closest(".plain-table, .ag-header-cell, .plot") ?? block.querySelector(":scope > summary") ?? block;
  }

  function findMarks() {
    const found = [];
    const usedIn = new Map();
    for (const block of document.querySelectorAll(BLOCKS)) {
      const nodes = textNodes(block);
      const text = nodes.map((node) => node.data).join("");
      const scope = block.closest(SCOPES) ?? block;
      if (!usedIn.has(scope)) usedIn.set(scope, new Set());
      for (const { 0: spelling, index } of text.matchAll(SPELLING)) {
        const term = terms[places[spelling]];
        const end = index + spelling.length;
        if (usedIn.get(scope).has(term) || isInAName(text, index, end)) continue;
        usedIn.get(scope).add(term);
        found.push({ term, range: rangeOf(nodes, index, end), block, holder: holderOf(block) });
      }
    }
    return found;
  }

  function marksHeldBy(element) {
    const held = marks.filter(({ holder }) => holder === element);
    return held.filter(({ term }, index) => held.findIndex((other) => other.term === term) === index);
  }

  function describe(holder) {
    const text = marksHeldBy(holder).map(({ term }) => `${term.name}: ${term.meaning}`).join(" ");
    if (text) {
      if (holder.getAttribute("aria-description") !== text) holder.setAttribute("aria-description", text);
      if (holder.tabIndex < 0 && !holder.hasAttribute("tabindex")) {
        holder.tabIndex = 0;
        tabStops.add(holder);
      }
    } else {
      holder.removeAttribute("aria-description");
      if (tabStops.delete(holder)) holder.removeAttribute("tabindex");
    }
  }

  function mark() {
    isMarkingDue = false;
    if (shown.some(({ range }) => range.collapsed)) hide(); // its text has been replaced
    const before = holders;
    marks = findMarks();
    holders = new Set(marks.map(({ holder }) => holder).filter(Boolean));
    new Set([...before, ...holders]).forEach(describe);
    const ranges = marks.map(({ range }) => range);
    window.CSS.highlights?.set("term", new Highlight(...ranges));
    window.CSS.highlights?.set("letter", new Highlight(...ranges.filter((range) => String(range).length === 1)));
  }

  // Figures and grids change often, and mostly where no term is marked.
  const mayHoldTerms = (element) => !element?.closest(".plot, .ag-body") || element.closest(".ytick");

  function onChange(records) {
    if (isMarkingDue || !records.some(({ target }) => mayHoldTerms(target.parentElement))) return;
    isMarkingDue = true;
    window.requestAnimationFrame(mark);
  }

  // The explanation

  function place() {
    const lines = [...anchor.getClientRects()];
    if (!lines.length) return hide();
    const { top, left } = lines[0];
    const { bottom } = lines.at(-1);
    const { clientWidth, clientHeight } = document.documentElement;
    if (bottom < 0 || top > clientHeight) return hide();
    const fitsBelow = bottom + 2 * GAP + box.offsetHeight <= clientHeight;
    const y = fitsBelow ? bottom + GAP : top - GAP - box.offsetHeight;
    box.style.top = `${Math.max(y, GAP)}px`;
    box.style.left = `${Math.max(Math.min(left, clientWidth - box.offsetWidth - GAP), GAP)}px`;
  }

  function entry({ term }) {
    const line = document.createElement("div");
    line.append(Object.assign(document.createElement("strong"), { textContent: term.name }), term.meaning);
    return line;
  }

  // As a popover it lies above everything, a card on the full screen included, so nothing can clip it.
  function show(these, beside) {
    hide();
    shown = these;
    anchor = beside;
    box.replaceChildren(...these.map(entry));
    (document.querySelector("body :fullscreen") ?? these[0].block.closest("main") ?? document.body).append(box);
    box.showPopover?.();
    place();
  }

  function hide() {
    clearTimeout(timer);
    shown = [];
    box.remove();
  }

  // Pointer and keyboard

  function markAt({ target, clientX: x, clientY: y }) {
    const covers = ({ left, right, top, bottom }) => x >= left - 3 && x <= right + 3 && y >= top && y <= bottom + 2;
    const isNear = ({ block }) => (block.closest(".plot") ?? block).contains(target); // a figure's text takes no pointer
    return marks.filter(isNear).find(({ range }) => [...range.getClientRects()].some(covers));
  }

  function explainAt(event) {
    const under = markAt(event);
    if (under) show([under], under.range);
  }

  function onMove(event) {
    if (event.pointerType === "touch" || event.buttons) return;
    const under = box.contains(event.target) ? shown[0] : markAt(event);
    if (under?.term === pointed?.term && under?.block === pointed?.block) return;
    pointed = under;
    clearTimeout(timer);
    if (!under) timer = setTimeout(hide, LEAVE_MS);
    else if (!box.contains(event.target)) timer = setTimeout(() => explainAt(event), HOVER_MS);
  }

  // A mouse that clicks a label, a grid's heading or a figure wants its action. A finger has no other way to ask.
  function onRelease(event) {
    const isControl = event.target.closest("label, .ag-header-cell, .plot");
    if (event.pointerType === "touch" || !isControl) explainAt(event);
  }

  function onPress(event) {
    byKeyboard = false;
    if (!box.contains(event.target)) hide();
  }

  function onKey(event) {
    byKeyboard = event.key === "Tab" || event.key.startsWith("Arrow");
    if (event.key === "Escape" && shown.length) event.stopImmediatePropagation(); // the drawer or Present stays open
    if (event.key !== "Shift") hide();
  }

  function explainFocused() {
    const held = marksHeldBy(document.activeElement);
    if (held.length) show(held, held[0].block.closest(CONTROL) ?? held[0].block);
  }

  function onFocus() {
    if (byKeyboard) window.requestAnimationFrame(explainFocused); // the browser first scrolls to what has the focus
  }

  new MutationObserver(onChange).observe(document.body, { childList: true, characterData: true, subtree: true });
  document.addEventListener("pointermove", onMove, { passive: true });
  document.addEventListener("pointerdown", onPress, { capture: true });
  document.addEventListener("pointerup", onRelease);
  document.addEventListener("focusin", onFocus);
  document.addEventListener("focusout", () => byKeyboard && hide());
  document.addEventListener("scroll", () => shown.length && place(), { capture: true, passive: true });
  window.addEventListener("keydown", onKey, { capture: true });
  window.addEventListener("resize", hide);
})();
