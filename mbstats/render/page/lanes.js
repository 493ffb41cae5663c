// Paints the timeline. Frames are pooled a pixel at a time, so any length is quick.

import { clock, columns, TYPE_LETTERS } from "./data.js";
import { colourOf, penOf } from "./dom.js";
import { clamp } from "./model/basics.js";
import { isKept } from "./model/marks.js";

/**
 * @import { Mark } from "./model/marks.js"
 * @typedef {{ left: number, span: number }} View the frames from edge to edge
 *
 * @typedef {object} Lane
 * @property {string} name
 * @property {Float32Array} values
 * @property {(value: number) => number} level takes a value to a share of the lane's height
 * @property {boolean} [isDots]
 */

export const RULER_HEIGHT = 20;
export const MARKS_HEIGHT = 24;
const LANE_GAP = 5;
const LABEL_WIDTH = 110; // a timecode and the room after it
const TICK_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600];

/** Spreads the column's own range over a lane. @param {Float32Array} column @param {(value: number) => number} scale */
function spread(column, scale) {
  const known = column.filter(Number.isFinite);
  const low = scale(known.reduce((a, b) => Math.min(a, b)));
  const high = scale(known.reduce((a, b) => Math.max(a, b)));
  return (/** @type {number} */ value) => 0.1 + (0.9 * (scale(value) - low)) / (high - low || 1);
}

const { intra, sizeBytes, qp } = columns;
/** @type {Lane[]} */
export const LANES = [
  ...(intra ? [{ name: "Intra", values: intra, level: Number }] : []),
  { name: "Size", values: sizeBytes, level: spread(sizeBytes, Math.log1p) },
  ...(qp ? [{ name: "QP", values: qp, level: spread(qp, Number), isDots: true }] : []),
];

/** Clears a canvas, and draws on it in CSS pixels. */
export class Painter {
  /** @param {HTMLCanvasElement} canvas @param {View} view */
  constructor(canvas, view) {
    this.view = view;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.scale = Math.max(1, this.width) / view.span;
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    this.pen = penOf(canvas);
    this.pen.scale(devicePixelRatio, devicePixelRatio);
  }

  /** @param {number} frame */
  #x(frame) {
    return (frame - this.view.left) * this.scale;
  }

  evidence() {
    this.#ruler();
    const top = RULER_HEIGHT + MARKS_HEIGHT;
    const each = (this.height - top) / LANES.length;
    LANES.forEach((lane, at) => {
      this.#lane(lane, top + (at + 1) * each, each - LANE_GAP);
    });
  }

  #ruler() {
    const { pen, view } = this;
    const steps = [1, 2, 5, 10, ...TICK_SECONDS.map((seconds) => seconds * clock.second)];
    const step = steps.find((frames) => frames * this.scale >= LABEL_WIDTH) ?? view.span / 4;
    pen.font = `10.5px ${colourOf("digits")}`;
    const [rule, faint] = [colourOf("rule"), colourOf("faint")];
    for (let at = Math.floor(view.left / step) * step; at < view.left + view.span; at += step) {
      const x = Math.round(this.#x(at));
      pen.fillStyle = rule;
      pen.fillRect(x, 4, 1, this.height);
      pen.fillStyle = faint;
      if (at >= clock.first) pen.fillText(clock.timecodeOf(Math.round(at)), x + 5, 13);
    }
  }

  /** @param {Lane} lane @param {number} bottom @param {number} height */
  #lane({ values, level, isDots }, bottom, height) {
    const { pen, view, scale } = this;
    const each = Math.ceil(1 / scale); // frames to a bar
    const width = each * scale - (scale > 4 ? 1 : 0);
    const first = Math.floor((view.left - clock.first) / each) * each;
    const stop = Math.min(clock.end, Math.ceil(view.left + view.span)) - clock.first;
    // Back to front. An I picture is all intra, so pooled they would fill that lane.
    for (const letter of values !== intra ? "IPB" : each > 4 ? "BP" : "IBP") {
      const type = TYPE_LETTERS.indexOf(letter);
      pen.fillStyle = colourOf(`${letter.toLowerCase()}-picture`);
      for (let row = first; row < stop; row += each) {
        let peak = -Infinity;
        for (let at = row; at < row + each; at++) {
          if (columns.type[at] === type && values[at] > peak) peak = values[at];
        }
        if (peak === -Infinity) continue;
        const rise = level(peak) * height;
        pen.fillRect(this.#x(clock.first + row), bottom - rise, width, isDots ? 1.5 : rise);
      }
    }
  }

  /**
   * The sure ones go behind, and fade where they crowd. One that is not kept is half as tall.
   * @param {readonly Mark[]} marks
   * @param {number} top
   * @param {number} height
   * @param {Mark} [selected]
   */
  marks(marks, top, height, selected) {
    const { pen, view } = this;
    const shown = marks.filter(
      ({ start, end }) => end >= view.left && this.#x(start) <= this.width,
    );
    const room = this.width / shown.length;
    for (const status of new Set(["sure", ...shown.map((mark) => mark.status)])) {
      pen.fillStyle = colourOf(status);
      pen.globalAlpha = status === "sure" ? clamp(room / 8, 0.12, 0.8) : 1;
      for (const mark of shown.filter((each) => each.status === status)) {
        const inset = isKept(mark) ? 0 : height / 4;
        const [x, width] = this.#extent(mark, room > 16 ? 4 : 1.5);
        pen.fillRect(x, top + inset, width, height - 2 * inset);
      }
    }
    if (!selected) return;
    const [x, width] = this.#extent(selected, 6);
    pen.fillStyle = pen.strokeStyle = colourOf("ink");
    pen.globalAlpha = 0.1;
    pen.fillRect(x - 2, top, width + 4, this.height);
    pen.globalAlpha = 1;
    pen.strokeRect(x - 2.5, top - 2.5, width + 5, height + 5);
  }

  /** @param {Mark} mark @param {number} least */
  #extent({ start, end }, least) {
    const width = Math.max(least, (end - start) * this.scale);
    return [this.#x((start + end) / 2) - width / 2, width];
  }
}
