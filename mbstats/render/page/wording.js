// How marks, frames and motion are put in words.

import { clock, columns, TYPE_LETTERS } from "./data.js";
import { counted, percent } from "./model/basics.js";

/**
 * @import { Mark, Status } from "./model/marks.js"
 * @import { Motion } from "./model/result.js"
 */

/** @type {Record<Status, string>} */
export const STATUS_NAMES = {
  sure: "Sure",
  doubtful: "Doubtful",
  "near-miss": "Near miss",
  accepted: "Accepted",
  adjusted: "Adjusted",
  added: "Added",
  rejected: "Rejected",
};

/** @param {Mark} mark */
export const nameOf = ({ kind, start, end }) =>
  kind[0].toUpperCase() + kind.slice(1) + (end > start ? `, ${counted(end - start, "frame")}` : "");

/** Why it was found, and what the pixels made of it. @param {Mark} mark */
export function groundsOf({ status, confidence, reason, check }) {
  if (status === "added") return "Added in this review.";
  const parts = [`${percent(confidence)} confidence`];
  if (check) {
    const [bitstream, pixels] = [check.bitstream_confidence, check.pixel_confidence].map(percent);
    const moved = check.verdict === "moved" ? ` from frame ${check.bitstream_start}` : "";
    parts.push(`${check.verdict}${moved} by the pixels (${pixels}; bitstream ${bitstream})`);
  }
  return [...parts, reason].filter(Boolean).join(" · ");
}

/** @param {number} size */
function formatBytes(size) {
  if (size < 1e3) return `${size} B`;
  return size < 1e6 ? `${(size / 1e3).toFixed(1)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

/** @param {number} frame */
export function describeFrame(frame) {
  const row = frame - clock.first;
  const [intra, qp] = [columns.intra?.[row] ?? Number.NaN, columns.qp?.[row] ?? Number.NaN];
  return [
    `frame ${frame}`,
    `${clock.secondsOf(frame).toFixed(3)} s`,
    `${TYPE_LETTERS[columns.type[row]]} picture`,
    formatBytes(columns.sizeBytes[row]),
    ...(Number.isNaN(intra) ? [] : [`${percent(intra)} intra`]),
    ...(Number.isNaN(qp) ? [] : [`QP ${qp.toFixed(1)}`]),
  ].join(" · ");
}

/** @param {Motion} motion */
export const cameraMove = ({ camera, direction }) =>
  direction ? `${camera} ${direction}` : camera;

/** @param {Motion} motion */
export function describeMotion(motion) {
  const speed = motion.speed ? ` at ${motion.speed.toFixed(3)}` : "";
  const [all, objects] = [motion.activity.toFixed(3), motion.object_activity.toFixed(3)];
  return `${cameraMove(motion)}${speed}; activity ${all}, of objects ${objects} (widths a second)`;
}
