// The transitions as the user has corrected them, and the result that follows from them.

const middleOf = (transition) => (transition.start + transition.end) >> 1;
const rounded = (seconds) => Number(seconds.toFixed(6));

/** A mark is a transition, where it came from ("scan", "pixels" or "user"), and whether it counts. */
class Edits {
  constructor(result) {
    const marks = (transitions, origin) =>
      transitions.map((transition) => ({ transition, origin, isKept: origin === "scan" }));
    this.history = [];
    this.#settle([...marks(result.transitions, "scan"), ...marks(result.rejected, "pixels")]);
    this.saved = this.marks;
  }

  #settle(marks) {
    this.marks = marks.sort((a, b) => a.transition.start - b.transition.start);
    this.kept = marks.filter((mark) => mark.isKept).map((mark) => mark.transition);
    const edge = (frame) => ({ start: frame, end: frame });
    const ends = [edge(FIRST), ...this.kept, edge(END)];
    this.shots = ends.slice(1).map((after, place) => shotBetween(ends[place], after));
  }

  #change(marks, frame) {
    this.history.push({ marks: this.marks, frame });
    this.#settle(marks);
  }

  #refuseOverlap({ start, end }) {
    if (start <= FIRST || start >= END) throw new RangeError("A cut needs a frame before it.");
    const other = this.kept.find((kept) => kept.start <= end && start <= kept.end);
    if (other) throw new RangeError(`There is a ${other.kind} here already; reject it first.`);
  }

  /** The place of the mark that holds this frame, a kept one if there is any; or -1. */
  placeAt(frame) {
    const holds = ({ transition }) => transition.start <= frame && frame <= transition.end;
    const kept = this.marks.findIndex((mark) => mark.isKept && holds(mark));
    return kept >= 0 ? kept : this.marks.findIndex(holds);
  }

  /** The place of the shot that holds this frame. */
  shotAt(frame) {
    return countBefore(this.shots, (shot) => shot.start > frame) - 1;
  }

  toggle(place) {
    const mark = this.marks[place];
    if (!mark.isKept) this.#refuseOverlap(mark.transition);
    const changed = mark.origin === "user" ? [] : [{ ...mark, isKept: !mark.isKept }];
    this.#change(this.marks.toSpliced(place, 1, ...changed), mark.transition.start);
  }

  addCut(frame) {
    const isSame = ({ transition }) => transition.start === frame && transition.end === frame;
    const rejected = this.marks.findIndex((mark) => !mark.isKept && isSame(mark));
    if (rejected >= 0) return this.toggle(rejected);
    const seconds = rounded(secondsOf(frame));
    const transition = {
      kind: "cut", start: frame, end: frame, confidence: 1, reason: "added in the report",
      start_seconds: seconds, end_seconds: seconds, check: null,
    };
    this.#refuseOverlap(transition);
    this.#change([...this.marks, { transition, origin: "user", isKept: true }], frame);
  }

  /** Returns the frame at which something changed. */
  undo() {
    if (!this.history.length) throw new RangeError("There is nothing to undo.");
    const { marks, frame } = this.history.pop();
    this.#settle(marks);
    return frame;
  }

  get corrections() {
    return this.marks.filter((mark) => mark.isKept !== (mark.origin === "scan")).length;
  }

  /** As `mbstats scan` writes it: a field a line, and in lists an item a line. */
  toJsonText() {
    const stillRejected = this.marks.filter((mark) => mark.origin === "pixels" && !mark.isKept);
    const rejected = stillRejected.map((mark) => mark.transition);
    const result = { ...data.result, transitions: this.kept, shots: this.shots, rejected };
    const lines = Object.entries(result).map(([name, value]) => {
      const items = Array.isArray(value) ? value.map((item) => JSON.stringify(item)) : [];
      const text = items.length ? `[\n    ${items.join(",\n    ")}\n  ]` : JSON.stringify(value);
      return `  "${name}": ${text}`;
    });
    return `{\n${lines.join(",\n")}\n}\n`;
  }
}

/** The same rule as `tile` in shots.py. */
function shotBetween(before, after) {
  const cleanStart = Math.min(before.end, middleOf(after));
  const frames = {
    start: middleOf(before),
    end: middleOf(after),
    clean_start: cleanStart,
    clean_end: Math.max(after.start, cleanStart),
  };
  const times = Object.entries(frames).map(([name, frame]) => [`${name}_seconds`, rounded(secondsOf(frame))]);
  return { ...frames, ...Object.fromEntries(times), motion: motionOf(frames) };
}

/** The name of the mark's colour in the style sheet. */
function classOf({ transition, origin, isKept }) {
  if (!isKept) return "rejected";
  if (origin === "user") return "added";
  return transition.end > transition.start ? "gradual" : "cut";
}
