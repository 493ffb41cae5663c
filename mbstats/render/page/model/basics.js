// What every part of the page uses.

/** Something that the reviewer asked for and cannot have. Its message is shown as it is. */
export class Refusal extends Error {}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(share: number) => string} */
export const percent = (share) => `${Math.round(100 * share)}%`;

/**
 * How many of the sorted `items` come before the first for which `isPast` holds.
 * @type {<T>(items: ArrayLike<T>, isPast: (item: T) => boolean) => number}
 */
export const countBefore = (items, isPast) => {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
};
