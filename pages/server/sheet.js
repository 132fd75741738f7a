// Shrinks what is on each page of the sheet until it fits, so that nothing is cut off and no page is added.

for (const page of window.document.querySelectorAll(".page")) {
  const content = page.querySelector(".content");
  for (let scale = 0.78; scale > 0.1; scale *= 0.97) {
    content.style.setProperty("--scale", scale);
    if (content.scrollHeight <= content.clientHeight && content.scrollWidth <= content.clientWidth) break;
  }
}
