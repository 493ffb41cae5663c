// The part of the video that is in view, and the pointer's work on it.

import { clock } from "./data.js";
import { byId, element, typedById } from "./dom.js";
import { LANES, MARKS_HEIGHT, Painter, RULER_HEIGHT } from "./lanes.js";
import { clamp } from "./model/basics.js";
import { describeFrame } from "./wording.js";

/** @import { Mark } from "./model/marks.js" */

const FEWEST_FRAMES = 20;
const GRAB_PIXELS = 6; // a click this near a mark means the mark
const ALL_FRAMES = clock.end - clock.first;

export class Timeline {
  left = clock.first;
  span = ALL_FRAMES;
  #track = byId("track");
  #frame = clock.first;
  /** @type {readonly Mark[]} */ #marks = [];
  /** @type {Mark | undefined} */ #selected;
  #animation = 0;
  #isEvidenceStale = true;

  /** @param {(frame: number) => void} onScrub @param {(mark: Mark) => void} onPick */
  constructor(onScrub, onPick) {
    byId("lane-names").append(...LANES.map(({ name }) => element("span", "", name)));
    this.#listen(onScrub, onPick);
    new ResizeObserver(() => this.look(this.left, this.span)).observe(this.#track);
  }

  /** @param {readonly Mark[]} marks @param {Mark | undefined} selected */
  showMarks(marks, selected) {
    [this.#marks, this.#selected] = [marks, selected];
    this.#repaint();
  }

  /** Brings it into view. @param {number} frame */
  showPlayhead(frame) {
    this.#frame = frame;
    if (!this.#isInView(frame)) this.look(frame - this.span / 2, this.span);
    this.#placePlayhead();
    byId("readout").textContent = describeFrame(frame);
  }

  /** @param {number} left @param {number} span */
  look(left, span) {
    this.span = Math.min(ALL_FRAMES, Math.max(FEWEST_FRAMES, span));
    this.left = clamp(left, clock.first, clock.end - this.span);
    this.#isEvidenceStale = true;
    this.#placePlayhead();
    this.#repaint();
  }

  /** The place `around` stays where it is on screen. @param {number} factor */
  zoom(factor, around = this.#frame + 0.5) {
    const span = Math.min(ALL_FRAMES, Math.max(FEWEST_FRAMES, this.span / factor));
    const share = (around - this.left) / this.span;
    this.look(around - (share >= 0 && share <= 1 ? share : 0.5) * span, span);
  }

  /** @param {number} frame */
  #isInView(frame) {
    return frame + 1 > this.left && frame < this.left + this.span;
  }

  /** In frames, with a fraction. @param {MouseEvent} event */
  #placeOf({ clientX }) {
    const { left, width } = this.#track.getBoundingClientRect();
    return this.left + clamp((clientX - left) / width, 0, 1) * this.span;
  }

  /** @param {MouseEvent} event */
  #frameOf(event) {
    return Math.min(Math.floor(this.#placeOf(event)), clock.end - 1);
  }

  /** @param {PointerEvent} event */
  #markUnder(event) {
    const depth = event.clientY - this.#track.getBoundingClientRect().top - RULER_HEIGHT;
    if (depth < 0 || depth > MARKS_HEIGHT) return undefined;
    const place = this.#placeOf(event);
    /** @param {Mark} mark */
    const distance = ({ start, end }) => Math.max(start - place, place - end, 0);
    const reach = (GRAB_PIXELS * this.span) / this.#track.clientWidth;
    const near = this.#marks.filter((mark) => distance(mark) <= reach);
    return near.sort((a, b) => distance(a) - distance(b)).at(0);
  }

  /** @param {(frame: number) => void} onScrub @param {(mark: Mark) => void} onPick */
  #listen(onScrub, onPick) {
    const [track, overview] = [this.#track, byId("overview")];
    track.onpointerdown = (event) => {
      const mark = this.#markUnder(event);
      if (mark) return onPick(mark);
      track.setPointerCapture(event.pointerId);
      onScrub(this.#frameOf(event));
    };
    track.onpointermove = (event) => {
      if (track.hasPointerCapture(event.pointerId)) onScrub(this.#frameOf(event));
      track.style.cursor = this.#markUnder(event) ? "pointer" : "";
      byId("readout").textContent = describeFrame(this.#frameOf(event));
    };
    track.onpointerleave = () => {
      byId("readout").textContent = describeFrame(this.#frame);
    };
    track.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    overview.onpointerdown = overview.onpointermove = (event) => {
      if (event.type === "pointerdown") overview.setPointerCapture(event.pointerId);
      if (!overview.hasPointerCapture(event.pointerId)) return;
      const { left, width } = overview.getBoundingClientRect();
      const middle = clock.first + ((event.clientX - left) / width) * ALL_FRAMES;
      this.look(middle - this.span / 2, this.span);
    };
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    event.preventDefault();
    const { deltaX, deltaY, shiftKey } = event;
    const [across, down] = shiftKey ? [deltaX || deltaY, 0] : [deltaX, deltaY];
    this.look(this.left + (across * this.span) / this.#track.clientWidth, this.span);
    this.zoom(Math.exp(-clamp(down, -150, 150) / 300), this.#placeOf(event));
  }

  #placePlayhead() {
    /** @type {(id: string, left: number, width: number) => void} */
    const place = (id, left, width) => {
      Object.assign(byId(id).style, { left: `${100 * left}%`, width: `${100 * width}%` });
    };
    place("playhead", (this.#frame - this.left) / this.span, 1 / this.span);
    place("in-view", (this.left - clock.first) / ALL_FRAMES, this.span / ALL_FRAMES);
  }

  /** At most once for each refresh of the screen. */
  #repaint() {
    cancelAnimationFrame(this.#animation);
    this.#animation = requestAnimationFrame(() => {
      /** @type {(id: string, view: import("./lanes.js").View) => Painter} */
      const painter = (id, view) => new Painter(typedById(id, HTMLCanvasElement), view);
      if (this.#isEvidenceStale) painter("evidence", this).evidence();
      this.#isEvidenceStale = false;
      painter("marks", this).marks(this.#marks, RULER_HEIGHT + 4, MARKS_HEIGHT - 8, this.#selected);
      const whole = painter("all-marks", { left: clock.first, span: ALL_FRAMES });
      whole.marks(this.#marks, 3, whole.height - 6);
    });
  }
}
