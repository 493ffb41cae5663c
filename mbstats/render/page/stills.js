// Pictures of single frames: those in the page, and any other from the video.

import { clock, data } from "./data.js";
import { element, penOf } from "./dom.js";
import { Footage } from "./footage.js";

const KEPT_GRABS = 40;
const WIDEST_GRAB = 960;

/** The page's own picture of a frame, if it has one. @param {number} frame */
export const addressOf = (frame) => document.getElementById(`frame-${frame}`)?.textContent;

/** Empty where the page has no picture of the frame. @param {number} frame */
export function embeddedStill(frame) {
  const [still, src] = [element("div", "still"), addressOf(frame)];
  if (src) still.append(Object.assign(new Image(), { src, alt: `frame ${frame}` }));
  return still;
}

/** @param {CanvasImageSource} picture @param {number} width */
export function drawn(picture, width) {
  const height = Math.ceil((width * data.picture_size[1]) / data.picture_size[0]);
  const canvas = Object.assign(element("canvas", ""), { width, height });
  const pen = Object.assign(penOf(canvas), { imageSmoothingQuality: "high" });
  pen.drawImage(picture, 0, 0, width, height);
  return canvas;
}

export class Stills {
  /** @type {Footage | undefined} A second reader, so that the player stays where it is. */
  #footage;
  /** @type {Map<number, HTMLCanvasElement>} */
  #grabs = new Map();
  #queue = Promise.resolve();

  /** @param {import("./footage.js").Playable} copy */
  async use(copy) {
    const footage = new Footage();
    if (!(await footage.open(copy))) return;
    this.#footage?.close();
    this.#footage = footage;
    this.#grabs.clear();
  }

  /** A large one is replaced from the video where the page's own is small. @param {number} frame */
  of(frame, isLarge = false) {
    const [still, footage] = [embeddedStill(frame), this.#footage];
    if (!footage || frame < clock.first || frame >= clock.end) return still;
    const width = Math.min(footage.video.videoWidth, WIDEST_GRAB);
    if (!still.firstChild || (isLarge && width > 1.5 * data.picture_size[0])) {
      this.#queue = this.#queue.then(async () => {
        if (!still.isConnected) return; // the reviewer has moved on
        const grab = await this.#grab(footage, frame, width);
        if (grab) still.replaceChildren(drawn(grab, width));
      });
    }
    return still;
  }

  /** @param {Footage} footage @param {number} frame @param {number} width */
  async #grab(footage, frame, width) {
    let grab = this.#grabs.get(frame);
    if (!grab && (await footage.seek(frame))) {
      grab = drawn(footage.video, width);
      this.#grabs.set(frame, grab);
      const [oldest] = this.#grabs.keys();
      if (this.#grabs.size > KEPT_GRABS) this.#grabs.delete(oldest);
    }
    return grab;
  }
}
