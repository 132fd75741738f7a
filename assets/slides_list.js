// The list on /slides. It builds on assets/slides.js and slides_drawing.js; slides_notes.js has its fields.

(() => {
  "use strict";

  const { document, eeg } = window;
  const { ask, view, draw, erase, element, button, pause, reason, onReply, progress, ownCopy } = eeg.slides;
  const root = document.documentElement;
  const LIST_TEXT_SIZE = 12;

  let list = null; // its elements, and what they show
  let refreshing = false;
  let refreshAgain = false;

  function newRow(name) {
    const buttons = [
      button("Move up", "move-slide", { name, step: -1 }),
      button("Move down", "move-slide", { name, step: 1 }),
      button("Remove", "remove-slide", { name }),
      element("a", { className: "button" }, "Open its page"),
      button("Accept the change", "accept-slide", { name }),
    ];
    const saving = element("span", { className: "detail" });
    const report = (text) => (saving.textContent = text);
    const editor = element(
      "div",
      { className: "editor" },
      element("p", { className: "heading" }, element("strong"), saving),
      eeg.slides.field(name, "title", "input", "Title", report),
      eeg.slides.field(name, "notes", "textarea", "Notes", report),
      element("div", { className: "buttons" }, ...buttons),
    );
    return element("li", {}, element("div", { className: "slide" }), editor);
  }

  function fillRow(row, slide, index, count) {
    const { shown } = slide;
    row.querySelector(".editor strong").textContent = `Slide ${index + 1}${shown?.parts.length > 1 ? `, in ${shown.parts.length} parts` : ""}`;
    for (const input of row.querySelectorAll("input:not([data-typed]), textarea:not([data-typed])")) {
      if (input.value !== slide[input.name]) input.value = slide[input.name];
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
    if (shown) draw(picture, shown).catch(eeg.slides.fail);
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
    const parts = { status: element("p", { className: "detail" }), copy: element("div", { hidden: true }), rows: element("ol") };
    parts.copy.append(
      element("p", { role: "status" }),
      button("Return to the study's slides", "study-slides"),
      button("Keep mine", "keep-slides"),
    );
    holder.append(element("div", { className: "buttons" }, ...buttons, parts.status), parts.copy, parts.rows);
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

  function fillCopy({ isOwn, isBehind, text }) {
    list.copy.hidden = !isOwn;
    list.copy.className = isBehind ? "own-copy behind" : "own-copy";
    const notice = list.copy.querySelector("p");
    if (notice.textContent !== text) notice.textContent = text;
    list.copy.querySelector("[data-action=keep-slides]").hidden = !isBehind;
  }

  function status({ left, unreadable }) {
    if (left) return `Preparing the slides: ${eeg.stepsLeft(left)}.`;
    if (unreadable) return `This version of the program cannot show ${unreadable} of the stored slides.`;
    if (list.byName.size) return "";
    return "There are no slides yet. Press the pin on any card, or “Make a first deck” for Table 1, the Overview and each finding.";
  }

  async function refresh() {
    const holder = document.getElementById("deck");
    if (!holder || root.classList.contains("presenting")) return;
    const url = view();
    const look = [url.searchParams.get("study"), eeg.reply.codes, eeg.reply.theme].join();
    if (list?.holder !== holder || list.look !== look) list = newList(holder, look); // names go at once
    refreshAgain = refreshing;
    if (refreshing || progress.unsaved) return;
    refreshing = true;
    try {
      const [askedFor, begun] = [list, progress.begun];
      const answer = await ask("show", url, { text_size: LIST_TEXT_SIZE, has: list.digest });
      if (list === askedFor && begun === progress.begun) {
        if (answer.slides) fillList(answer.slides);
        list.digest = answer.digest;
        list.status.textContent = status(answer);
        fillCopy(ownCopy(url, answer.study_version));
      }
      if (answer.left) await pause();
      refreshAgain ||= answer.left > 0;
    } catch (error) {
      list.status.textContent = reason(error);
    } finally {
      refreshing = false;
    }
    if (refreshAgain) refresh();
  }

  onReply(refresh);
  document.addEventListener("slides-changed", refresh);
})();
