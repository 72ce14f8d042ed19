// Rows are built as they are scrolled to. Arrow keys move between them, and Enter picks one.
const PAGE = 20;
const ROW_HEIGHT = 22;

function format(value, { digits, percent }) {
  if (value === null) return "–";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (digits === null) return value;
  const text = percent ? `${(100 * value).toFixed(digits)}%` : value.toFixed(digits);
  return text.replace("-", "−");
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

export function render({ model }) {
  const frame = Object.assign(document.createElement("div"), { className: "frame", tabIndex: -1 });
  const table = element("table", frame, { ariaLabel: model.label });
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  const words = new Intl.Collator(undefined, { numeric: true });
  let rows = [], order = [], sorted = null, direction = 1;

  function drawHead() {
    head.replaceChildren();
    for (const { field, title, digits } of model.columns) {
      const cell = element("th", head, { className: digits === null ? "text" : "" });
      element("button", cell, { textContent: title }).onclick = () => {
        [sorted, direction] = [field, sorted === field ? -direction : 1];
        frame.scrollTop = 0;
        drawBody();
      };
    }
  }

  function drawBody() {
    rows = JSON.parse(model.rows);
    order = [...rows.keys()];
    const key = model.columns.findIndex(({ field }) => field === sorted);
    if (key >= 0) order.sort((i, j) => compare(rows[i][key], rows[j][key]));
    const way = direction > 0 ? "ascending" : "descending";
    for (const cell of head.cells) cell.ariaSort = cell.cellIndex === key ? way : null;
    const length = Math.ceil((frame.scrollTop + frame.clientHeight) / ROW_HEIGHT) + 2;
    body.replaceChildren();
    extend(length);
  }

  function compare(a, b) {
    if (a === null || b === null) return (a === null) - (b === null);
    return direction * (typeof a === "string" ? words.compare(a, b) : a - b);
  }

  function extend(length) {
    for (const position of order.slice(body.rows.length, length)) {
      const row = element("tr", body, { tabIndex: body.rows.length ? -1 : 0 });
      model.columns.forEach((column, k) => {
        const className = column.digits === null ? "text" : "";
        const textContent = format(rows[position][k], column);
        const cell = element("td", row, { textContent, className });
        if (column.shrinks) Object.assign(cell, { title: textContent, className: "text shrinks" });
      });
    }
    mark();
  }

  function mark() {
    const marked = new Set(model.marked);
    [...body.rows].forEach((row, k) => row.classList.toggle("marked", marked.has(order[k])));
  }

  function reveal() {
    const marked = new Set(model.marked);
    const first = order.findIndex((position) => marked.has(position));
    extend(first + PAGE);
    const top = (row) => row.offsetTop - head.offsetHeight - frame.scrollTop;
    const seen = (row) => top(row) > -1 && top(row) < frame.clientHeight - 2 * row.offsetHeight + 1;
    if (first >= 0 && ![...body.querySelectorAll(".marked")].some(seen)) {
      frame.scrollTop += top(body.rows[first]);
    }
  }

  frame.onscroll = () => {
    const left = frame.scrollHeight - frame.scrollTop - frame.clientHeight;
    if (left < 200) extend(body.rows.length + PAGE);
  };
  // A table that was filled while hidden had no height.
  new ResizeObserver(() => extend(Math.ceil(frame.clientHeight / ROW_HEIGHT) + PAGE)).observe(frame);
  body.onclick = ({ target }) => model.send_msg(order[target.closest("tr").sectionRowIndex]);
  body.onkeydown = (event) => {
    const row = event.target;
    if (event.key === "End") extend(order.length);
    const [Home, End] = [body.firstChild, body.lastChild];
    const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Home, End }[event.key];
    if (next) next.focus();
    else if (event.key === "Enter") row.click();
    else return;
    event.preventDefault();
  };
  // The rows are one stop for the Tab key.
  body.addEventListener("focusin", ({ target }) => {
    for (const row of body.rows) row.tabIndex = row === target ? 0 : -1;
  });

  // The parts of one change arrive one by one. A refit keeps the place, and a new choice is shown.
  const changed = new Set();
  function update() {
    if (changed.has("columns")) drawHead();
    if (changed.has("columns") || changed.has("rows")) drawBody();
    else reveal();
    changed.clear();
  }
  for (const name of ["columns", "rows", "marked"]) {
    model.on(name, () => {
      if (!changed.size) queueMicrotask(update);
      changed.add(name);
    });
  }
  drawHead();
  drawBody();
  return frame;
}
