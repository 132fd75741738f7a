// Open study: a dialog that walks the folders of the server's machine. pages/server/opening.py lists them.

(() => {
  "use strict";

  const eeg = (window.eeg ??= {});
  const actions = (eeg.actions ??= {});

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const button = (text, className, onclick, more = {}) => element("button", { className, onclick, ...more }, text);

  async function attempt(dialog, work) {
    try {
      await work();
    } catch (error) {
      dialog.querySelector(".warning").textContent = error.message;
    }
  }

  function open(dialog, path) {
    return attempt(dialog, async () => {
      const { study } = await eeg.post("/folders/open", { path });
      dialog.close();
      eeg.set("study", study, `/${location.search}`);
    });
  }

  function show(dialog, folder) {
    const walk = (path) => attempt(dialog, async () => show(dialog, await eeg.post("/folders", { path })));
    const place = element("input", { value: folder.path, ariaLabel: "Folder", spellcheck: false });
    place.onkeydown = (event) => event.key === "Enter" && walk(place.value);
    const up = button("Up", "button", () => walk(folder.parent), { disabled: !folder.parent });
    const recent = folder.recent.map(({ name, path }) => button(name, "button", () => open(dialog, path), { title: path }));
    const inside = folder.folders.map(({ name, path }) => button(name, "item", () => walk(path)));
    const files = folder.recordings ? `Possible recordings in this folder: ${folder.recordings}` : "";
    dialog.replaceChildren(
      element("h2", {}, "Open study"),
      element("p", { className: "reason" }, "Go to the folder that holds all the recordings of one study. Your files are never changed."),
      recent.length ? element("div", { className: "row recent" }, "Recent:", ...recent) : "",
      element("div", { className: "row" }, up, place),
      element("div", { className: "folders" }, ...(inside.length ? inside : [element("p", { className: "reason" }, "No folders inside.")])),
      element("p", { className: "warning", role: "alert" }),
      element(
        "div",
        { className: "row" },
        element("span", { className: "reason" }, files),
        button("Cancel", "button", () => dialog.close()),
        button("Open this folder", "button present", () => open(dialog, place.value)),
      ),
    );
    if (dialog.open) (dialog.querySelector(".item") ?? place).focus();
  }

  actions["open-study"] = async () => {
    const dialog = element("dialog", { className: "open-study", ariaLabel: "Open study", onclose: () => dialog.remove() });
    try {
      show(dialog, await eeg.post("/folders", {}));
    } catch (error) {
      return eeg.toast(error.message);
    }
    document.body.append(dialog);
    dialog.showModal();
  };
})();
