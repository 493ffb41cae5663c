// The playhead, and the picture at it: the video's, or without one the page's own.

import { clock } from "./data.js";
import { byId, typedById } from "./dom.js";
import { Footage } from "./footage.js";
import { clamp, Refusal } from "./model/basics.js";
import { embeddedStill } from "./stills.js";

export class Player {
  frame = clock.first;
  #footage = new Footage(typedById("video", HTMLVideoElement));
  #onMove;
  /** @type {{ until: number, backTo?: number } | undefined} Set while it plays. */
  #run;
  #animation = 0;

  /** @param {() => void} onMove */
  constructor(onMove) {
    this.#onMove = onMove;
    // The browser pauses too: at the end of the file, or for a media key.
    const { video } = this.#footage;
    video.onpause = () => video.paused && this.pause();
    video.onerror = () => this.use(null);
    video.onplay = () => !video.paused && !this.#run && this.#play(clock.end - 1);
    // On a busy machine Chromium can leave the picture of the seek before on the screen, unless
    // something is always waiting for the next one.
    const watch = () => video.requestVideoFrameCallback(watch);
    watch();
  }

  get #hasVideo() {
    return byId("player").dataset.video === "ready";
  }

  /** @param {import("./footage.js").Playable | null} copy */
  async use(copy) {
    const isReady = copy && (await this.#footage.open(copy));
    byId("player").dataset.video = isReady ? "ready" : "missing";
    this.go(this.frame);
  }

  /** Stops at a frame. @param {number} frame */
  go(frame) {
    this.frame = clamp(frame, clock.first, clock.end - 1);
    this.#run = undefined;
    cancelAnimationFrame(this.#animation);
    byId("player").classList.remove("playing");
    if (this.#hasVideo) {
      this.#footage.video.pause();
      this.#footage.seek(this.frame).then((isShown) => this.#standIn(!isShown));
    } else {
      this.#standIn(true);
    }
    this.#onMove();
  }

  /** Better no picture than another frame's. @param {boolean} isNeeded */
  #standIn(isNeeded) {
    byId("stand-in").replaceChildren(...(isNeeded ? [embeddedStill(this.frame)] : []));
  }

  /** A paused video may show a frame before its clock's, so it is sent to the frame that is named. */
  pause() {
    if (this.#run) this.go(this.#footage.frame);
  }

  toggle() {
    if (this.#run) return this.pause();
    if (this.frame === clock.end - 1) this.go(clock.first);
    this.#play(clock.end - 1);
  }

  /** From a second before to a second after, and back. @param {import("./model/marks.js").Span} span */
  playAround({ start, end }) {
    if (this.#hasVideo) this.go(start - clock.second);
    this.#play(Math.min(end + clock.second, clock.end - 1), start);
  }

  /** @param {number} until @param {number} [backTo] */
  #play(until, backTo) {
    if (!this.#hasVideo) throw new Refusal("There is no video to play.");
    this.#run = { until, backTo };
    byId("player").classList.add("playing");
    this.#standIn(false);
    // A pause that comes before the start rejects the promise, which is no fault.
    this.#footage.video.play().catch(() => {});
    this.#follow();
  }

  #follow() {
    if (!this.#run) return;
    const [{ frame }, { until, backTo }] = [this.#footage, this.#run];
    if (frame >= until) return this.go(backTo ?? until);
    if (frame !== this.frame) {
      this.frame = frame;
      this.#onMove();
    }
    this.#animation = requestAnimationFrame(() => this.#follow());
  }
}
