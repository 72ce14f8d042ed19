function mend(event) {
  if (event.key !== "Tab") return;
  const control = event.composedPath()[0];
  const widget = control.getRootNode();
  if (control.matches(".noUi-handle")) {
    control.ariaLabel = widget.querySelector(".bk-slider-title")?.textContent.split(":")[0];
  } else if (control.matches("input[type=checkbox]") && !control.labels.length) {
    control.ariaLabel = control.nextElementSibling?.textContent;
  } else if (control.matches(".bk-events")) {
    Object.assign(control, { role: "img", ariaLabel: "Figure" });
  }
  // A number's box takes the arrow keys, so its two small buttons need no stops of their own.
  for (const button of widget.querySelectorAll(".bk-spin-btn")) button.tabIndex = -1;
  if (control.matches(".bk-spin-btn")) widget.querySelector("input").focus();
}

export function render() {
  // Focus events do not leave a shadow tree that holds both ends of the move, but key events do.
  document.addEventListener("keyup", mend);
}
