// Focus events do not leave a shadow tree that holds both ends of the move, so these use keys.

// In a notebook, the rest of the page is not ours.
const inApp = (listener) => (event) =>
  event.composedPath().some((node) => node.matches?.(".bk-Row.app")) && listener(event);

// What Bokeh's controls lack for screen readers.
function mend(widget) {
  const each = (selector, change) => widget.querySelectorAll(selector).forEach(change);
  const title = widget.querySelector(".bk-slider-title")?.textContent.split(":")[0];
  each(".noUi-handle", (handle) => (handle.ariaLabel = title));
  each("input[type=checkbox]", (box) => {
    if (!box.labels.length) box.ariaLabel = box.nextElementSibling?.textContent;
  });
  each(".bk-events", (figure) => Object.assign(figure, { role: "img", ariaLabel: "Figure" }));
  // A number's box takes the arrow keys, so its two small buttons need no stops of their own.
  each(".bk-spin-btn", (button) => Object.assign(button, { tabIndex: -1, ariaHidden: "true" }));
  if (widget.host.matches(".theme")) each("button", (b) => (b.ariaLabel = "Switch the theme"));
  each("div", (part) => part.shadowRoot && mend(part.shadowRoot));
}

// Bokeh shows a control's help only under the mouse.
function showHelp(event) {
  const control = event.composedPath()[0];
  const widget = control.getRootNode();
  const marks = [widget.querySelector(".bk-description"), widget.host].filter(Boolean);
  const send = (kind) => marks.forEach((mark) => mark.dispatchEvent(new MouseEvent(kind)));
  const hide = () => send("mouseleave");
  send("mouseenter");
  for (const kind of ["blur", "keydown"]) control.addEventListener(kind, hide, { once: true });
  document.addEventListener("pointerdown", hide, { once: true });
}

// Holding a finger on a button shows its help, and does not press it.
function hold(event) {
  if (event.pointerType !== "touch" || !event.composedPath()[0].closest("button.bk-btn")) return;
  event.preventDefault();
  showHelp(event);
}

function press(event) {
  const [control] = event.composedPath();
  if (!["Enter", " "].includes(event.key) || !control.matches("button.bk-btn")) return;
  // A download listens to the link inside its button.
  control.querySelector("a")?.click();
  // A button whose label changes is drawn anew, and would lose the focus.
  const widget = control.getRootNode();
  const watcher = new MutationObserver(() => {
    if (control.isConnected || document.activeElement !== document.body) return;
    const buttons = [...widget.querySelectorAll("button")];
    (buttons.find((other) => other.textContent === control.textContent) ?? buttons[0])?.focus();
    watcher.disconnect();
  });
  watcher.observe(widget, { childList: true, subtree: true });
  setTimeout(() => watcher.disconnect(), 10_000);
}

function closeMenu(event) {
  const menu = event.composedPath().find((node) => node.matches?.(".export"));
  if (event.key !== "Escape" || !menu?.shadowRoot.querySelector(".popover")?.offsetWidth) return;
  const opener = menu.shadowRoot.querySelector(".opener").shadowRoot.querySelector("button");
  opener.focus();
  opener.click();
}

// Otherwise the arrow keys go to the page, or to the notebook, after a click on a slider's track.
function focusSlider(event) {
  const track = event.composedPath().find((node) => node.matches?.(".noUi-target"));
  track?.querySelector(".noUi-handle").focus();
}

export function render({ model, view }) {
  let timer;
  const page = view.model.document;
  const mendAll = () => view.root.el.isConnected && mend(view.root.shadow_el);
  const mendSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(mendAll, 400);
  };
  page.on_change(mendSoon);
  page.idle.connect(mendSoon);
  model.on("remove", () => page.remove_on_change(mendSoon));
  document.addEventListener("keydown", (event) => event.key === "Tab" && mendAll(), true);

  // A notebook can show several apps, each with its own copy of this module.
  if (document.lvgmKeyboard) return;
  document.lvgmKeyboard = true;
  document.addEventListener("keyup", inApp((event) => event.key === "Tab" && showHelp(event)));
  document.addEventListener("contextmenu", inApp(hold));
  document.addEventListener("keydown", inApp(press), true);
  document.addEventListener("keydown", inApp(closeMenu), true);
  document.addEventListener("pointerup", inApp(focusSlider), true);
}
