// Keeps the work in the browser, so that it is there at the next visit.

import { data } from "./data.js";

/**
 * @import { Changes } from "./model/edits.js"
 * @typedef {{ frame: number, selectedId?: number, left: number, span: number }} Place
 * @typedef {{ changes: Changes, place: Place }} Stored
 */

/** A report made anew of the same transitions finds the same work. @param {keyof Stored} name */
const keyOf = (name) => `mbstats review 1 ${data.digest} ${name}`;

/** @template {keyof Stored} Name @param {Name} name @returns {Stored[Name] | undefined} */
export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(keyOf(name)) ?? "null") ?? undefined;
  } catch {
    return undefined; // storage is turned off
  }
}

/** Whether the browser took it. @template {keyof Stored} Name @param {Name} name @param {Stored[Name]} value */
export function store(name, value) {
  try {
    localStorage.setItem(keyOf(name), JSON.stringify(value));
    return true;
  } catch {
    return false; // storage is turned off, or full
  }
}

/** So that two tabs do not overwrite each other's work. @param {(changes: Changes) => void} adopt */
export function onChangesElsewhere(adopt) {
  addEventListener("storage", ({ key, newValue }) => {
    if (key === keyOf("changes") && newValue) adopt(JSON.parse(newValue));
  });
}
