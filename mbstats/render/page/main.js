// Ties the parts together: one cursor, one transition in hand, and the keys.

class Report {
  constructor() {
    this.edits = new Edits(data.result);
    this.cursor = this.edits.marks[0]?.transition.start ?? FIRST;
    this.place = 0; // of the transition in hand, among the marks
    this.timeline = new Timeline(this, (frame) => this.go(frame, true), (frame) => this.#describe(frame));
    this.player = new Player((frame) => this.#follow(frame), () => {
      this.player.seek(this.cursor, false);
      this.#refresh();
    });
    this.transitions = new List(byId("transitions"), {
      rowHeight: 68, across: 1, items: () => this.edits.marks,
      build: (mark) => transitionRow(mark, this.player),
      onPick: (place) => this.pick(place, true), whenEmpty: "No transitions.",
    });
    this.shots = new List(byId("shots"), {
      rowHeight: 134, across: 2, items: () => this.edits.shots,
      build: (shot, place) => shotCard(shot, place, this.player),
      onPick: (place) => this.go(this.edits.shots[place].clean_start, true),
    });
    this.#refresh();
  }

  go(frame, shouldPlay = false) {
    this.#follow(clamp(frame, FIRST, END - 1));
    this.player.seek(this.cursor, shouldPlay);
  }

  pick(place, shouldPlay = false) {
    const mark = this.edits.marks[place];
    if (!mark) return;
    this.go(mark.transition.start, shouldPlay);
    this.place = place;
    this.#showCursor();
  }

  /** To the next or the last transition: from the one in hand if the cursor is on it. */
  step(direction) {
    const { marks } = this.edits;
    if (marks[this.place]?.transition.start === this.cursor) return this.pick(this.place + direction);
    const before = countBefore(marks, (mark) => mark.transition.start > this.cursor);
    this.pick(direction > 0 ? before : before - 1);
  }

  #follow(frame) {
    if (frame === this.cursor) return;
    this.cursor = frame;
    this.#takeInHand();
    this.#showCursor();
  }

  /** The transition under the cursor, or else the last before it. */
  #takeInHand() {
    const under = this.edits.placeAt(this.cursor);
    const before = countBefore(this.edits.marks, (mark) => mark.transition.start > this.cursor);
    this.place = under >= 0 ? under : Math.max(0, before - 1);
  }

  #showCursor() {
    const mark = this.edits.marks[this.place] ?? null;
    if (mark !== this.inspected) inspect(mark, this.player, guarded(() => this.toggle()));
    this.inspected = mark;
    this.transitions.select(this.place);
    this.shots.select(this.edits.shotAt(this.cursor));
    this.timeline.reveal(this.cursor);
    this.#describe(this.cursor);
  }

  #describe(frame) {
    describeFrame(frame, this.edits.shots[this.edits.shotAt(frame)]);
  }

  #refresh() {
    const { kept, shots, corrections, history } = this.edits;
    const cuts = kept.filter((transition) => transition.start === transition.end).length;
    const counts = [counted(shots.length, "shot"), counted(cuts, "cut"), `${kept.length - cuts} gradual`];
    if (corrections) counts.push(counted(corrections, "correction"));
    byId("summary").textContent = counts.join(" · ");
    byId("undo").disabled = !history.length;
    this.inspected = undefined;
    this.transitions.rebuild();
    this.shots.rebuild();
    this.#showCursor();
  }

  toggle() {
    const mark = this.edits.marks[this.place];
    if (!mark) throw new RangeError("There is no transition to reject.");
    this.edits.toggle(this.place);
    if (mark.origin === "user") this.#takeInHand();
    this.#refresh();
  }

  addCut() {
    this.edits.addCut(this.cursor);
    this.#takeInHand();
    this.#refresh();
  }

  undo() {
    this.go(this.edits.undo());
    this.#takeInHand();
    this.#refresh();
  }

  download() {
    const blob = new Blob([this.edits.toJsonText()], { type: "application/json" });
    const name = `${data.name.replace(/\.[^.]*$/, "")}.shots.json`;
    Object.assign(element("a", ""), { href: URL.createObjectURL(blob), download: name }).click();
    this.edits.saved = this.edits.marks;
    byId("status").textContent = "Give the download to any command as --shots.";
  }
}

/** An action that the state of the edits forbids says why, and changes nothing. */
const guarded = (action) => (event) => {
  byId("status").textContent = "";
  try {
    action(event);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    byId("status").textContent = error.message;
  }
};

function bindControls(report) {
  const { timeline } = report;
  const nudge = (direction) => (event) => report.go(report.cursor + direction * (event.shiftKey ? 10 : 1));
  const controls = [
    [["arrowleft"], null, nudge(-1)],
    [["arrowright"], null, nudge(1)],
    [["arrowup"], null, () => report.step(-1)],
    [["arrowdown"], null, () => report.step(1)],
    [["home"], null, () => report.go(FIRST)],
    [["end"], null, () => report.go(END)],
    [[" "], null, () => report.player.toggle()],
    [["x", "delete"], null, () => report.toggle()],
    [["a"], "add", () => report.addCut()],
    [["u", "control z"], "undo", () => report.undo()],
    [["d"], "download", () => report.download()],
    [["+", "="], "zoom-in", () => timeline.zoom(2)],
    [["-"], "zoom-out", () => timeline.zoom(0.5)],
    [["0"], "zoom-all", () => timeline.zoom(0)],
  ];
  for (const [, id, action] of controls) if (id) byId(id).onclick = guarded(action);
  // Captured, so that the video's own keys do not act as well.
  addEventListener("keydown", (event) => {
    const key = (event.ctrlKey || event.metaKey ? "control " : "") + event.key.toLowerCase();
    const action = controls.find(([keys]) => keys.includes(key))?.[2];
    const pressesButton = key === " " && event.target.matches?.("button, input");
    if (!action || event.altKey || pressesButton) return;
    event.preventDefault();
    event.stopPropagation();
    guarded(action)(event);
  }, true);
  // After a click with the mouse, Space must play, not press that button again.
  addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
  addEventListener("beforeunload", (event) => {
    if (report.edits.marks !== report.edits.saved) event.preventDefault();
  });
}

function bindTabs() {
  const tabs = [...document.querySelectorAll("[role=tab]")];
  for (const chosen of tabs) {
    chosen.onclick = () => {
      for (const tab of tabs) {
        tab.setAttribute("aria-selected", tab === chosen);
        byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
      }
    };
  }
}

loadColumns().then(() => {
  for (const [title, facts] of Object.entries(data.facts)) {
    byId("facts").append(element("h2", "", title), factList(facts));
  }
  bindTabs();
  bindControls(new Report());
});
