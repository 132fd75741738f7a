// Where the focus goes: past the bars by the skip link, and into a drawer and back out of it.

(() => {
  "use strict";

  function focusWhenShown(drawer, framesLeft = 120) {
    const close = document.getElementById(drawer).closest("[role=dialog]")?.querySelector("button");
    close?.focus();
    if (document.activeElement !== close && framesLeft) requestAnimationFrame(() => focusWhenShown(drawer, framesLeft - 1));
  }

  document.addEventListener("click", (event) => {
    if (event.target.closest(".skip")) {
      event.preventDefault(); // the address stays as it is
      document.querySelector("main").focus();
    }
    const drawer = event.target.closest("[data-drawer]")?.dataset.drawer;
    if (drawer) focusWhenShown(drawer);
  });
})();
