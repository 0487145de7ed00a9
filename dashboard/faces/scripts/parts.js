// What the gallery and the map of the parts share: a colour for each part, and the pointer.

import { element } from "../../static/dom.js";

/** @type {Map<HTMLElement, (part: number | null) => void>} */
const listeners = new Map();
const styles = element("link", { rel: "stylesheet", href: new URL("faces.css", import.meta.url).href });

export function useStyles() {
  if (!styles.isConnected) document.head.append(styles);
}

/**
 * Hues a golden angle apart, in three shades, so that no two nearby numbers look alike.
 * @param {number} part
 */
export const colourOf = (part) => `hsl(${(20 + 137.508 * part) % 360} 70% ${[55, 42, 68][part % 3]}%)`;

/**
 * Tell every view which part is under the pointer.
 * @param {number | null} part
 */
export function point(part) {
  listeners.forEach((listen) => listen(part));
}

/**
 * @param {HTMLElement} root the view that listens, for as long as it is on the page
 * @param {(part: number | null) => void} listen
 */
export function onPoint(root, listen) {
  for (const view of listeners.keys()) if (!view.isConnected) listeners.delete(view);
  listeners.set(root, listen);
}
