// A mark is a transition, or a candidate for one, with how it stands in the review.

/**
 * @typedef {"cut" | "dissolve" | "fade" | "wipe"} Kind
 * @typedef {{ start: number, end: number }} Span
 *
 * @typedef {object} Check
 * @property {"confirmed" | "moved" | "rejected" | "added"} verdict
 * @property {number} bitstream_start
 * @property {number} bitstream_confidence
 * @property {number} pixel_confidence
 *
 * @typedef {object} Transition
 * @property {Kind} kind
 * @property {number} start the first frame that is no longer purely the old shot
 * @property {number} end the first frame that is purely the new one
 * @property {number} confidence
 * @property {string} reason
 * @property {Check | null} check
 *
 * @typedef {"accepted" | "adjusted" | "added" | "rejected"} Decision
 * @typedef {"sure" | "doubtful" | "near-miss" | Decision} Status
 * @typedef {Readonly<Transition & { id: number, status: Status }>} Mark
 */

/** @type {Kind[]} */
export const KINDS = ["cut", "dissolve", "fade", "wipe"];

/** @type {(mark: Mark) => boolean} Whether it parts two shots. */
export const isKept = ({ status }) => status !== "near-miss" && status !== "rejected";

/** @type {(mark: Mark) => boolean} Whether it waits for a decision. */
export const isOpen = ({ status }) => status === "doubtful" || status === "near-miss";

/** @type {(mark: Mark) => boolean} */
export const isDecided = (mark) => mark.status !== "sure" && !isOpen(mark);

/** @type {(span: Span) => number} The frame at which the two shots part. */
export const middleOf = ({ start, end }) => (start + end) >> 1;

/** @type {(a: Span, b: Span) => number} */
export const byFrames = (a, b) => a.start - b.start || a.end - b.end;

/** @type {(a: Span, b: Span) => boolean} What `load_result` refuses. */
export const collide = (a, b) =>
  (a.start < b.end && b.start < a.end) || middleOf(a) === middleOf(b);
