// What render/report.py wrote into the page.

import { byId } from "./dom.js";
import { Clock } from "./model/clock.js";

/**
 * @typedef {object} Copy a file that may hold the video
 * @property {string} address
 * @property {boolean} misleads_firefox
 * @property {number | null} duration_seconds
 * @property {number | null} size_bytes
 *
 * @typedef {object} Data
 * @property {import("./model/result.js").Result} result
 * @property {string} name the video's
 * @property {string} digest of the video and its transitions
 * @property {number} sure_confidence
 * @property {import("./model/clock.js").Timecode} timecode
 * @property {Copy[]} copies in the order in which to try them
 * @property {[number, number]} picture_size
 * @property {number[]} thumbnails the best frame of each shot
 * @property {Record<string, [string, string][]>} facts
 * @property {number} tick_seconds
 * @property {Record<string, string>} columns packed by render/document.py
 */

/** @type {Data} */
export const data = JSON.parse(byId("data").textContent);

/** @param {string} base64 */
function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

/** @param {string} name */
const unpack = async (name) => new Float32Array(await inflate(data.columns[name]));

/** A row for each frame under review. Not every codec tells of `intra` and `qp`. */
export const columns = {
  type: await unpack("type"),
  sizeBytes: await unpack("size_bytes"),
  intra: data.columns.intra ? await unpack("intra") : null,
  qp: data.columns.qp ? await unpack("qp") : null,
};
export const TYPE_LETTERS = "PBI"; // by the values of the `type` column

const ticks = new Float64Array(await inflate(data.columns.steps));
for (let row = 1; row < ticks.length; row++) ticks[row] += ticks[row - 1];

export const clock = new Clock(
  data.result.first_frame,
  ticks.map((tick) => tick * data.tick_seconds),
  data.timecode,
);
