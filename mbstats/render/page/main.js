// Binds the keys, buttons, fields and files to the review, and starts it.

import { commandsOf } from "./commands.js";
import { clock, data } from "./data.js";
import { byId, element, say, termList, typedById } from "./dom.js";
import { Refusal } from "./model/basics.js";
import { Review } from "./review.js";

/** @import { Command } from "./commands.js" */

/** @type {Record<string, string>} */
const KEY_NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };

/** What is refused says why, and changes nothing. @param {() => unknown} action */
async function attempt(action) {
  say("");
  try {
    await action();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    say(error.message, true);
  }
}

/** As commands.js spells it. A sign is itself, whatever a keyboard needs to type it. @param {KeyboardEvent} event */
function chordOf({ key, shiftKey, ctrlKey, metaKey, altKey }) {
  if (/^[^a-z ]$/i.test(key) && !metaKey && (altKey || !ctrlKey)) return key;
  const name = KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  const modifiers = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && "Shift"];
  return [...modifiers.filter(Boolean), name].join("+");
}

/** @param {Command[]} commands */
function bindKeys(commands) {
  addEventListener("keydown", (event) => {
    const chord = chordOf(event);
    const command = commands.find(({ keys }) => keys.includes(chord));
    const owners = ["Enter", "Space"].includes(chord) ? "dialog, button" : "dialog";
    if (!command || document.activeElement?.closest(owners)) return;
    event.preventDefault();
    // Enter must then accept, and not press a button that Tab had reached.
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    if (command.repeats || !event.repeat) attempt(command.run);
  });
  // A click gives no button the focus, for the same reason.
  addEventListener("mousedown", (event) => {
    if (!(event.target instanceof Element && event.target.closest("button"))) return;
    event.preventDefault();
    if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
  });
}

/** @param {string} name @param {Command} command */
function bindButton(name, { keys, help, run, repeats }) {
  const button = document.getElementById(name);
  if (!button) return;
  button.title = keys.length ? `${help} (${keys[0]})` : help;
  if (!button.textContent.trim()) button.ariaLabel = help;
  button.onclick = ({ detail }) => {
    if (repeats || detail < 2) attempt(run);
  };
}

/**
 * What is typed counts at Enter or on leaving the field, and Escape drops it.
 * @param {string} id
 * @param {() => number} current
 * @param {(frame: number) => void} set
 */
function bindField(id, current, set) {
  const field = typedById(id, HTMLInputElement);
  let shown = "";
  field.onfocus = () => {
    shown = field.value;
    field.select();
  };
  field.onkeydown = (event) => {
    event.stopPropagation();
    const { key } = event;
    if (key === "Escape") field.value = shown;
    if (key === "Escape" || key === "Enter") field.blur();
  };
  field.onblur = () => {
    const typed = field.value;
    field.value = clock.timecodeOf(current());
    if (typed !== shown) attempt(() => set(clock.parse(typed, current())));
  };
}

/** @param {Review} review */
function bindFields(review) {
  const { edits, player } = review;
  bindField(
    "position",
    () => player.frame,
    (frame) => player.go(frame),
  );
  // A cut has no length, so a new start moves it.
  const start = () => edits.selected?.start ?? player.frame;
  bindField("start", start, (frame) =>
    review.edit(() =>
      edits.selected?.kind === "cut" ? edits.move(frame - start()) : edits.setStart(frame),
    ),
  );
  bindField(
    "end",
    () => edits.selected?.end ?? player.frame,
    (frame) => review.edit(() => edits.setEnd(frame), "end"),
  );
  byId("strip").onclick = ({ target }) => {
    const cell = target instanceof Element && target.closest("button");
    if (cell) player.go(Number(cell.value));
  };
}

/** @param {Review} review */
function bindFiles(review) {
  for (const id of ["result-file", "video-file"]) {
    const input = typedById(id, HTMLInputElement);
    input.onchange = async () => {
      const file = input.files?.[0];
      if (file) await attempt(() => review.open(file, id === "result-file"));
      input.value = ""; // so that the same file can be chosen again
    };
  }
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const file = event.dataTransfer?.files[0];
    if (file) attempt(() => review.open(file));
  });
}

function bindTabs() {
  const panels = ["queue", "all", "shots", "facts"];
  for (const chosen of panels) {
    byId(`tab-${chosen}`).onclick = () => {
      for (const panel of panels) {
        byId(`tab-${panel}`).ariaSelected = String(panel === chosen);
        byId(panel).hidden = panel !== chosen;
      }
    };
  }
}

/** @param {string} heading @param {Command[]} commands */
function helpSection(heading, commands) {
  const rows = commands
    .filter(({ keys }) => keys.length)
    .map(({ keys, help }) => [element("kbd", "", keys[0]), help]);
  return element("section", "", element("h3", "", heading), termList(rows));
}

function main() {
  const review = new Review();
  const groups = Object.entries(commandsOf(review));
  for (const [heading, commands] of groups) {
    for (const [name, command] of Object.entries(commands)) bindButton(name, command);
    byId("keys").append(helpSection(heading, Object.values(commands)));
  }
  for (const [heading, facts] of Object.entries(data.facts)) {
    byId("facts").append(element("h3", "", heading), termList(facts));
  }
  byId("close-help").onclick = () => typedById("help", HTMLDialogElement).close();
  document.body.style.setProperty("--shape", `${data.picture_size[0] / data.picture_size[1]}`);
  bindKeys(groups.flatMap(([, commands]) => Object.values(commands)));
  bindFields(review);
  bindFiles(review);
  bindTabs();
  review.start();
}

main();
