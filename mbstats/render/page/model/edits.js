// The marks as the reviewer has corrected them, the one that is selected, and the way back.

import { Refusal } from "./basics.js";
import { byFrames, collide, isKept, isOpen, middleOf } from "./marks.js";

/**
 * @import { Kind, Mark, Span } from "./marks.js"
 * @typedef {{ marks: readonly Mark[], selectedId: number | undefined }} Snapshot
 * @typedef {{ changed: Mark[], removed: number[] }} Changes from the marks that the page came with
 */

/** Each edit acts on the selected mark, and either is one step to undo or throws a Refusal. */
export class Edits {
  #original;
  #frames;
  /** @type {number | undefined} */ #selectedId;
  /** @type {Snapshot[]} */ #undoable = [];
  /** @type {Snapshot[]} */ #redoable = [];

  /**
   * @param {readonly Mark[]} marks in order
   * @param {Span} frames those under review
   * @param {Changes} [earlier] the work of an earlier visit
   */
  constructor(marks, frames, earlier) {
    this.#original = marks;
    this.#frames = frames;
    /** Never changed in place, so that a new array means a change. */
    this.marks = earlier ? this.#withChanges(earlier) : marks;
  }

  get selected() {
    return this.marks.find((mark) => mark.id === this.#selectedId);
  }

  /** @param {Mark | undefined} mark */
  select(mark) {
    this.#selectedId = mark?.id;
  }

  /**
   * The nearest mark on that side of the selected one, or else of `frame`, that passes `test`.
   * @param {1 | -1} direction
   * @param {number} frame
   * @param {(mark: Mark) => boolean} test
   */
  neighbour(direction, frame, test) {
    const from = this.marks.findIndex((mark) => mark.id === this.#selectedId);
    const beyond = this.marks.filter(
      (mark, at) => direction * (from < 0 ? mark.start - frame : at - from) > 0,
    );
    return direction > 0 ? beyond.find(test) : beyond.findLast(test);
  }

  /** Goes on from the other end if need be. @param {1 | -1} direction @param {number} frame */
  nextOpen(direction, frame) {
    const wrapped = direction > 0 ? this.marks.find(isOpen) : this.marks.findLast(isOpen);
    return this.neighbour(direction, frame, isOpen) ?? wrapped;
  }

  accept() {
    const mark = this.#inHand();
    if (!isKept(mark)) this.#checkRoom(mark);
    if (["accepted", "adjusted", "added"].includes(mark.status)) return;
    this.#put({ ...mark, status: "accepted" });
  }

  /** One that the reviewer added goes altogether, and then nothing is selected. */
  reject() {
    const mark = this.#inHand();
    if (mark.status === "added") this.#commit(this.#without(mark), mark.id);
    else if (mark.status !== "rejected") this.#put({ ...mark, status: "rejected" });
  }

  /** @param {number} frames */
  move(frames) {
    const { start, end } = this.#inHand();
    this.#reshape(start + frames, end + frames);
  }

  /** @param {number} frame */
  setStart(frame) {
    this.#reshape(frame, this.#inHand().end);
  }

  /** @param {number} frame */
  setEnd(frame) {
    this.#reshape(this.#inHand().start, frame);
  }

  /** @param {Kind} kind */
  setKind(kind) {
    const mark = this.#inHand();
    if (kind === "cut") this.#reshape(middleOf(mark), middleOf(mark));
    else this.#reshape(mark.start, Math.max(mark.end, mark.start + 1), kind);
  }

  /** A cut, or a dissolve. A candidate at those frames is accepted. @param {Span} span */
  add({ start, end }) {
    const id = 1 + this.marks.reduce((most, mark) => Math.max(most, mark.id), -1);
    const kind = start === end ? "cut" : "dissolve";
    /** @type {Mark} */
    const added = { id, status: "added", kind, start, end, confidence: 1, reason: "", check: null };
    this.#checkRoom(added);
    const candidate = this.marks.find((mark) => byFrames(mark, added) === 0);
    this.#put(candidate ? { ...candidate, status: "accepted" } : added);
  }

  /** @param {readonly Mark[]} marks in order; by default those that the page came with */
  replaceAll(marks = this.#original) {
    this.#commit(marks, undefined);
  }

  get canUndo() {
    return this.#undoable.length > 0;
  }

  get canRedo() {
    return this.#redoable.length > 0;
  }

  undo() {
    this.#travel(this.#undoable, this.#redoable, "undo");
  }

  redo() {
    this.#travel(this.#redoable, this.#undoable, "redo");
  }

  /** @returns {Changes} */
  get changes() {
    const [original, ids] = [new Set(this.#original), new Set(this.marks.map(({ id }) => id))];
    return {
      changed: this.marks.filter((mark) => !original.has(mark)),
      removed: this.#original.map(({ id }) => id).filter((id) => !ids.has(id)),
    };
  }

  /** Takes over what was done elsewhere, as one step. @param {Changes} changes */
  adopt(changes) {
    this.#commit(this.#withChanges(changes), this.#selectedId);
  }

  /** @param {Changes} changes */
  #withChanges({ changed, removed }) {
    const gone = new Set([...removed, ...changed.map(({ id }) => id)]);
    return [...this.#original.filter(({ id }) => !gone.has(id)), ...changed].sort(byFrames);
  }

  #inHand() {
    if (!this.selected) throw new Refusal("Select a transition first.");
    return this.selected;
  }

  /** Whoever shapes a transition wants it. @param {number} start @param {number} end @param {Kind} [kind] */
  #reshape(start, end, kind) {
    const mark = this.#inHand();
    if (end < start) throw new Refusal("A transition cannot end before it starts.");
    const gradual = kind ?? (mark.kind === "cut" ? "dissolve" : mark.kind);
    const status = mark.status === "added" ? "added" : "adjusted";
    /** @type {Mark} */
    const shaped = { ...mark, status, kind: start === end ? "cut" : gradual, start, end };
    if (shaped.kind === mark.kind && byFrames(shaped, mark) === 0) return;
    this.#checkRoom(shaped);
    this.#put(shaped);
  }

  /** @param {Mark} mark */
  #checkRoom(mark) {
    const { start, end } = this.#frames;
    if (mark.start < start || middleOf(mark) <= start || mark.end > end || middleOf(mark) >= end) {
      throw new Refusal("A transition needs a shot on either side of it.");
    }
    const other = this.#without(mark).find((each) => isKept(each) && collide(each, mark));
    if (other) {
      throw new Refusal(
        `The ${other.kind} at frame ${other.start} is in the way; reject it first.`,
      );
    }
  }

  /** @param {Mark} mark */
  #without(mark) {
    return this.marks.filter(({ id }) => id !== mark.id);
  }

  /** @param {Mark} mark */
  #put(mark) {
    this.#commit([...this.#without(mark), mark].sort(byFrames), mark.id);
  }

  /** @param {readonly Mark[]} marks @param {number | undefined} selectedId */
  #commit(marks, selectedId) {
    this.#undoable.push({ marks: this.marks, selectedId });
    this.#redoable = [];
    [this.marks, this.#selectedId] = [marks, selectedId];
  }

  /** Either way, the mark that changes is selected. @param {Snapshot[]} from @param {Snapshot[]} to @param {string} verb */
  #travel(from, to, verb) {
    const snapshot = from.pop();
    if (!snapshot) throw new Refusal(`There is nothing to ${verb}.`);
    to.push({ ...snapshot, marks: this.marks });
    [this.marks, this.#selectedId] = [snapshot.marks, snapshot.selectedId];
  }
}
