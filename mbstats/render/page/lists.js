// The lists of marks and of shots. Only the rows in view exist, so thousands stay quick.

import { clock, data } from "./data.js";
import { colourOf, element, penOf } from "./dom.js";
import { clamp, countBefore, percent } from "./model/basics.js";
import { isDecided } from "./model/marks.js";
import { addressOf } from "./stills.js";
import { cameraMove, describeMotion, groundsOf, nameOf, STATUS_NAMES } from "./wording.js";

/**
 * @import { Mark } from "./model/marks.js"
 * @import { Motion, Shot } from "./model/result.js"
 * @import { Stills } from "./stills.js"
 */

const ROW_HEIGHT = 62;
const SPARE_ROWS = 2;
const FULL_ACTIVITY = 0.1; // as in render/motion.py
const ROSE_RADIUS = 28;

/** @template Item */
export class List {
  #box;
  #rows = element("div", "rows");
  #build;
  #onPick;
  #current = -1;
  /** @type {readonly Item[]} */ #items = [];
  /** @type {Map<number, HTMLElement>} */ #nodes = new Map();

  /**
   * @param {HTMLElement} box
   * @param {(item: Item, place: number) => HTMLElement} build
   * @param {(item: Item) => void} onPick
   */
  constructor(box, build, onPick) {
    this.#box = box;
    this.#build = build;
    this.#onPick = onPick;
    box.prepend(Object.assign(this.#rows, { role: "listbox", ariaLabel: box.ariaLabel }));
    box.onscroll = () => this.#fill();
    new ResizeObserver(() => this.#reveal()).observe(box);
  }

  /** @param {readonly Item[]} items */
  show(items) {
    this.#items = items;
    this.#nodes.clear();
    this.#rows.replaceChildren();
    this.#rows.style.height = `${items.length * ROW_HEIGHT}px`;
    this.#box.classList.toggle("is-empty", !items.length);
    this.#fill();
  }

  /** @param {Item | undefined} item */
  highlight(item) {
    const place = item === undefined ? -1 : this.#items.indexOf(item);
    if (place === this.#current) return;
    this.#current = place;
    this.#reveal();
  }

  #reveal() {
    const [box, top] = [this.#box, this.#current * ROW_HEIGHT];
    const least = top + 2 * ROW_HEIGHT - box.clientHeight; // with the next row in view
    if (top >= 0) box.scrollTop = clamp(box.scrollTop, Math.min(least, top), top);
    this.#fill();
  }

  #fill() {
    const { scrollTop, clientHeight } = this.#box;
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const last = Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS;
    const stop = clientHeight ? Math.min(this.#items.length, last) : 0;
    for (const [place, node] of this.#nodes) {
      if (place >= first && place < stop) continue;
      node.remove();
      this.#nodes.delete(place);
    }
    for (let place = first; place < stop; place++) {
      const node = this.#nodes.get(place) ?? this.#add(place);
      node.ariaSelected = String(place === this.#current);
    }
  }

  /** @param {number} place */
  #add(place) {
    const node = this.#build(this.#items[place], place);
    Object.assign(node.style, { top: `${place * ROW_HEIGHT}px`, height: `${ROW_HEIGHT}px` });
    node.role = "option";
    node.onclick = () => this.#onPick(this.#items[place]);
    this.#nodes.set(place, node);
    return this.#rows.appendChild(node);
  }
}

/** @param {Mark} mark @param {Stills} stills */
export function markRow(mark, stills) {
  const confidence = isDecided(mark) ? "" : ` ${percent(mark.confidence)}`;
  const words = element(
    "div",
    "words",
    element("p", "timecode", clock.timecodeOf(mark.start)),
    element("p", "what", nameOf(mark).replace(/ frames?$/, "f")),
    element("p", "standing", STATUS_NAMES[mark.status] + confidence),
  );
  const row = element("div", "row", stills.of(mark.start - 1), stills.of(mark.end), words);
  row.dataset.status = mark.status;
  return Object.assign(row, { title: groundsOf(mark) });
}

/** @param {Shot} shot @param {number} place @param {Stills} stills */
export function shotRow({ start, end, clean_start, clean_end, motion }, place, stills) {
  const best = data.thumbnails[countBefore(data.thumbnails, (frame) => frame >= start)];
  // A shot that an added cut has split off may have pictures only beside its transitions.
  const frame = [best, clean_start, clean_end - 1].find((each) => each < end && addressOf(each));
  const seconds = clock.secondsOf(end) - clock.secondsOf(start);
  const words = element(
    "div",
    "words",
    element("p", "timecode", clock.timecodeOf(start)),
    element("p", "what", `Shot ${place + 1} · ${seconds.toFixed(1)} s`),
  );
  const row = element("div", "row shot", stills.of(frame ?? clean_start), words);
  if (motion) {
    words.append(element("p", "move", `${cameraMove(motion)} · ${motion.activity.toFixed(2)}`));
    row.append(roseOf(motion));
    row.title = describeMotion(motion);
  }
  return row;
}

/** A petal's area is the activity in its direction. @param {Motion} motion */
function roseOf({ activity, directions }) {
  const side = 2 * ROSE_RADIUS;
  const canvas = Object.assign(element("canvas", "rose"), { width: side, height: side });
  const [pen, half] = [penOf(canvas), Math.PI / directions.length];
  const strength = Math.min(activity / FULL_ACTIVITY, 1);
  pen.translate(ROSE_RADIUS, ROSE_RADIUS);
  directions.forEach((share, place) => {
    const length = 0.9 * ROSE_RADIUS * Math.sqrt(clamp(2 * share * strength, 0, 1));
    pen.moveTo(0, 0);
    pen.arc(0, 0, length, -(2 * place + 0.85) * half, -(2 * place - 0.85) * half);
  });
  pen.fillStyle = colourOf("motion");
  pen.fill();
  return canvas;
}
