// Where the focus goes: past the bars by the skip link, and into a drawer and back out of it.

(() => {
  "use strict";

  function focusWhenShown(drawer, framesLeft = 120) {
    const close = document.getElementById(drawer).closest("[role=dialog]")?.querySelector("button");
    close?.closest("header").setAttribute("role", "none"); // or it would be announced as the page's banner
    close?.focus();
    if (document.activeElement !== close && framesLeft) requestAnimationFrame(() => focusWhenShown(drawer, framesLeft - 1));
  }

  // A card that is not drawn has nothing to take the focus, so Tab would pass it over.
  document.addEventListener("keydown", ({ key }) => {
    if (key === "Tab" && document.querySelector("#cards .card[data-stale]")) window.eeg.redraw({ on_screen: null });
  });

  document.addEventListener("click", (event) => {
    if (event.target.closest(".skip")) {
      event.preventDefault(); // the address stays as it is
      document.querySelector("main").focus();
    }
    // So that typing replaces the choice, as it does after Tab.
    if (event.target.matches(".mantine-Select-input:not([readonly])")) event.target.select();
    const drawer = event.target.closest("[data-drawer]")?.dataset.drawer;
    if (drawer) focusWhenShown(drawer);
  });
})();
