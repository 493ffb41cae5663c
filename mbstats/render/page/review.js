// Ties the parts together. The selection and the playhead are two things: playing moves only the
// playhead, and an edit acts only on the selection.

import { checkedCopy, findCopy } from "./copies.js";
import { clock, data } from "./data.js";
import { byId, element, say, typedById } from "./dom.js";
import { inspect, showInStrip } from "./inspector.js";
import { List, markRow, shotRow } from "./lists.js";
import { countBefore, counted, Refusal } from "./model/basics.js";
import { Edits } from "./model/edits.js";
import { isDecided, isKept, isOpen } from "./model/marks.js";
import { formatResult, marksOf, parseResult, shotsOf } from "./model/result.js";
import { Player } from "./player.js";
import { Stills } from "./stills.js";
import { onChangesElsewhere, recall, store } from "./storage.js";
import { Timeline } from "./timeline.js";
import { nameOf, STATUS_NAMES } from "./wording.js";

/**
 * @import { Mark } from "./model/marks.js"
 * @import { Shot } from "./model/result.js"
 */

const LARGEST_RESULT_BYTES = 100e6;

/** @type {(mark: Mark) => boolean} Those that are done stay, so that the list holds still. */
const isQueued = (mark) => mark.status !== "sure";

export class Review {
  edits = new Edits(
    marksOf(data.result, data.sure_confidence),
    { start: clock.first, end: clock.end },
    recall("changes"),
  );
  player = new Player(() => this.#showPlayhead());
  timeline = new Timeline(
    (frame) => this.player.go(frame),
    (mark) => this.pick(mark),
  );
  #stills = new Stills();
  #queue = this.#markList("queue");
  #all = this.#markList("all");
  /** @type {List<Shot>} */
  #shotList = new List(
    byId("shots"),
    (shot, place) => shotRow(shot, place, this.#stills),
    (shot) => this.player.go(shot.clean_start),
  );
  /** @type {Shot[]} */ #shots = [];
  /** The marks as they came to this visit, or from a file. Leaving with any others needs a yes. */
  #unedited = this.edits.marks;

  async start() {
    this.#showMarks();
    this.#resume();
    onChangesElsewhere((changes) => {
      this.edits.adopt(changes);
      this.#showMarks();
    });
    addEventListener("pagehide", () => this.#storePlace());
    // A page cannot tell whether a download arrived, and a private window forgets what it stored.
    addEventListener("beforeunload", (event) => {
      if (this.edits.marks !== this.#unedited) event.preventDefault();
    });
    await this.#useCopy(await findCopy());
  }

  /** @param {Mark | undefined} mark */
  pick(mark, frame = mark?.start) {
    this.edits.select(mark);
    this.#showSelection();
    if (frame !== undefined) this.player.go(frame);
  }

  /** Along the list that is in view. @param {1 | -1} direction */
  step(direction) {
    const { edits, player } = this;
    if (!byId("shots").hidden) {
      const shot = this.#shots[this.#shotAt(player.frame) + direction];
      return shot && player.go(shot.clean_start);
    }
    const test = byId("queue").hidden ? () => true : isQueued;
    this.pick(edits.neighbour(direction, player.frame, test) ?? edits.selected);
  }

  /** @param {1 | -1} direction */
  pickOpen(direction) {
    const next = this.edits.nextOpen(direction, this.player.frame);
    if (!next) throw new Refusal("Nothing is left to check.");
    this.pick(next);
  }

  /**
   * Makes an edit, keeps it, and goes to the end of the mark that it was about.
   * @param {(edits: Edits) => void} change
   * @param {"start" | "end"} side
   */
  edit(change, side = "start") {
    change(this.edits);
    const isStored = store("changes", this.edits.changes);
    byId("kept").textContent = isStored ? "Kept in this browser" : "Not kept: download your work";
    byId("kept").classList.toggle("refusal", !isStored);
    this.#showMarks();
    this.player.go(this.edits.selected?.[side] ?? this.player.frame);
  }

  /** Goes on to the next, except after rejecting what was not in doubt. @param {"accept" | "reject"} verb */
  decide(verb) {
    const before = this.edits.selected;
    this.edit((edits) => edits[verb]());
    const after = this.edits.selected;
    if (!before) return;
    const outcome = after ? STATUS_NAMES[after.status] : "Removed";
    say(`${outcome}: ${nameOf(before).toLowerCase()} at ${clock.timecodeOf(before.start)}`);
    const goesOn = isOpen(before) || (verb === "accept" && before.status === "adjusted");
    if (goesOn && this.edits.marks.some(isOpen)) this.pickOpen(1);
    else if (verb === "accept" && before.status === "sure") this.step(1);
  }

  startOver() {
    this.edit((edits) => edits.replaceAll());
    this.#pickFirst();
    say("Every correction is discarded. Undo brings them back.");
  }

  download() {
    const text = formatResult(this.edits.marks, data.result, clock);
    const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
    const download = `${data.name.replace(/\.[^.]*$/, "")}.shots.json`;
    Object.assign(element("a", ""), { href, download }).click();
    say(`Downloading ${download}. Give it to any command as --shots, or open it here to go on.`);
  }

  /** A result to go on from, or else the video. @param {File} file */
  async open(file, isResult = /\.json$/i.test(file.name)) {
    try {
      if (isResult) await this.#loadResult(file);
      else await this.#useCopy(await checkedCopy(file));
      say(`Opened ${file.name}.`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal(`${file.name} was not opened: ${error.message}`);
    }
  }

  /** @param {File} file */
  async #loadResult(file) {
    const text = file.size <= LARGEST_RESULT_BYTES ? await file.text() : "";
    const marks = marksOf(parseResult(text, data.result), data.sure_confidence);
    this.edit((edits) => edits.replaceAll(marks));
    this.#unedited = marks;
    this.#pickFirst();
  }

  /** @param {import("./footage.js").Playable | null} copy */
  async #useCopy(copy) {
    if (copy) await this.#stills.use(copy);
    this.#showLists();
    this.#showSelection();
    await this.player.use(copy);
  }

  #pickFirst() {
    const { marks } = this.edits;
    this.pick(marks.find(isOpen) ?? marks[0]);
  }

  #resume() {
    const [{ marks }, place] = [this.edits, recall("place")];
    if (recall("changes")?.changed.length) say("Your earlier work on this video is restored.");
    if (!marks.some(isQueued)) byId("tab-all").click();
    if (!place) return this.#pickFirst();
    this.timeline.look(place.left, place.span);
    const selected = marks.find(({ id }) => id === place.selectedId);
    this.pick(selected, place.frame);
  }

  #storePlace() {
    const { left, span } = this.timeline;
    store("place", { frame: this.player.frame, selectedId: this.edits.selected?.id, left, span });
  }

  /** @param {string} id @returns {List<Mark>} */
  #markList(id) {
    return new List(
      byId(id),
      (mark) => markRow(mark, this.#stills),
      (mark) => this.pick(mark),
    );
  }

  /** @param {number} frame */
  #shotAt(frame) {
    return countBefore(this.#shots, (shot) => shot.start > frame) - 1;
  }

  #showMarks() {
    this.#shots = shotsOf(this.edits.marks, data.result);
    typedById("undo", HTMLButtonElement).disabled = !this.edits.canUndo;
    typedById("redo", HTMLButtonElement).disabled = !this.edits.canRedo;
    showCounts(this.edits.marks, this.#shots.length);
    this.#showLists();
    this.#showSelection();
  }

  #showLists() {
    this.#queue.show(this.edits.marks.filter(isQueued));
    this.#all.show(this.edits.marks);
    this.#shotList.show(this.#shots);
  }

  #showSelection() {
    const { marks, selected } = this.edits;
    inspect(selected, this.#stills);
    showInStrip(this.player.frame);
    this.#queue.highlight(selected);
    this.#all.highlight(selected);
    this.timeline.showMarks(marks, selected);
  }

  #showPlayhead() {
    const [{ frame }, field] = [this.player, typedById("position", HTMLInputElement)];
    if (document.activeElement !== field) field.value = clock.timecodeOf(frame);
    byId("frame").textContent = String(frame);
    showInStrip(frame);
    this.#shotList.highlight(this.#shots[this.#shotAt(frame)]);
    this.timeline.showPlayhead(frame);
  }
}

/** @param {readonly Mark[]} marks @param {number} shots */
function showCounts(marks, shots) {
  const [kept, open, done] = [isKept, isOpen, isDecided].map((test) => marks.filter(test));
  const cuts = kept.filter(({ kind }) => kind === "cut").length;
  const misses = open.filter((mark) => !isKept(mark)).length;
  byId("summary").textContent = [
    counted(shots, "shot"),
    counted(cuts, "cut"),
    `${kept.length - cuts} gradual`,
  ].join(" · ");
  byId("left").textContent = open.length ? `${open.length} left to check` : "Nothing left to check";
  byId("breakdown").textContent = [
    `${open.length - misses} doubtful`,
    `${misses} near ${misses === 1 ? "miss" : "misses"}`,
    `${done.length} done`,
  ].join(" · ");
  typedById("progress", HTMLProgressElement).value = done.length / (done.length + open.length) || 0;
  typedById("next", HTMLButtonElement).disabled = !open.length;
}
