// The page's model, without a browser. test_report.py runs this.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Refusal } from "../../mbstats/render/page/model/basics.js";
import { Clock } from "../../mbstats/render/page/model/clock.js";
import { Edits } from "../../mbstats/render/page/model/edits.js";
import { isKept } from "../../mbstats/render/page/model/marks.js";
import {
  formatResult,
  marksOf,
  parseResult,
  shotsOf,
} from "../../mbstats/render/page/model/result.js";

const at = (kind, start, end, confidence) => ({
  kind,
  start,
  end,
  confidence,
  reason: "seen",
  check: null,
});
const RESULT = {
  version: 1,
  video: { path: "a.mp4", fingerprint: "aa-bb" },
  first_frame: 0,
  frames: 100,
  transitions: [at("cut", 20, 20, 0.6), at("dissolve", 40, 50, 1)],
  rejected: [at("cut", 45, 45, 0.2), at("cut", 70, 70, 0.3)],
  shots: [],
};
const TIMECODE = { rate: 25, start: 90_000, drop_frame: false };
const CLOCK = new Clock(
  0,
  new Float64Array(101).map((_, frame) => frame / 25),
  TIMECODE,
);

function editing(start) {
  const edits = new Edits(marksOf(RESULT, 0.9), { start: 0, end: 100 });
  edits.select(edits.marks.find((mark) => mark.start === start));
  return edits;
}

const shapeOf = ({ selected }) => [selected.kind, selected.start, selected.end];

test("a cut that gets a length is a dissolve, and a range that loses it is a cut", () => {
  const edits = editing(20);
  edits.setEnd(22);
  assert.deepEqual(shapeOf(edits), ["dissolve", 20, 22]);
  edits.setStart(22);
  assert.deepEqual(shapeOf(edits), ["cut", 22, 22]);
});

test("a refused edit changes nothing", () => {
  const refused = [
    [45, (edits) => edits.accept()],
    [20, (edits) => edits.move(-20)],
    [20, (edits) => edits.setEnd(19)],
    [20, (edits) => edits.setEnd(41)],
    [70, (edits) => edits.move(30)],
    [20, (edits) => edits.add({ start: 20, end: 20 })],
    [20, (edits) => edits.undo()],
  ];
  for (const [start, edit] of refused) {
    const edits = editing(start);
    assert.throws(() => edit(edits), Refusal);
    assert.deepEqual(edits.changes, { changed: [], removed: [] });
  }
});

test("a cut added on a near miss accepts it", () => {
  const edits = editing();
  edits.add({ start: 70, end: 70 });
  assert.deepEqual([edits.marks.length, edits.selected.status], [4, "accepted"]);
});

test("any run of edits can be saved, loaded, restored, undone and redone", () => {
  let seed = 1;
  const random = (count) => {
    seed = (seed * 48271) % 2147483647;
    return seed % count;
  };
  const [edits, text] = [editing(), (marks) => formatResult(marks, RESULT, CLOCK)];
  const original = edits.marks;
  const choices = [
    () => edits.accept(),
    () => edits.reject(),
    () => edits.move(random(9) - 4),
    () => edits.setStart(random(100)),
    () => edits.setEnd(random(101)),
    () => edits.setKind(["cut", "fade"][random(2)]),
    (start = random(100)) => edits.add({ start, end: start + random(2) }),
  ];
  const history = [original];
  for (let step = 0; step < 1000; step++) {
    edits.select(edits.marks[random(edits.marks.length)]);
    try {
      choices[random(choices.length)]();
    } catch (error) {
      assert.ok(error instanceof Refusal);
    }
    if (edits.marks !== history.at(-1)) history.push(edits.marks);
    const saved = text(edits.marks);
    assert.equal(text(marksOf(parseResult(saved, RESULT), 0.9)), saved);
    assert.ok(shotsOf(edits.marks, RESULT).every(({ start, end }) => start < end));
  }
  assert.ok(history.length > 200);
  const restored = new Edits(original, { start: 0, end: 100 }, structuredClone(edits.changes));
  assert.deepEqual(restored.marks.filter(isKept), edits.marks.filter(isKept));
  while (edits.canUndo) edits.undo();
  for (const marks of history) {
    assert.equal(edits.marks, marks);
    if (edits.canRedo) edits.redo();
  }
});

test("the gaps of a selection stay out, and follow a transition that moves", () => {
  const edits = editing(20);
  edits.move(2);
  const selection = {
    ...RESULT,
    shots: [
      { start: 0, end: 20 },
      { start: 45, end: 100 },
    ],
  };
  const spans = shotsOf(edits.marks, selection).map(({ start, end }) => `${start}-${end}`);
  assert.deepEqual(spans, ["0-22", "45-100"]);
});

test("a file that is no result for this video is refused", () => {
  const changed = (fields) => JSON.stringify({ ...RESULT, ...fields });
  const refused = [
    ["20,40", /no result in JSON/],
    [changed({ version: 2 }), /newer version/],
    [changed({ video: { path: "b.mp4", fingerprint: "aa-cc" } }), /another video, b.mp4/],
    [changed({ frames: 101 }), /another video/],
    [changed({ transitions: [at("cut", 100, 100, 1)] }), /no transition of this video/],
    [changed({ transitions: [null] }), /no transition of this video/],
    [
      changed({ transitions: [...RESULT.transitions, at("cut", 41, 41, 1)] }),
      /overlap at frame 41/,
    ],
  ];
  for (const [text, message] of refused) assert.throws(() => parseResult(text, RESULT), message);
});

test("a place can be typed in every usual way", () => {
  const ways = [
    "01:00:02:10",
    " 1:0:2;10",
    "01.00.02.10",
    "01000210",
    "60",
    "60F",
    "+10",
    "2,4",
    "2.4s",
    "0:02.4",
  ];
  for (const typed of ways) assert.equal(CLOCK.parse(typed, 50), 60, typed);
  for (const typed of ["", "soon", "01:00:02:25", "00:00:02:10", "101", "-51", "5s"]) {
    assert.throws(() => CLOCK.parse(typed, 50), Refusal, typed);
  }
});
