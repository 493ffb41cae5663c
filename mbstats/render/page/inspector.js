// The selected mark: the frames on both sides of it, why it was found, and its controls.

import { clock } from "./data.js";
import { byId, element, typedById } from "./dom.js";
import { isKept, KINDS } from "./model/marks.js";
import { addressOf } from "./stills.js";
import { groundsOf, nameOf, STATUS_NAMES } from "./wording.js";

/**
 * @import { Mark } from "./model/marks.js"
 * @import { Stills } from "./stills.js"
 */

const STRIP_FRAMES = 8;
const MOST_INSIDE = 4; // of the strip's frames, within a gradual transition

/** @type {(start: number, count: number) => number[]} */
const framesFrom = (start, count) => Array.from({ length: count }, (_, at) => start + at);

/** Its first and last frames, and some between that the page has pictures of. @param {Mark} mark */
function framesInside({ start, end }) {
  if (end - start <= MOST_INSIDE) return framesFrom(start, end - start);
  const third = Math.floor((end - start - 2) / 3);
  const choices = [
    framesFrom(start + 1, third + 1).reverse(),
    framesFrom(end - 2 - third, third + 1),
  ];
  return [start, ...choices.map((frames) => frames.find(addressOf) ?? frames[0]), end - 1];
}

/** @param {Mark} mark @param {Stills} stills */
function stripOf(mark, stills) {
  const inside = framesInside(mark);
  const before = (STRIP_FRAMES - inside.length) >> 1;
  const after = STRIP_FRAMES - inside.length - before;
  const frames = [...framesFrom(mark.start - before, before), ...inside];
  return [...frames, ...framesFrom(mark.end, after)].map((frame) => {
    const cell = element("button", "cell", stills.of(frame), String(frame));
    cell.classList.toggle("inside", inside.includes(frame));
    cell.classList.toggle("edge", frame === mark.start || frame === mark.end);
    cell.disabled = frame < clock.first || frame >= clock.end;
    return Object.assign(cell, { value: frame, tabIndex: -1, title: clock.timecodeOf(frame) });
  });
}

/** @param {Mark | undefined} mark @param {Stills} stills */
export function inspect(mark, stills) {
  byId("inspector").dataset.status = mark?.status ?? "none";
  if (!mark) return;
  byId("standing").textContent = STATUS_NAMES[mark.status];
  byId("what").textContent = nameOf(mark);
  byId("where").textContent = clock.timecodeOf(mark.start);
  byId("grounds").textContent = byId("grounds").title = groundsOf(mark);
  const sides = Object.entries({ Before: mark.start - 1, After: mark.end }).map(([side, frame]) => {
    const label = [element("b", "", side), element("span", "timecode", clock.timecodeOf(frame))];
    return element("figure", "", stills.of(frame, true), element("figcaption", "", ...label));
  });
  byId("pair").replaceChildren(...sides);
  byId("strip").replaceChildren(...stripOf(mark, stills));
  byId("ends").classList.toggle("of-cut", mark.kind === "cut");
  byId("start-label").textContent = mark.kind === "cut" ? "At" : "Start";
  typedById("start", HTMLInputElement).value = clock.timecodeOf(mark.start);
  typedById("end", HTMLInputElement).value = clock.timecodeOf(mark.end);
  for (const kind of KINDS) byId(`make-${kind}`).ariaPressed = String(kind === mark.kind);
  byId("reject-label").textContent = mark.status === "added" ? "Remove" : "Reject";
  byId("accept-label").textContent = mark.status === "rejected" ? "Restore" : "Accept";
  byId("consequence").textContent = isKept(mark) ? "" : "not in the result";
}

/** @param {number} frame */
export function showInStrip(frame) {
  for (const cell of byId("strip").querySelectorAll("button")) {
    cell.classList.toggle("current", Number(cell.value) === frame);
  }
}
