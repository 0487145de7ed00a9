// What the course's views fetch from the app's server. An exported page holds these itself.

import { element } from "../../static/dom.js";

const here = (/** @type {string} */ path) => new URL(path, import.meta.url);

/** Settles when the style sheets have come. */
export const styled = Promise.all(
  ["../drawing/learn.css", "words.css"].map(
    (path) =>
      new Promise((resolve) => {
        const properties = {
          rel: "stylesheet",
          href: here(path),
          onload: resolve,
          onerror: resolve,
        };
        document.head.append(element("link", properties));
      }),
  ),
);

let glossary = "";

export async function fetchGlossary() {
  if (glossary) return glossary;
  const response = await fetch(here("../../glossary"));
  if (!response.ok) throw new Error(`the server's status is ${response.status}`);
  return (glossary = await response.text());
}
