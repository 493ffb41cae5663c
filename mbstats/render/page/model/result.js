// Between marks and a result's JSON. A decision is saved as the start of its transition's reason.

import { countBefore, Refusal } from "./basics.js";
import { byFrames, collide, isDecided, isKept, KINDS, middleOf } from "./marks.js";

/**
 * @import { Clock } from "./clock.js"
 * @import { Mark, Span, Status, Transition } from "./marks.js"
 *
 * @typedef {object} Motion
 * @property {number} activity
 * @property {number} object_activity
 * @property {string} camera
 * @property {string | null} direction
 * @property {number} speed
 * @property {number[]} directions
 *
 * @typedef {Span & { clean_start: number, clean_end: number, motion: Motion | null }} Shot
 * @typedef {{ transitions: Transition[], rejected: Transition[] }} Findings
 *
 * @typedef {Findings & {
 *   version: number,
 *   video: { fingerprint: string | null, path: string },
 *   first_frame: number,
 *   frames: number,
 *   shots: Shot[],
 * }} Result
 */

const KEEPING = /^(accepted|adjusted|added) in review(?:; |$)/;
const REJECTING = /^(rejected) in review(?:; |$)/;

/**
 * @param {Findings} findings
 * @param {number} sureConfidence a transition below this is doubtful
 * @returns {Mark[]}
 */
export function marksOf({ transitions, rejected }, sureConfidence) {
  return [...transitions, ...rejected]
    .map(({ kind, start, end, confidence, reason, check }, id) => {
      const isListed = id < transitions.length;
      const [said = "", decision] = (isListed ? KEEPING : REJECTING).exec(reason) ?? [];
      const found = !isListed ? "near-miss" : confidence < sureConfidence ? "doubtful" : "sure";
      const status = /** @type {Status} */ (decision ?? found);
      return { id, status, kind, start, end, confidence, reason: reason.slice(said.length), check };
    })
    .sort(byFrames);
}

/**
 * By the rule of `tile` in base/shots.py. A shot that a correction has changed loses its motion.
 * Where the result is a selection, one whose middle lies in a gap is left out.
 * @param {readonly Mark[]} marks
 * @param {Result} result
 * @returns {Shot[]}
 */
export function shotsOf(marks, { shots, first_frame, frames }) {
  const motions = new Map(shots.map((shot) => [`${shot.start} ${shot.end}`, shot.motion]));
  /** @param {number} frame */
  const edge = (frame) => ({ start: frame, end: frame });
  const ends = [edge(first_frame), ...marks.filter(isKept), edge(frames)];
  const tiles = ends.slice(1).map((after, place) => {
    const [start, end] = [middleOf(ends[place]), middleOf(after)];
    const clean_start = Math.min(ends[place].end, end);
    const clean_end = Math.max(after.start, clean_start);
    return { start, end, clean_start, clean_end, motion: motions.get(`${start} ${end}`) ?? null };
  });
  const gaps = shots.flatMap(({ start }, at) =>
    at && shots[at - 1].end < start ? [{ start: shots[at - 1].end, end: start }] : [],
  );
  return tiles.filter((shot) => {
    const middle = middleOf(shot);
    return !(gaps[countBefore(gaps, (gap) => gap.end > middle)]?.start <= middle);
  });
}

/**
 * `result` as the marks have corrected it, laid out as `mbstats scan` writes it.
 * @param {readonly Mark[]} marks
 * @param {Result} result
 * @param {Clock} clock
 */
export function formatResult(marks, result, clock) {
  /** @param {Record<string, number>} frames */
  const timesOf = (frames) =>
    Object.fromEntries(
      Object.entries(frames).map(([name, at]) => [
        `${name}_seconds`,
        Number(clock.secondsOf(at).toFixed(6)),
      ]),
    );
  /** @param {Mark} mark */
  const saved = (mark) => {
    const { kind, start, end, status, check } = mark;
    const confidence = isDecided(mark) && isKept(mark) ? 1 : mark.confidence;
    const reasons = [isDecided(mark) && `${status} in review`, mark.reason];
    const reason = reasons.filter(Boolean).join("; ");
    return { kind, start, end, confidence, reason, ...timesOf({ start, end }), check };
  };
  const corrected = {
    ...result,
    transitions: marks.filter(isKept).map(saved),
    rejected: marks.filter((mark) => !isKept(mark)).map(saved),
    shots: shotsOf(marks, result).map(({ motion, ...frames }) => ({
      ...frames,
      ...timesOf(frames),
      motion,
    })),
  };
  const lines = Object.entries(corrected).map(([name, value]) => {
    const items = Array.isArray(value) ? value.map((item) => JSON.stringify(item)) : [];
    const text = items.length ? `[\n    ${items.join(",\n    ")}\n  ]` : JSON.stringify(value);
    return `  "${name}": ${text}`;
  });
  return `{\n${lines.join(",\n")}\n}\n`;
}

/**
 * What a file says, if it is a result for the same video as `ours`.
 * @param {string} text
 * @param {Result} ours
 * @returns {Findings}
 */
export function parseResult(text, ours) {
  const file = parseJson(text);
  if (!Array.isArray(file?.transitions)) {
    throw new Refusal("it is no result in JSON. Other lists go to mbstats report as --shots.");
  }
  if (file.version > ours.version) throw new Refusal("it is from a newer version of mbstats.");
  if (!isSameVideo(file, ours)) {
    throw new Refusal(
      `it is for another video, ${file.video?.path ?? `of ${file.frames} frames`}.`,
    );
  }
  /** @type {(entries: unknown[]) => Transition[]} */
  const read = (entries) => entries.map((entry) => readTransition(entry, ours)).sort(byFrames);
  const transitions = read(file.transitions);
  const clash = transitions.find((each, at) => at > 0 && collide(transitions[at - 1], each));
  if (clash) throw new Refusal(`two of its transitions overlap at frame ${clash.start}.`);
  return { transitions, rejected: read(Array.isArray(file.rejected) ? file.rejected : []) };
}

/** @param {string} text */
function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** Fingerprints must agree in the parts that both have. @param {Partial<Result>} file @param {Result} ours */
function isSameVideo(file, ours) {
  const [theirs, own] = [file, ours].map(({ video }) => `${video?.fingerprint ?? ""}`.split("-"));
  const agrees = theirs.every((part, at) => !part || !own[at] || part === own[at]);
  return agrees && (file.frames ?? ours.frames) === ours.frames;
}

/** @param {unknown} entry @param {Result} ours @returns {Transition} */
function readTransition(entry, { first_frame, frames }) {
  const { kind = "cut", start, end, confidence, reason, check } = Object(entry);
  const isSpan = Number.isInteger(start) && Number.isInteger(end) && start <= end;
  const isInside = first_frame < middleOf({ start, end }) && middleOf({ start, end }) < frames;
  if (!isSpan || !isInside || !KINDS.includes(kind) || (kind === "cut" && start < end)) {
    throw new Refusal(`its ${kind} from ${start} to ${end} is no transition of this video.`);
  }
  return {
    kind,
    start,
    end,
    confidence: typeof confidence === "number" ? confidence : 1,
    reason: String(reason ?? ""),
    check: check ?? null,
  };
}
