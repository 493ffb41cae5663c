// Everything that the reviewer can do. The keys, the buttons and the help all come from here.

import { clock } from "./data.js";
import { byId, typedById } from "./dom.js";
import { Refusal } from "./model/basics.js";
import { KINDS } from "./model/marks.js";

/**
 * A command's name is the id of its button, if it has one. One that `repeats` goes on while its
 * key is held; any other takes a double click for one click.
 * @typedef {{ keys: string[], help: string, run: () => void, repeats?: boolean }} Command
 */

/** @type {(keys: string[], help: string, run: () => void) => Command} */
const once = (keys, help, run) => ({ keys, help, run });
/** @type {typeof once} */
const held = (keys, help, run) => ({ keys, help, run, repeats: true });

/**
 * @param {import("./review.js").Review} review
 * @returns {Record<string, Record<string, Command>>} by the headings of the help
 */
export function commandsOf(review) {
  const { edits, player, timeline } = review;
  const selected = () => {
    if (!edits.selected) throw new Refusal("Select a transition first.");
    return edits.selected;
  };
  /** @param {number} frames */
  const move = (frames) => () => review.edit(() => edits.move(frames));
  /** @param {() => number} frame */
  const setStart = (frame) => () => review.edit(() => edits.setStart(frame()));
  /** @param {() => number} frame */
  const setEnd = (frame) => () => review.edit(() => edits.setEnd(frame()), "end");
  /** @param {number} frames */
  const add = (frames) => () =>
    review.edit(() => edits.add({ start: player.frame, end: player.frame + frames }));
  /** @param {number} frames */
  const step = (frames) => () => player.go(player.frame + frames);
  const kinds = KINDS.map((kind, at) => [
    `make-${kind}`,
    once([`${at + 1}`], `Make it a ${kind}`, () => review.edit(() => edits.setKind(kind))),
  ]);

  // biome-ignore format: a command a line
  return {
    Decide: {
      accept: once(["Enter"], "Accept, and go on", () => review.decide("accept")),
      reject: once(["X", "Delete", "Backspace"], "Reject, and go on", () => review.decide("reject")),
      next: held(["N"], "Next to check", () => review.pickOpen(1)),
      previous: held(["Shift+N"], "Previous to check", () => review.pickOpen(-1)),
      down: held(["↓"], "Next in the list", () => review.step(1)),
      up: held(["↑"], "Previous in the list", () => review.step(-1)),
      undo: held(["U", "Ctrl+Z"], "Undo", () => review.edit(() => edits.undo())),
      redo: held(["Shift+U", "Ctrl+Shift+Z", "Ctrl+Y"], "Redo", () => review.edit(() => edits.redo())),
      "add-cut": once(["A"], "Add a cut at the playhead", add(0)),
      "add-range": once(["R"], "Add a range at the playhead", add(1)),
    },
    Adjust: {
      earlier: held([","], "Move a frame earlier", move(-1)),
      later: held(["."], "Move a frame later", move(1)),
      "move-here": once(["M"], "Move to the playhead", () => move(player.frame - selected().start)()),
      "start-earlier": held(["["], "Start a frame earlier", setStart(() => selected().start - 1)),
      "start-later": held(["]"], "Start a frame later", setStart(() => selected().start + 1)),
      "end-earlier": held(["{"], "End a frame earlier", setEnd(() => selected().end - 1)),
      "end-later": held(["}"], "End a frame later", setEnd(() => selected().end + 1)),
      "start-here": once(["I"], "Start at the playhead", setStart(() => player.frame)),
      "end-here": once(["O"], "End at the playhead", setEnd(() => player.frame)),
      ...Object.fromEntries(kinds),
    },
    Watch: {
      play: once(["Space"], "Play or pause", () => player.toggle()),
      "play-around": once(["P"], "Play around the selection", () => player.playAround(selected())),
      back: held(["←"], "A frame back", step(-1)),
      forward: held(["→"], "A frame on", step(1)),
      "far-back": held(["Shift+←"], "Ten frames back", step(-10)),
      "far-forward": held(["Shift+→"], "Ten frames on", step(10)),
      "to-first": once(["Home"], "To the first frame", () => player.go(clock.first)),
      "to-last": once(["End"], "To the last frame", () => player.go(clock.end)),
      "go-to": once(["G"], "Go to a timecode or frame", () => byId("position").focus()),
      "zoom-in": held(["+", "="], "Zoom in", () => timeline.zoom(2)),
      "zoom-out": held(["-"], "Zoom out", () => timeline.zoom(0.5)),
      "zoom-all": once(["0"], "Show the whole video", () => timeline.zoom(0)),
    },
    Page: {
      "next-tab": once(["T"], "Next list", showNextTab),
      download: once(["D", "Ctrl+S"], "Download the result", () => review.download()),
      load: once(["L"], "Open a downloaded result", () => byId("result-file").click()),
      choose: once(["V"], "Choose the video", () => byId("video-file").click()),
      "start-over": once([], "Discard every correction", () => review.startOver()),
      "show-help": once(["?"], "Show the keys", () => typedById("help", HTMLDialogElement).showModal()),
    },
  };
}

function showNextTab() {
  const next = document.querySelector("[role=tab][aria-selected=true] + [role=tab]");
  byId(next?.id ?? "tab-queue").click();
}
