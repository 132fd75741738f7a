// What buttons and keys do. Buttons name their action in `data-action`, or a parameter and its value in `data-pick`.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const PICTURE_SCALE = 4; // about 400 dpi at the width of a page

  let toastTimer = null;
  let reporting = false;

  eeg.toast = (text, ms = 4000) => {
    eeg.setProps("toast", { children: text });
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => eeg.setProps("toast", { children: null }), ms);
  };

  eeg.toastButton = (text, action) => {
    const props = { children: text, className: "link", "data-action": action };
    return { namespace: "dash_html_components", type: "Button", props };
  };

  eeg.stepsLeft = (n) => (n === 1 ? "1 step left" : `${n} steps left`);

  function save(url, name = "") {
    Object.assign(document.createElement("a"), { href: url, download: name }).click();
  }

  const pageName = () => location.pathname.replaceAll("/", "") || eeg.reply.home;
  const query = () => new URL(eeg.href(), location).search;
  const fileUrl = (button) => `/download/${pageName()}/${button.dataset.file}${query()}`;
  const plain = (text) => eeg.readable(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

  function withoutHint(note) {
    const copy = note.cloneNode(true);
    copy.querySelector(".hint")?.remove();
    return copy.textContent;
  }

  // A card's caption, warning, who is in it and what the page says around it, in lines of about this many letters.
  function noteLines(card, letters) {
    const line = new RegExp(`\\S.{0,${letters}}(?=\\s|$)`, "g");
    const notes = [...card.querySelectorAll(".caption, p.warning, .who")].map(withoutHint);
    return [...notes, card.dataset.alone].flatMap((note) => note.match(line) ?? []);
  }

  // The picture carries its title, its caption and who is in it, since it leaves the page that says so.
  async function picture(button) {
    const card = button.closest(".card");
    const plot = card.querySelector(".js-plotly-plot");
    const size = plot.layout.template.layout.font.size;
    const width = Math.max(plot.clientWidth, 42 * size);
    const notes = noteLines(card, Math.floor(width / (0.5 * size)));
    const title = {
      text: plain(card.querySelector("h3").textContent),
      subtitle: { text: notes.map(plain).join("<br>"), font: { size: 0.85 * size } },
      font: { size: 1.15 * size },
      x: 0.01,
      xanchor: "left",
      y: 1,
      yanchor: "top",
      pad: { t: size },
    };
    const titleHeight = (2.8 + 1.15 * notes.length) * size;
    const legendHeight = plot.querySelector(".legend")?.getBBox().height ?? 0;
    const margin = { ...plot.layout.template.layout.margin, ...plot.layout.margin };
    margin.t += titleHeight + legendHeight;

    const { format } = button.dataset;
    const figure = { data: plot.data, layout: { ...plot.layout, title, margin } };
    const scale = format === "png" ? PICTURE_SCALE : 1;
    const image = await Plotly.toImage(figure, { format, width, height: plot.clientHeight + titleHeight, scale });
    save(image, `${card.id.replace("card-", "")}.${format}`);
  }

  // It is fetched first, since a link would not say why a figure is refused.
  async function journal(button) {
    eeg.toast("Drawing the figure for a journal…", 60000);
    try {
      const response = await fetch(fileUrl(button));
      if (!response.ok) {
        return eeg.toast(response.status === 422 ? await response.text() : "The figure could not be drawn.", 10000);
      }
      const url = URL.createObjectURL(await response.blob());
      save(url, response.headers.get("Content-Disposition").match(/filename="?([^";]+)/)[1]);
      setTimeout(() => URL.revokeObjectURL(url), 60000);
      eeg.toast("The figure and its legend are in your downloads.");
    } catch {
      eeg.toast("The figure was not saved: the server does not answer.", 10000);
    }
  }

  // A second press cancels.
  async function report() {
    if (reporting) {
      reporting = false;
      return;
    }
    const url = `/report/${pageName()}`;
    const search = query();
    reporting = true;
    try {
      while (true) {
        const response = await fetch(`${url}/progress/${eeg.tab}${search}`, { method: reporting ? "POST" : "DELETE" });
        if (!response.ok) return eeg.toast(await response.text());
        if (!reporting) return eeg.toast("The report is cancelled. Finished work is kept.");
        const { left } = await response.json();
        if (!left) break;
        eeg.toast([`Preparing the report: ${eeg.stepsLeft(left)}. `, eeg.toastButton("Cancel", "report")], 10000);
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
      eeg.toast("The report is being saved to your downloads.");
      save(url + search);
    } finally {
      reporting = false;
    }
  }

  // Other scripts add theirs.
  const actions = Object.assign((eeg.actions ??= {}), {
    picture,
    journal,
    report,
    open: (button) => eeg.setProps(`${button.dataset.drawer}-drawer`, { opened: true }),
    go: (button) => eeg.setAll(JSON.parse(button.dataset.to)),
    retry: () => eeg.ask({ retry: true }),
    download: (button) => save(fileUrl(button)),

    "left-out"() {
      const card = document.querySelector("[id$='-left-out']");
      const place = card.offsetParent ? card : document.getElementById("unserved"); // it is drawn once it is reached
      place.scrollIntoView({ behavior: "smooth", block: "center" });
    },

    unfold: (button) => eeg.unfold(button.dataset.fold),

    reach({ dataset }) {
      eeg.setAll(JSON.parse(dataset.to));
      eeg.reach(dataset.card);
    },

    fullscreen(button) {
      if (document.fullscreenElement) document.exitFullscreen();
      else button.closest(".card").requestFullscreen();
    },

    cancel() {
      sessionStorage.paused = eeg.here();
      eeg.ask();
    },

    resume() {
      delete sessionStorage.paused;
      eeg.ask();
    },

    async copy() {
      const link = location.origin + eeg.href();
      try {
        await navigator.clipboard.writeText(link);
        eeg.toast("The link to this view is copied.");
      } catch {
        prompt("Copy this link:", link); // browsers give the clipboard only to localhost and HTTPS
      }
    },
  });

  function closeMenus(except) {
    for (const menu of document.querySelectorAll("details.menu[open]")) {
      if (menu === except) continue;
      if (menu.contains(document.activeElement)) menu.querySelector("summary").focus({ preventScroll: true });
      menu.open = false;
    }
  }

  function onClick(event) {
    const target = event.target.closest("[data-action], [data-pick], a[href^='/']");
    if (!target) {
      closeMenus(event.target.closest("details.menu"));
      return;
    }
    closeMenus();
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (target.href && opensElsewhere) return;
    if (target.href) event.preventDefault();
    if (target.dataset.action) {
      if (eeg.mayPress(target, event)) actions[target.dataset.action](target, event);
    } else if (target.dataset.pick) {
      eeg.pick(...JSON.parse(target.dataset.pick));
    } else {
      eeg.go(target.getAttribute("href"));
    }
  }

  function onKey(event) {
    if (event.key === "Escape") closeMenus();
    // The grid moves the focus from cell to cell, so a cell has to press its own button.
    if (["Enter", " "].includes(event.key) && event.target.matches(".ag-cell")) {
      event.preventDefault();
      event.target.querySelector("button, input")?.click();
    }
  }

  document.addEventListener("click", onClick);
  document.addEventListener("focusin", ({ target }) => target.matches(":focus-visible") && closeMenus(target.closest("details.menu")));
  document.addEventListener("keydown", onKey, { capture: true });
})();
