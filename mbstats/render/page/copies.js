// Finds a file that holds the video, and refuses any other.

import { clock, data } from "./data.js";
import { penOf } from "./dom.js";
import { Footage } from "./footage.js";
import { Refusal } from "./model/basics.js";
import { addressOf, drawn } from "./stills.js";

/** @import { Copy } from "./data.js" */

const SLACK_SECONDS = 1; // browsers and FFmpeg reckon a length differently
const COMPARED_PAIRS = 3;
const COMPARED_WIDTH = 48;
const LEAST_CORRELATION = 0.9; // another encode of a frame reaches 0.99
const FLAT_VARIANCE = 25; // is added to both, so that the noise of two blank frames agrees

/** @template T @param {(footage: Footage) => Promise<T>} use */
async function withFootage(use) {
  const footage = new Footage();
  try {
    return await use(footage);
  } finally {
    footage.close();
  }
}

/** @param {Copy | undefined} copy */
const isMistrusted = (copy) => copy?.misleads_firefox && navigator.userAgent.includes("Firefox");

/**
 * The first of the places named in the page that holds a playable video of the right length. A
 * page may not read the pixels of a file that it found by itself, so they are not compared.
 */
export const findCopy = () =>
  withFootage(async (footage) => {
    for (const copy of data.copies.filter((each) => !isMistrusted(each))) {
      const playable = await footage.probe(copy.address);
      if (!playable || isTooShort(footage)) continue;
      const longest = (copy.duration_seconds ?? Infinity) + playable.zero + SLACK_SECONDS;
      if (footage.video.duration <= longest || footage.video.duration === Infinity) return playable;
    }
    return null;
  });

/**
 * The video itself, or any encode of it that has the same frames at the same times.
 * @param {File} file
 */
export const checkedCopy = (file) =>
  withFootage(async (footage) => {
    const known = data.copies.find((copy) => copy.size_bytes === file.size);
    const playable = !isMistrusted(known) && (await footage.probe(URL.createObjectURL(file)));
    if (!playable) {
      throw new Refusal(
        "this browser cannot play it frame by frame. Make the report with --proxy.",
      );
    }
    if (known || (!isTooShort(footage) && (await showsTheSameFrames(footage)))) return playable;
    throw new Refusal(`it does not have the frames of ${data.name}.`);
  });

/** @param {Footage} footage */
const isTooShort = ({ video }) => video.duration + SLACK_SECONDS < clock.secondsOf(clock.end);

/** Compares the frames on both sides of some transitions, so that a shift shows. @param {Footage} footage */
async function showsTheSameFrames(footage) {
  const { shots } = data.result;
  const stride = Math.ceil(shots.length / COMPARED_PAIRS);
  const frames = shots.flatMap(({ start, clean_start }, place) =>
    (shots.length - 1 - place) % stride ? [] : [start - 1, clean_start, data.thumbnails[place]],
  );
  for (const frame of frames) {
    const src = addressOf(frame);
    if (!src) continue;
    const own = Object.assign(new Image(), { src });
    await Promise.all([own.decode(), footage.seek(frame)]);
    if (correlation(levelsOf(own), levelsOf(footage.video)) < LEAST_CORRELATION) return false;
  }
  return true;
}

/** Red, green and blue of a small copy, less their mean. @param {CanvasImageSource} picture */
function levelsOf(picture) {
  // In steps, since a browser shrinks by sampling, and the two would then differ in fine detail.
  const large = drawn(picture, 8 * COMPARED_WIDTH);
  const small = [4, 2, 1].reduce((last, times) => drawn(last, times * COMPARED_WIDTH), large);
  const pixels = penOf(small).getImageData(0, 0, small.width, small.height).data;
  const levels = [...pixels].filter((_, at) => at % 4 < 3);
  const mean = levels.reduce((sum, level) => sum + level) / levels.length;
  return levels.map((level) => level - mean);
}

/** @param {number[]} a @param {number[]} b */
function correlation(a, b) {
  /** @type {(x: number[], y: number[]) => number} */
  const covariance = (x, y) =>
    FLAT_VARIANCE + x.reduce((sum, level, at) => sum + level * y[at], 0) / x.length;
  return covariance(a, b) / Math.sqrt(covariance(a, a) * covariance(b, b));
}
