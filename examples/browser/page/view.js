// What the page shows.

const SHOWN_ROWS = 50;
const SHOWN_BYTES = 2000;
/** An error stays at least this long, so that it can be read. */
const ERROR_MS = 3000;

const element = (id) => document.getElementById(id);
const totals = { count: 0, received: 0, decoded: 0 };
/** The rows that have not been drawn yet: the bytes of an item, or the words for a gap. */
const coming = [];
let isDrawDue = false;
let errorTime = 0;

export function showItem(item) {
  totals.count += 1;
  totals.decoded += item.length;
  addRow(item);
}

export const showGap = addRow;

/** Good bytes have come, which also shows that any fault is over. */
export function showReceived(length) {
  totals.received += length;
  if (performance.now() > errorTime + ERROR_MS) element("error").hidden = true;
  drawSoon();
}

export function showState(words, isLive = false) {
  element("state").textContent = words;
  element("state").classList.toggle("live", isLive);
}

export function showError(error) {
  errorTime = performance.now();
  element("error").textContent = `At ${new Date().toLocaleTimeString()}: ${error.message}`;
  element("error").hidden = false;
}

function addRow(content) {
  if (coming.push(content) > SHOWN_ROWS) coming.shift();
  drawSoon();
}

function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  for (const [id, number] of Object.entries(totals)) element(id).textContent = number.toLocaleString();
  const saved = totals.decoded - totals.received;
  element("saved").textContent = saved > 0 ? `${saved.toLocaleString()} (${Math.floor((100 * saved) / totals.decoded)}%)` : "0";

  // The list holds still while some of it is selected.
  const list = element("items");
  if (!getSelection().isCollapsed && getSelection().containsNode(list, true)) return;
  list.prepend(...coming.splice(0).map(row).reverse());
  while (list.childElementCount > SHOWN_ROWS) list.lastElementChild.remove();
}

function row(content) {
  const row = document.createElement("li");
  if (typeof content === "string") {
    row.className = "gap";
    row.textContent = content;
  } else {
    // As part of a stream, a character that is cut is held back.
    const isCut = content.length > SHOWN_BYTES;
    row.textContent = new TextDecoder().decode(content.subarray(0, SHOWN_BYTES), { stream: isCut }) + (isCut ? "…" : "");
  }
  return row;
}

document.addEventListener("selectionchange", drawSoon);
