// Frames, seconds and SMPTE timecode, each from the others.

import { clamp, countBefore, Refusal } from "./basics.js";

/**
 * How the file counts its timecode. `start` is frame 0's, in frames from 00:00:00:00.
 * @typedef {{ rate: number, start: number, drop_frame: boolean }} Timecode
 */

const TIMECODE = /^(\d{1,3})[:;.](\d\d?)[:;.](\d\d?)[:;.](\d{1,3})$/;
const BARE_TIMECODE = /^(\d\d)(\d\d)(\d\d)(\d\d)$/; // as typed on a numeric keypad
const CLOCK_TIME = /^(?:(?:(\d+):)?(\d+):)?(\d+(?:[.,]\d+)?)s?$/;

/** @type {(value: number) => number} A half goes to the even side, as in an EDL of mbstats. */
const nearestWhole = (value) =>
  Math.abs((value % 1) - 0.5) < 1e-7 ? 2 * Math.round(value / 2) : Math.round(value);

export class Clock {
  #starts;
  #timecode;
  #nominal;
  #dropped;

  /**
   * @param {number} first the first frame under review
   * @param {Float64Array} starts when each frame from there starts, and when the last one ends
   * @param {Timecode} timecode
   */
  constructor(first, starts, timecode) {
    this.first = first;
    this.end = first + starts.length - 1;
    this.#starts = starts;
    this.#timecode = timecode;
    this.#nominal = Math.max(1, Math.round(timecode.rate));
    // Drop-frame skips 2 labels in 30 at the start of each minute but every tenth.
    this.#dropped = timecode.drop_frame ? this.#nominal / 15 : 0;
  }

  /** The frames in a second of timecode. */
  get second() {
    return this.#nominal;
  }

  /** @param {number} frame */
  secondsOf(frame) {
    return this.#starts[clamp(frame, this.first, this.end) - this.first];
  }

  /** The frame that is on screen at a time. @param {number} seconds */
  frameAt(seconds) {
    const begun = countBefore(this.#starts, (start) => start > seconds);
    return clamp(this.first + begun - 1, this.first, this.end - 1);
  }

  /**
   * By time and not by number, since editing programs lay uneven frames onto an even grid.
   * @param {number} frame
   */
  timecodeOf(frame) {
    const { rate, start, drop_frame } = this.#timecode;
    const count = start + nearestWhole(this.secondsOf(frame) * rate);
    const shortMinute = 60 * this.#nominal - this.#dropped;
    const tenMinutes = 10 * shortMinute + this.#dropped;
    const minutes = Math.floor(Math.max(0, (count % tenMinutes) - this.#dropped) / shortMinute);
    const label = count + this.#dropped * (9 * Math.floor(count / tenMinutes) + minutes);
    const seconds = Math.floor(label / this.#nominal);
    const [hh, mm, ss, ff] = [
      (seconds / 3600) % 24,
      (seconds / 60) % 60,
      seconds % 60,
      label % this.#nominal,
    ].map((field) => String(Math.floor(field)).padStart(2, "0"));
    return `${hh}:${mm}:${ss}${drop_frame ? ";" : ":"}${ff}`;
  }

  /**
   * The frame that a timecode, a frame number, a time, or a step from `from` names. It may be `end`.
   * @param {string} typed
   * @param {number} from
   */
  parse(typed, from) {
    const text = typed.trim().toLowerCase();
    const frame = this.#frameNamed(text, from);
    if (frame >= this.first && frame <= this.end) return frame;
    const [first, last] = [this.first, this.end - 1];
    throw new Refusal(
      `${text} is outside the video, which runs from ${this.timecodeOf(first)} to ` +
        `${this.timecodeOf(last)} (frames ${first} to ${last}).`,
    );
  }

  /** @param {string} text @param {number} from */
  #frameNamed(text, from) {
    const label = TIMECODE.exec(text) ?? BARE_TIMECODE.exec(text);
    if (label) return this.#frameNear(this.#secondsOfLabel(text, label.slice(1).map(Number)));
    if (/^[+-]\d+f?$/.test(text)) return from + Number.parseInt(text, 10);
    if (/^\d+f?$/.test(text)) return Number.parseInt(text, 10);
    const time = CLOCK_TIME.exec(text.replace(",", "."));
    if (time) return this.#frameNear(3600 * +(time[1] ?? 0) + 60 * +(time[2] ?? 0) + +time[3]);
    throw new Refusal(
      `Type a timecode (${this.timecodeOf(from)}), a frame (${from}), a step (+12) or a time (4.8s).`,
    );
  }

  /** @param {string} text @param {number[]} fields */
  #secondsOfLabel(text, [hh, mm, ss, ff]) {
    const isDropped = mm % 10 > 0 && ss === 0 && ff < this.#dropped;
    if (mm > 59 || ss > 59 || ff >= this.#nominal || isDropped) {
      const counting = `${this.#nominal} frames a second${this.#dropped ? ", drop-frame" : ""}`;
      throw new Refusal(`There is no timecode ${text} at ${counting}.`);
    }
    /** @param {number} minutes */
    const countAt = (minutes) =>
      60 * minutes * this.#nominal - this.#dropped * (minutes - Math.floor(minutes / 10));
    const count = countAt(60 * hh + mm) + ss * this.#nominal + ff - this.#timecode.start;
    return (count < 0 ? count + countAt(24 * 60) : count) / this.#timecode.rate; // past midnight
  }

  /** The frame whose timecode is that of a time; NaN outside the video. @param {number} seconds */
  #frameNear(seconds) {
    const half = 0.5 / this.#timecode.rate;
    const [begins, ends] = [this.secondsOf(this.first), this.secondsOf(this.end)];
    if (seconds < begins - half || seconds > ends + half) return Number.NaN;
    const shown = this.frameAt(seconds);
    const [past, ahead] = [seconds - this.secondsOf(shown), this.secondsOf(shown + 1) - seconds];
    return ahead <= half + 1e-7 && ahead < past ? shown + 1 : shown;
  }
}
