const COOKIE = "lvgm-visitor";
const PACE = 350; // ms between addresses; Safari refuses more than 100 in 30 s
const PING = 2; // seconds between questions to the server
const SILENCE = 3; // seconds without an answer, after which the page says so
const LEAVING = 10_000; // ms that another page may take to arrive

const STYLE = `
dialog { position: fixed; z-index: 1000; box-sizing: border-box; max-width: min(28em, 92vw);
  padding: 14px 18px; border: 1px solid var(--positive); border-radius: 6px; outline: none;
  box-shadow: 0 6px 24px #0004; background: var(--background); color: var(--text); font-size: 14px; }
dialog:not(:modal) { top: 44px; }
dialog::backdrop { background: #8888; backdrop-filter: grayscale(1); }
dialog h2 { margin: 0; font-size: 16px; }
dialog p { margin: 8px 0 0; }`;

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// A cookie, since the server needs it to build the page. It ends with the browser's session.
function secret() {
  const held = document.cookie.match(`(?:^|; )${COOKIE}=([0-9a-f]{32})(?:;|$)`);
  if (held) return held[1];
  const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
  const made = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `${COOKIE}=${made}; Path=/; SameSite=Lax${secure}`;
  return made;
}

// Returns a function that writes at once an address which is still waiting.
function followAddress(model) {
  let waiting = null, entries = 0, moves = 0, written = -PACE;

  function write() {
    if (!waiting) return;
    history[waiting.isNew ? "pushState" : "replaceState"](null, "", waiting.search);
    waiting = null;
    written = performance.now();
  }

  function receive() {
    const [search, asked, heard] = model.address;
    const isNew = asked > entries;
    entries = asked;
    // An address that was sent before the server heard of Back is of the view that was left.
    if (!search || heard < moves) return;
    if (isNew) write();
    if (!waiting) {
      requestAnimationFrame(() => setTimeout(write, isNew ? 0 : written + PACE - performance.now()));
    }
    waiting = { search, isNew: isNew || waiting?.isNew };
  }

  model.on("address", receive);
  receive();
  addEventListener("popstate", () => {
    waiting = null;
    moves += 1;
    model.send_msg({ kind: "go", search: location.search });
  });
  return write;
}

function watchConnection(model, reload) {
  const dialog = make("dialog", { ariaLabel: "Connection" }), alert = make("div", { role: "alert" });
  dialog.append(alert);
  dialog.oncancel = (event) => event.preventDefault();
  const say = (headline, sentence) =>
    alert.replaceChildren(make("h2", { textContent: headline }), make("p", { textContent: sentence }));

  // Ticks are counted, not time, so that a browser which was busy or asleep blames nobody.
  let ticks = 0, isLost = false;
  setInterval(() => {
    if (document.hidden || isLost) return;
    ticks += 1;
    if (ticks % PING === 0) model.send_msg({ kind: "ping" });
    if (ticks === PING + SILENCE) {
      dialog.open = true; // This leaves the focus, and a slider that is being dragged, alone.
      say("The server is not answering", "It may be busy. This page goes on as soon as it answers.");
    }
  }, 1000);
  model.on("msg:custom", () => {
    ticks = 0;
    if (!isLost) dialog.open = false;
  });

  async function awaitServer() {
    // A static file, since asking for the page would build one.
    const own = [...document.scripts].find(({ src }) => src.startsWith(`${location.origin}/`));
    const options = { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5000) };
    const isBack = !document.hidden
      && await fetch(own?.src ?? "static/js/bokeh.min.js", options).then(({ ok }) => ok, () => false);
    if (isBack) reload();
    else setTimeout(awaitServer, 1000);
  }

  function lose() {
    if (isLost) return;
    isLost = true;
    dialog.open = false;
    dialog.showModal();
    const uploads = location.search.includes("kept") ? " If it restarts, upload your files again." : "";
    say("The server has stopped or is out of reach", `This view comes back when the server does.${uploads}`);
    awaitServer();
  }

  // Some browsers close the socket as soon as they set out for another page.
  let left = -Infinity;
  addEventListener("beforeunload", () => { left = performance.now(); });
  model.document.on_event("connection_lost", () => setTimeout(lose, Math.max(0, left + LEAVING - performance.now())));
  return dialog;
}

export function render({ model, el }) {
  model.send_msg({ kind: "hello", secret: secret() });
  const write = followAddress(model);
  const reload = () => { write(); location.reload(); };
  // The theme button asks for this. Unlike a link, it leaves Back and Forward as they are.
  addEventListener("lvgm-theme", ({ detail }) => {
    write();
    const address = new URL(location);
    address.searchParams.set("theme", detail);
    history.replaceState(null, "", address);
    reload();
  });
  addEventListener("pageshow", ({ persisted }) => persisted && reload());
  el.append(make("style", { textContent: STYLE }), watchConnection(model, reload));
}
