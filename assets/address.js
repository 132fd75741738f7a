// Controls, links and clicks only change the URL. The server turns the URL into the page, and `show` puts it in place.

const eeg = (window.eeg = { reply: null });
const setProps = (id, props) => window.dash_clientside.set_props(id, props);
const here = () => location.pathname + location.search;

const RETRY_MS = 20000;
const PATIENCE_MS = 900;
let arrived = 0;
let shown = {}; // slot → digest of its content
let timer = null;
let started = false;

function textSize() {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  return Math.round(rem * (document.fullscreenElement?.matches(".card") ? 1.3 : 0.9));
}

eeg.tab = sessionStorage.tab ||= Math.random().toString(36).slice(2); // a job belongs to the tabs that asked for it

eeg.ask = (extra = {}) => {
  clearTimeout(timer);
  const patient = Date.now() - arrived < PATIENCE_MS;
  const paused = sessionStorage.paused === here();
  document.documentElement.classList.toggle("presenting", ["1", "true"].includes(new URLSearchParams(location.search).get("present")));
  setProps("request", { data: { href: here(), tab: eeg.tab, text_size: textSize(), paused, patient, shown, at: Date.now(), ...extra } });
  timer = setTimeout(() => {
    toast("The server does not answer. Trying again…");
    eeg.ask();
  }, RETRY_MS);
};

function arrive() {
  delete sessionStorage.paused;
  arrived = Date.now();
  document.documentElement.dataset.state = "asking";
  eeg.ask();
}

eeg.go = (href) => {
  if (href === here()) return;
  const newPage = new URL(href, location).pathname !== location.pathname;
  history.pushState(null, "", href);
  if (newPage) scrollTo(0, 0);
  arrive();
};

// The view as the server understood it: with its study named, and without what was mangled.
eeg.href = () => (eeg.reply?.asked === here() ? eeg.reply.href : here());

// A list is a repeated parameter, and null brings back the default.
eeg.set = (name, value, from = eeg.href()) => {
  const url = new URL(from, location);
  const outdated = { ...eeg.reply.resets, group_by: ["groups", "controls", "positive", "classification.positive"] }[name] ?? [];
  for (const key of [...url.searchParams.keys()]) {
    const ofOldStudy = name === "study" && !["theme", "present", "codes"].includes(key);
    if (key === name || ofOldStudy || outdated.includes(key)) url.searchParams.delete(key);
  }
  const values = value === null ? [] : [value].flat();
  for (const item of Array.isArray(value) && !value.length ? [""] : values) url.searchParams.append(name, item);
  eeg.go(url.pathname + url.search);
};

// A click on a subject leads to that subject; any other click sets a parameter of this page.
eeg.pick = (name, value) => eeg.set(name, value, name === "subject" ? eeg.reply.subjectHref : eeg.href());

eeg.list = (name) => {
  const parameters = new URL(eeg.href(), location).searchParams;
  return parameters.has(name) ? parameters.getAll(name).filter(Boolean) : eeg.reply.lists[name];
};

function setFilter(name, { prefix, end }, value) {
  const others = eeg.list(name).filter((item) => !item.startsWith(prefix));
  if (end !== undefined) {
    const ends = (eeg.list(name).find((item) => item.startsWith(prefix))?.slice(prefix.length) ?? "..").split("..");
    ends[end] = value;
    value = ends.join("") === "" ? [] : [ends.join("..")];
  }
  eeg.set(name, [...others, ...value.map((item) => prefix + item)]);
}

const findingSize = new ResizeObserver(([{ target }]) =>
  document.documentElement.style.setProperty("--finding-bottom", `${target.offsetTop + target.offsetHeight}px`),
);

function fill(slots, reply) {
  if (eeg.reply !== reply) return;
  for (const [slot, [digest, props]] of slots) {
    setProps(slot, JSON.parse(props));
    shown = { ...shown, [slot]: digest };
  }
  for (const card of document.querySelectorAll(".card, #finding")) card.toggleAttribute("data-stale", reply.stale.includes(card.id));
  document.documentElement.dataset.state = reply.state;
  findingSize.observe(document.getElementById("finding"));
  clearTimeout(timer);
  timer = setTimeout(eeg.ask, reply.again);
}

// What a click changes may lie off the screen: it is on the card that has the parameter's control.
function reveal(name) {
  const card = document.querySelector(`.card [id*='"parameter":"${name}"']`)?.closest(".card");
  if (card?.getBoundingClientRect().top > 0.75 * innerHeight) card.scrollIntoView({ behavior: "smooth", block: "nearest" });
}

const triggers = () => window.dash_clientside.callback_context.triggered.filter((item) => item.value);
const graphOf = (trigger) => document.getElementById(trigger.prop_id.slice(0, trigger.prop_id.lastIndexOf(".")));

window.dash_clientside = { ...window.dash_clientside, eeg: {
  show(reply) {
    if (!started) {
      started = true;
      setTimeout(eeg.ask);
    }
    if (reply?.asked !== here()) return;
    if (history.state?.named) history.replaceState(null, "", (reply.asked = reply.href));
    if (eeg.reply?.theme !== reply.theme) setProps("theme", { forceColorScheme: reply.theme });
    eeg.reply = reply;
    document.title = reply.title;
    const { cards, ...others } = reply.slots;
    if (!cards) return fill(Object.entries(others), reply);
    shown = { cards: cards[0] };
    setProps("cards", JSON.parse(cards[1]));
    setTimeout(() => fill(Object.entries(others), reply)); // once the new page's slots exist
  },

  // Dash calls this for controls that have just been drawn too; `was` tells those from ones that the user changed.
  changed(values, bindings) {
    window.dash_clientside.callback_context.inputs_list[0].forEach(({ id }, index) => {
      const binding = JSON.parse(bindings[index]);
      const value = values[index] ?? binding.was;
      if (JSON.stringify(value) === JSON.stringify(binding.was)) return;
      setProps(id, { "data-bound": JSON.stringify({ ...binding, was: value }) });
      shown = { cards: shown.cards, ...Object.fromEntries(Object.entries(shown).filter(([slot]) => !slot.endsWith(id.place))) };
      if (binding.prefix) setFilter(id.parameter, binding, value);
      else eeg.set(id.parameter ?? id.switch, value === "" && binding.blank === false ? null : value);
    });
  },

  clicked() {
    for (const trigger of triggers()) {
      const point = trigger.value.points[0];
      const trace = graphOf(trigger).querySelector(".js-plotly-plot").data[point.curveNumber];
      if (!trace.meta?.click) continue;
      setProps(JSON.parse(graphOf(trigger).id), { clickData: null }); // so that the same point can be clicked again
      reveal(trace.meta.click);
      eeg.pick(trace.meta.click, trace.meta.from ? point[trace.meta.from] : (point.customdata ?? trace.customdata[point.pointNumber]));
    }
  },

  zoomed() {
    for (const trigger of triggers()) {
      const name = graphOf(trigger)?.closest(".plot").dataset.zoom;
      const change = (pattern) => Object.entries(trigger.value).find(([key]) => pattern.test(key))?.[1];
      const range = change(/^xaxis\d*\.range$/) ?? [change(/^xaxis\d*\.range\[0\]$/), change(/^xaxis\d*\.range\[1\]$/)];
      const reset = change(/^xaxis\d*\.autorange$/);
      if (!name || (range[0] === undefined && !reset)) continue;
      setProps(JSON.parse(graphOf(trigger).id), { relayoutData: null });
      eeg.set(name, reset ? null : range.map((end) => +end.toFixed(range[1] - range[0] > 50 ? 1 : 3)).join(".."));
    }
  },
} };

// Back must not put names on a projector: codes stay on until they are switched off.
addEventListener("popstate", () => {
  const url = new URL(location);
  if (eeg.reply?.codes && !url.searchParams.has("codes")) {
    url.searchParams.set("codes", "1");
    history.replaceState({ named: true }, "", url);
  }
  arrive();
});
addEventListener("fullscreenchange", () => eeg.ask());
