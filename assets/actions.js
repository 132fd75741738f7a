// What buttons and keys do. Buttons name their action in `data-action`, or a parameter and its value in `data-pick`.

const PICTURE_SCALE = 4; // about 400 dpi at the width of a page
let toastTimer = null;

function toast(text, ms = 4000) {
  setProps("toast", { children: text });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => setProps("toast", { children: null }), ms);
}

function save(url, name = "") {
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
}

const pageName = () => location.pathname.replaceAll("/", "") || "cohort";
const query = () => new URL(eeg.href(), location).search;
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function withoutHint(note) {
  const copy = note.cloneNode(true);
  copy.querySelector(".hint")?.remove();
  return copy.textContent;
}

const actions = {
  open: (button) => setProps(`${button.dataset.drawer}-drawer`, { opened: true }),
  retry: () => eeg.ask({ retry: true }),
  download: (button) => save(`/download/${pageName()}/${button.dataset.file}${query()}`),
  "left-out": () => document.querySelector("[id$='-left-out']").scrollIntoView({ behavior: "smooth", block: "center" }),
  fullscreen: (button) => (document.fullscreenElement ? document.exitFullscreen() : button.closest(".card").requestFullscreen()),

  cancel() {
    sessionStorage.paused = here();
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
      toast("The link to this view is copied.");
    } catch {
      prompt("Copy this link:", link); // browsers give the clipboard only to localhost and HTTPS
    }
  },

  // The picture carries its title, its caption and who is in it, since it leaves the page that says so.
  async picture(button) {
    const card = button.closest(".card");
    const plot = card.querySelector(".js-plotly-plot");
    const size = plot.layout.template.layout.font.size;
    const width = Math.max(plot.clientWidth, 42 * size);
    const line = new RegExp(`\\S.{0,${Math.floor(width / (0.5 * size))}}(?=\\s|$)`, "g");
    const notes = [...card.querySelectorAll(".caption, .warning, .who")].flatMap(
      (note) => withoutHint(note).match(line) ?? [],
    );
    const heading = (2.8 + 1.15 * notes.length) * size;
    const margin = { ...plot.layout.template.layout.margin, ...plot.layout.margin };
    const title = {
      text: plain(card.querySelector("h3").textContent),
      subtitle: { text: notes.map(plain).join("<br>"), font: { size: 0.85 * size } },
      font: { size: 1.15 * size },
      ...{ x: 0.01, xanchor: "left", y: 1, yanchor: "top", pad: { t: size } },
    };
    const legend = plot.querySelector(".legend")?.getBBox().height ?? 0;
    const layout = { ...plot.layout, title, margin: { ...margin, t: margin.t + heading + legend } };
    const { format } = button.dataset;
    const options = { format, width, height: plot.clientHeight + heading, scale: format === "png" ? PICTURE_SCALE : 1 };
    save(await Plotly.toImage({ data: plot.data, layout }, options), `${card.id.replace("card-", "")}.${format}`);
  },

  async report() {
    if (eeg.reporting) return (eeg.reporting = false);
    const url = `/report/${pageName()}`;
    const search = query();
    eeg.reporting = true;
    try {
      for (;;) {
        const response = await fetch(`${url}/progress/${eeg.tab}${search}`, { method: eeg.reporting ? "POST" : "DELETE" });
        if (!response.ok) return toast(await response.text());
        if (!eeg.reporting) return toast("The report is cancelled. Finished work is kept.");
        const { left } = await response.json();
        if (!left) break;
        toast(`Preparing the report: ${left} steps to go. Press Report again to cancel.`, 10000);
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
      toast("The report is on its way to your downloads.");
      save(url + search);
    } finally {
      eeg.reporting = false;
    }
  },
};

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) if (menu !== except) menu.open = false;
}

document.addEventListener("click", (event) => {
  const target = event.target.closest("[data-action], [data-pick], a[href^='/']");
  closeMenus(target ? null : event.target.closest("details.menu"));
  if (target?.dataset.action) actions[target.dataset.action](target);
  else if (target?.dataset.pick) eeg.pick(...JSON.parse(target.dataset.pick));
  else if (target && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    eeg.go(target.getAttribute("href"));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeMenus();
  // The grid moves the focus from cell to cell, so a cell has to press its own button.
  if (["Enter", " "].includes(event.key) && event.target.matches(".ag-cell")) {
    event.preventDefault();
    event.target.querySelector("button, input")?.click();
  }
  const presenting = document.documentElement.classList.contains("presenting");
  if (!presenting || event.altKey || document.fullscreenElement || event.target.closest("input:not([type=checkbox]), [role=slider]")) return;
  if (event.key === "Escape") eeg.set("present", null);
  const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  const links = [...document.querySelectorAll("nav a")];
  if (step) links[links.findIndex((link) => link.pathname === location.pathname) + step]?.click();
}, true);
