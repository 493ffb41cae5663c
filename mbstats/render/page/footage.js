// A video element that counts in frames.

import { clock } from "./data.js";
import { element } from "./dom.js";

/** @typedef {{ address: string, zero: number }} Playable `zero` is the browser's time for frame 0 */

// How far into a frame to seek: past any rounding, and short of where a browser thinks it ends.
const INSIDE_SECONDS = 0.005;
// Chromium stops at the length that a file states, and corrects that bit by bit as it reads further.
const MOST_VAIN_SEEKS = 4; // after which the video was no longer than before

export class Footage {
  #zero = 0;
  #wanted = 0;

  constructor(video = Object.assign(element("video", ""), { muted: true })) {
    this.video = video;
  }

  /**
   * Null if the browser cannot show its pictures. Browsers differ on when a video starts, so the
   * time of frame 0 is taken from the first frame that is shown.
   * @param {string} address
   * @returns {Promise<Playable | null>}
   */
  async probe(address) {
    /** @type {Promise<number>} */
    const first = new Promise((resolve) => {
      this.video.requestVideoFrameCallback((_, { mediaTime }) => resolve(mediaTime));
    });
    if (!(await this.open({ address, zero: 0 }))) return null;
    this.#zero = await first;
    return { address, zero: this.#zero };
  }

  /** @param {Playable} playable */
  async open({ address, zero }) {
    this.#zero = zero;
    this.video.src = address;
    await this.#until("loadeddata", "error");
    return !this.video.error && this.video.videoWidth > 0;
  }

  close() {
    this.video.removeAttribute("src");
    this.video.load();
  }

  get frame() {
    return clock.frameAt(this.video.currentTime - this.#zero);
  }

  /** False if the browser cannot get there. A later seek takes over. @param {number} frame */
  async seek(frame) {
    this.#wanted = frame;
    const [start, end] = [clock.secondsOf(frame), clock.secondsOf(frame + 1)];
    for (let vain = 0; vain < MOST_VAIN_SEEKS && !this.video.error; ) {
      const { duration } = this.video;
      this.video.currentTime = this.#zero + start + Math.min(INSIDE_SECONDS, (end - start) / 2);
      await this.#until("seeked", "error", "emptied");
      if (this.frame >= frame || this.#wanted !== frame) return !this.video.error;
      vain = this.video.duration > duration ? 0 : vain + 1;
    }
    return false;
  }

  /** @param {...string} events @returns {Promise<void>} */
  #until(...events) {
    const listening = new AbortController();
    return new Promise((resolve) => {
      const settle = () => resolve(listening.abort());
      for (const event of events) {
        this.video.addEventListener(event, settle, { signal: listening.signal });
      }
    });
  }
}
