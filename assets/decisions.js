// Saving decisions. pages/server/writes.py has the routes, and docs/decisions.md the kinds.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});
  const FAILURE_MS = 15000;
  const READING_MS = 3000; // a refusal that is younger than this may not have been read

  let queue = Promise.resolve(); // changes are saved in the order in which they were made
  let underWay = null; // the last request in the queue
  let refusedAt = -Infinity;
  const wayBack = new Map(); // a change that led on to another view → the page and the parameters that it was made on

  eeg.notSaved = (text, ms) => {
    refusedAt = performance.now();
    eeg.toast(text, ms);
  };

  // Gives the server's answer, or throws an Error whose message is for the user.
  eeg.post = async (url, body) => {
    const isFile = body instanceof Blob;
    const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
    const response = await fetch(url, { method: "POST", headers, body: isFile ? body : JSON.stringify(body) }).catch(() => {
      throw new Error("The server does not answer.");
    });
    if (response.ok) return response.json();
    throw new Error(response.status < 500 ? await response.text() : "An error occurred in the program. Its log has the details.");
  };

  // The study that is on the screen, and whether it shows codes.
  function ofStudy(route, extra = {}) {
    const study = new URL(eeg.reply.href, location).searchParams.get("study") ?? "";
    return `${route}?${new URLSearchParams({ study, codes: eeg.reply.codes ? "1" : "0", ...extra })}`;
  }

  function undoButton(change) {
    const props = { children: "Undo", className: "link", "data-action": "undo", "data-change": change };
    return { namespace: "dash_html_components", type: "Button", props };
  }

  // Gives the id of the change once it is on the disk, and null if it was refused.
  function write(route, body, feedback) {
    const url = ofStudy(route);
    const asked = body instanceof Blob ? null : url + JSON.stringify(body);
    if (asked && asked === underWay) return queue; // the second click of a double click
    underWay = asked;
    eeg.hold();
    queue = queue.then(async () => {
      try {
        const { change } = await eeg.post(url, body);
        eeg.toast(feedback(change), 8000);
        return change;
      } catch (error) {
        eeg.notSaved(`Not saved. ${error.message}`, FAILURE_MS);
        return null;
      } finally {
        if (underWay === asked) underWay = null;
        eeg.ask({ patient: true });
      }
    });
    return queue;
  }

  function savedMessage(change) {
    const coversRefusal = performance.now() - refusedAt < READING_MS;
    return [coversRefusal ? "This change is saved, but an earlier one was not. Check your last few changes. " : "Saved. ", undoButton(change)];
  }

  eeg.save = (route, body) => write(route, body, savedMessage);
  eeg.decide = (decisions) => eeg.save("/decisions", { decisions });
  eeg.undo = (change) => write("/decisions/undo", { change }, () => "Undone.");
  eeg.ofStudy = ofStudy;

  // The correction that follows must be saved on what was undone.
  async function undoAndGoBack(change, { pathname, parameters }) {
    if ((await eeg.undo(change)) && location.pathname === pathname) eeg.setAll(parameters);
  }

  actions.undo = ({ dataset: { change } }) => {
    if (wayBack.has(change)) eeg.leavingAfter(undoAndGoBack(change, wayBack.get(change)));
    else eeg.undo(change);
  };

  // Unless it is refused, or the user has gone elsewhere meanwhile.
  async function decideAndGoOn(decisions, parameters) {
    const from = eeg.here();
    const { pathname, searchParams } = new URL(eeg.href(), location);
    const earlier = Object.keys(parameters).map((name) => [name, searchParams.get(name)]);
    const saved = await eeg.decide(decisions);
    if (saved) wayBack.set(String(saved), { pathname, parameters: Object.fromEntries(earlier) });
    if (saved && eeg.here() === from) eeg.setAll(parameters);
  }

  actions.decide = (button, click) => {
    const { ask, then } = button.dataset;
    const decisions = JSON.parse(button.dataset.decisions);
    if (then) {
      // The second click of a double click may find the next view there already.
      if (click.detail < 2) eeg.leavingAfter(decideAndGoOn(decisions, JSON.parse(then)));
    } else if (ask) {
      const reason = prompt(ask);
      if (reason !== null) eeg.decide(decisions.map((decision) => ({ ...decision, reason })));
    } else {
      eeg.decide(decisions);
    }
  };
})();
