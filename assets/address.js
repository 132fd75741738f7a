// Controls, links and clicks only change the URL. The server turns the URL into the page, and `show` puts it in place.
// pages/server/messages.py describes the request and the reply. What the scripts share is in `window.eeg`.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const RETRY_MS = 20000;
  const PATIENCE_MS = 2000;
  const NEW_PAGE_REST_MS = 1000; // after this, the cards of a new page that lie off the screen follow
  const MAY_HOLD_CONTROLS = /\\(u00[01]|[bf])|[\x7f-\x9f]/; // in JSON
  const root = document.documentElement;

  let arrived = 0; // when the URL last changed
  let shown = {}; // slot → digest of its content
  let timer = null;
  let started = false;
  let awaited = false; // a request is on its way, or about to be
  let held = false; // replies are out of date until the next request
  let asked = null; // the last request
  let isNewPage = true;
  let drawer = ""; // the one that is open
  let scrollBack = null; // where the user was on the view to which Back or Forward has led

  eeg.reply = null; // the latest
  eeg.tab = sessionStorage.tab ||= Math.random().toString(36).slice(2); // a job belongs to the tabs that asked for it
  eeg.setProps = (id, props) => window.dash_clientside.set_props(id, props);
  // A browser draws a control character as a box, and SVG, through which every picture is made, cannot hold one.
  eeg.readable = (text) => text.replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\p{Surrogate}\ufffe\uffff]/gu, " ");
  eeg.here = () => location.pathname + location.search;

  // The view as the server understood it: with its study named, and without what was mangled.
  eeg.href = () => (eeg.reply?.asked === eeg.here() ? eeg.reply.href : eeg.here());

  // Asking

  function textSize() {
    const rem = parseFloat(getComputedStyle(root).fontSize);
    const cardFillsScreen = document.fullscreenElement?.matches(".card");
    return Math.round(rem * (cardFillsScreen ? 1.3 : 0.9));
  }

  eeg.ask = (extra = {}) => {
    clearTimeout(timer);
    awaited = true;
    held = false;
    const present = new URLSearchParams(location.search).get("present");
    root.classList.toggle("presenting", ["1", "true"].includes(present));
    asked = {
      href: eeg.here(),
      tab: eeg.tab,
      text_size: textSize(),
      paused: sessionStorage.paused === eeg.here(),
      patient: Date.now() - arrived < PATIENCE_MS,
      shown,
      unfolded: eeg.unfolded(),
      on_screen: scrollBack ? null : eeg.onScreen(), // a place can be found again only on the whole page
      drawer,
      at: Date.now(),
      ...extra,
    };
    eeg.setProps("request", { data: asked });
    timer = setTimeout(() => {
      eeg.toast("The server does not answer. Trying again…");
      eeg.ask();
    }, RETRY_MS);
  };

  // For a change that is saved first, and then asks.
  eeg.hold = () => {
    clearTimeout(timer);
    awaited = held = true;
    root.dataset.state = "asking";
  };

  function arrive(paused = false) {
    if (paused) sessionStorage.paused = eeg.here();
    else delete sessionStorage.paused;
    arrived = Date.now();
    root.dataset.state = "asking";
    eeg.ask();
  }

  // Changing the URL

  function notePlace() {
    history.replaceState({ ...history.state, scrollY }, "");
  }

  function withoutLook(href) {
    const url = new URL(href, location);
    for (const name of eeg.reply?.outlast_study ?? []) url.searchParams.delete(name);
    url.searchParams.sort();
    return url.href;
  }

  eeg.go = (href) => {
    if (href === eeg.here()) return;
    const staysPaused = sessionStorage.paused === eeg.here() && withoutLook(href) === withoutLook(eeg.href());
    const newPage = new URL(href, location).pathname !== location.pathname;
    scrollBack = null;
    notePlace();
    history.pushState(null, "", href);
    if (newPage) scrollTo(0, 0);
    arrive(staysPaused);
  };

  // A list is a repeated parameter, a blank one is the empty list, and null brings back the default.
  function asItems(value) {
    if (value === null) return [];
    if (!Array.isArray(value)) return [value];
    return value.length ? value : [""];
  }

  function put(url, name, value) {
    const outdated = eeg.reply.resets[`${name}=${value}`] ?? eeg.reply.resets[name] ?? [];
    for (const key of [...url.searchParams.keys()]) {
      const ofOldStudy = name === "study" && !eeg.reply.outlast_study.includes(key);
      if (key === name || ofOldStudy || outdated.includes(key)) url.searchParams.delete(key);
    }
    for (const item of asItems(value)) url.searchParams.append(name, item);
  }

  // In their order, so that one which another clears can follow that.
  eeg.setAll = (values, from = eeg.href()) => {
    const url = new URL(from, location);
    for (const [name, value] of Object.entries(values)) put(url, name, value);
    eeg.go(url.pathname + url.search);
  };

  eeg.set = (name, value, from) => eeg.setAll({ [name]: value }, from);

  // A click sets a parameter of this page, unless the reply says that it leads to another.
  eeg.pick = (name, value) => eeg.set(name, value, eeg.reply.leads_to[name] ?? eeg.href());

  eeg.list = (name) => {
    const parameters = new URL(eeg.href(), location).searchParams;
    return parameters.has(name) ? parameters.getAll(name).filter(Boolean) : eeg.reply.lists[name];
  };

  // A filter owns the items of a list that start with its prefix: several values, or a range "low..high".
  function setFilter(name, prefix, chosen) {
    const others = eeg.list(name).filter((item) => !item.startsWith(prefix));
    eeg.set(name, [...others, ...chosen.map((item) => prefix + item)]);
  }

  // Showing a reply

  // The page grows while its cards arrive, so the browser's own attempt comes too early.
  function returnToPlace() {
    if (scrollBack === null) return;
    const top = scrollBack;
    if (root.dataset.state === "ready") scrollBack = null;
    requestAnimationFrame(() => requestAnimationFrame(() => scrollTo(0, top)));
  }

  function askIn(ms, extra) {
    clearTimeout(timer);
    timer = setTimeout(() => eeg.ask(extra), ms);
  }

  // Something else has come into view.
  eeg.redraw = (extra) => {
    root.dataset.state = "working";
    eeg.ask(extra);
  };

  eeg.catchUp = () => {
    if (awaited || root.dataset.state !== "ready") return;
    if (eeg.onScreen().some((slot) => eeg.reply.stale.includes(slot))) eeg.redraw();
  };

  // Set the state from what is on screen, and say when to ask again.
  function settle(reply) {
    if (awaited || eeg.reply !== reply) return;
    const unfinished = reply.state === "ready" ? reply.stale : [...reply.stale, ...reply.waiting];
    const behind = eeg.onScreen().filter((slot) => unfinished.includes(slot));
    const foldsChanged = String(reply.unfolded) !== String(eeg.unfolded());
    const isWorking = foldsChanged || behind.length || (asked.on_screen === null && reply.state !== "ready");
    if (isWorking) {
      const isNews = foldsChanged || behind.some((slot) => !reply.waiting.includes(slot));
      root.dataset.state = "working";
      askIn(isNews ? 0 : reply.again, asked.on_screen ? {} : { on_screen: null });
    } else if (eeg.isPainting()) {
      root.dataset.state = "working";
      setTimeout(() => settle(reply), 10);
    } else {
      root.dataset.state = "ready";
      askIn(isNewPage ? Math.min(reply.again, NEW_PAGE_REST_MS) : reply.again, { rest: true });
      isNewPage = false;
    }
    returnToPlace();
  }

  // A new page's slots do not exist yet, so their content is moved from `contents` into the components that make them.
  function nest(component, contents) {
    const { id, children } = component.props;
    if (id in contents) {
      Object.assign(component.props, contents[id]);
      delete contents[id];
    } else if (Array.isArray(children)) {
      for (const child of children) nest(child, contents);
    }
  }

  // Only what is shown changes: a control's value still names what the study has.
  function withReadableText(key, value) {
    if (key !== "children" && key !== "label") return value;
    const readable = (part) => (typeof part === "string" ? eeg.readable(part) : part);
    return Array.isArray(value) ? value.map(readable) : readable(value);
  }

  function fill(slots) {
    const contents = {};
    if (slots.cards) shown = {};
    for (const [slot, { digest, props }] of Object.entries(slots)) {
      contents[slot] = JSON.parse(props, MAY_HOLD_CONTROLS.test(props) ? withReadableText : undefined);
      shown = { ...shown, [slot]: digest };
    }
    if (contents.cards) nest({ props: contents.cards }, contents);
    for (const [slot, props] of Object.entries(contents)) eeg.setProps(slot, props);
  }

  function dim(stale) {
    for (const slot of document.querySelectorAll(".card, #finding")) {
      slot.toggleAttribute("data-stale", stale.includes(slot.id));
    }
  }

  function afterFilling(reply) {
    if (eeg.reply !== reply) return;
    dim(reply.stale); // a new page's cards were not there before
    eeg.noteFilled(reply);
    eeg.syncFolds();
    eeg.watchFinding();
    settle(reply);
  }

  function show(reply) {
    if (!started) {
      started = true;
      setTimeout(eeg.ask);
    }
    const isLinkReplaced = reply && reply.at === asked?.at && reply.asked !== asked.href;
    if (isLinkReplaced && asked.href === eeg.here()) history.replaceState(null, "", reply.asked);
    if (held || reply?.asked !== eeg.here()) return;
    if (history.state?.named) {
      // Back led to a URL that may hold names; the reply has it with codes.
      reply.asked = reply.href;
      history.replaceState(null, "", reply.href);
    }
    if (eeg.reply?.theme !== reply.theme) eeg.setProps("theme", { forceColorScheme: reply.theme });
    clearTimeout(timer);
    awaited = false;
    eeg.reply = reply;
    document.title = reply.title;
    root.dataset.page = new URL(reply.href, location).pathname.slice(1); // for the styles: `body:has()` is slow
    root.toggleAttribute("data-editing", reply.editing);
    root.toggleAttribute("data-opening", reply.opening);
    isNewPage ||= "cards" in reply.slots;
    eeg.keepingSearch(() => fill(reply.slots));
    dim(reply.stale);
    setTimeout(() => afterFilling(reply)); // once the slots are there, with their new sizes
  }

  // Controls and figures

  // The slot around a changed control no longer holds what the server sent, so it must be sent again.
  function forgetSlot(place) {
    const kept = Object.entries(shown).filter(([slot]) => slot === "cards" || !slot.endsWith(place));
    shown = Object.fromEntries(kept);
  }

  // Dash calls this for controls that have just been drawn too; `was` tells those from ones that the user changed.
  function changed(values, bindings) {
    const controls = window.dash_clientside.callback_context.inputs_list[0];
    controls.forEach(({ id }, index) => {
      const binding = JSON.parse(bindings[index]);
      const value = values[index] ?? binding.was;
      if (JSON.stringify(value) === JSON.stringify(binding.was)) return;
      eeg.setProps(id, { "data-bound": JSON.stringify({ ...binding, was: value }) });
      // What is half typed, or refused, stays in its field.
      if (binding.list && eeg.refusesRows(binding.list, values, bindings)) return;
      if (binding.divide_by && eeg.refusesTime(id, value)) return;
      const chosen = "end" in binding ? eeg.rangeOf(binding.prefix, controls, values, bindings) : value;
      if (chosen === null) return;
      forgetSlot(id.place);
      if (binding.prefix) {
        setFilter(id.parameter, binding.prefix, chosen);
      } else if (binding.list) {
        eeg.setRows(binding.list, values, bindings);
      } else {
        const backToDefault = value === "" && binding.blank === false;
        const inItsUnit = binding.divide_by && value !== "" ? value / binding.divide_by : value;
        eeg.set(id.parameter ?? id.switch, backToDefault ? null : inItsUnit);
      }
    });
  }

  // A drawer's controls are drawn only while it is open.
  function drawers(filters, settings) {
    drawer = (filters && "filters") || (settings && "settings") || "";
    if (drawer) eeg.redraw();
  }

  // What a click changes may lie off the screen: it is on the card that has the parameter's control.
  function reveal(name) {
    const card = document.querySelector(`.card [id*='"parameter":"${name}"']`)?.closest(".card");
    const place = card ?? eeg.foldOf(name);
    if (place?.getBoundingClientRect().top > 0.75 * innerHeight) {
      place.scrollIntoView({ behavior: "smooth", block: card ? "nearest" : "center" });
    }
  }

  function triggers() {
    return window.dash_clientside.callback_context.triggered.filter((item) => item.value);
  }

  function graphOf(trigger) {
    return document.getElementById(trigger.prop_id.slice(0, trigger.prop_id.lastIndexOf(".")));
  }

  function clickedValue(trace, point) {
    if (trace.meta.divide_by) return point[trace.meta.from] / trace.meta.divide_by;
    if (trace.meta.from) return point[trace.meta.from];
    return point.customdata ?? trace.customdata[point.pointNumber];
  }

  function clicked() {
    for (const trigger of triggers()) {
      const graph = graphOf(trigger);
      const point = trigger.value.points[0];
      const trace = graph.querySelector(".js-plotly-plot").data[point.curveNumber];
      if (!trace.meta?.click) continue;
      eeg.setProps(JSON.parse(graph.id), { clickData: null }); // so that the same point can be clicked again
      reveal(trace.meta.click);
      eeg.pick(trace.meta.click, clickedValue(trace, point));
    }
  }

  function spanText([start, end]) {
    const decimals = end - start > 50 ? 1 : 3;
    return `${Number(start.toFixed(decimals))}..${Number(end.toFixed(decimals))}`;
  }

  function zoomed() {
    for (const trigger of triggers()) {
      const graph = graphOf(trigger);
      const name = graph?.closest(".plot").dataset.zoom;
      const change = (pattern) => Object.entries(trigger.value).find(([key]) => pattern.test(key))?.[1];
      const ends = [change(/^xaxis\d*\.range\[0\]$/), change(/^xaxis\d*\.range\[1\]$/)];
      const range = change(/^xaxis\d*\.range$/) ?? ends;
      const reset = change(/^xaxis\d*\.autorange$/);
      if (!name || (range[0] === undefined && !reset)) continue;
      eeg.setProps(JSON.parse(graph.id), { relayoutData: null });
      eeg.set(name, reset ? null : spanText(range));
    }
  }

  window.dash_clientside = { ...window.dash_clientside, eeg: { show, changed, drawers, clicked, zoomed } };

  // Back must not put names on a projector: codes stay on until they are switched off.
  addEventListener("popstate", () => {
    const url = new URL(location);
    scrollBack = history.state?.scrollY ?? null;
    if (eeg.reply?.codes && !url.searchParams.has("codes")) {
      url.searchParams.set("codes", "1");
      history.replaceState({ named: true }, "", url);
    }
    arrive();
  });
  addEventListener("scrollend", () => scrollBack === null && notePlace());
  addEventListener("wheel", () => (scrollBack = null), { passive: true });
  addEventListener("fullscreenchange", () => eeg.ask());
})();
