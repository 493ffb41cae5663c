// Finding and making elements.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function typedById(id, kind) {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new TypeError(`#${id} is no ${kind.name}`);
  return node;
}

/** @param {string} id */
export const byId = (id) => typedById(id, HTMLElement);

/**
 * Strings become text nodes, so nothing from the data is ever read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

/** @param {(Node | string)[][]} pairs of a term and its meaning */
export const termList = (pairs) =>
  element(
    "dl",
    "",
    ...pairs.flatMap(([term, meaning]) => [element("dt", "", term), element("dd", "", meaning)]),
  );

/** @param {HTMLCanvasElement} canvas */
export const penOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/** A colour of the style sheet. @param {string} name */
export const colourOf = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Puts a line in the status bar. @param {string} text */
export function say(text, isRefusal = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("refusal", isRefusal);
}
