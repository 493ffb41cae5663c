// What the page was written with, and the small helpers that every part uses.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const FIRST = data.first;
const END = data.result.shots.at(-1).end;
const TYPE_LETTERS = "PBI"; // by the values of the `type` column
const columns = {};
let startSeconds;

async function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

async function loadColumns() {
  const { steps, ...others } = data.columns;
  for (const [name, packed] of Object.entries(others)) {
    columns[name] = new Float32Array(await inflate(packed));
  }
  let ticks = 0;
  startSeconds = new Float64Array(await inflate(steps)).map((step) => (ticks += step) * data.tick);
}

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const secondsOf = (frame) => startSeconds[clamp(frame, FIRST, END) - FIRST];
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const percent = (share) => `${Math.round(100 * share)}%`;

/** How many of the sorted `items` are before the first for which `isPast` holds. */
function countBefore(items, isPast) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

function frameAt(seconds) {
  return clamp(FIRST + countBefore(startSeconds, (start) => start > seconds) - 1, FIRST, END - 1);
}

function clockOf(frame) {
  const milliseconds = Math.round(1000 * secondsOf(frame));
  const hours = String(Math.floor(milliseconds / 3600000)).padStart(2, "0");
  return hours + new Date(milliseconds).toISOString().slice(13, 23);
}

/** Strings become text nodes, so nothing from the data is ever read as markup. */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

const factList = (facts) =>
  element("dl", "", ...facts.flatMap(([name, text]) => [element("dt", "", name), element("dd", "", text)]));
