// The glossary, which opens over the page so that a reader does not lose their place.

import { button, element } from "../../static/dom.js";
import { openDialog } from "./dialog.js";

/** @typedef {() => string | Promise<string>} GetGlossary gives the HTML of `article.glossary` */

/** The term that a click asks for, if it does. @param {Event} event */
function clickedTerm(event) {
  const link = /** @type {Element} */ (event.target).closest("a[data-term]");
  if (!link) return null;
  event.preventDefault();
  event.stopPropagation();
  return link.getAttribute("data-term");
}

/**
 * Shows one term, or without a `slug` all of them. A link in a definition adds its term below.
 * @param {HTMLElement} owner
 * @param {GetGlossary} getGlossary
 * @param {string} [slug]
 */
export async function openGlossary(owner, getGlossary, slug) {
  const body = element("div", {}, "Loading…");
  openDialog(owner, "Glossary", body);
  let html;
  try {
    html = await getGlossary();
  } catch (error) {
    body.textContent = `The glossary could not be loaded (${error}).`;
    return;
  }
  body.innerHTML = html;
  const list = /** @type {HTMLElement} */ (body.firstElementChild);
  const entries = /** @type {HTMLElement[]} */ ([...list.children]);
  const all = button("Show all terms", "The whole glossary", () => {
    list.replaceChildren(...entries);
    all.remove();
    entries[0].focus();
  });
  function show(wanted) {
    const entry = entries.find(({ id }) => id === `term-${wanted}`);
    if (entry && !entry.isConnected) list.append(entry);
    entry?.focus();
  }
  body.onclick = (event) => show(clickedTerm(event));
  if (!slug) return;
  list.replaceChildren();
  body.append(all);
  show(slug);
}

/**
 * Makes the links to terms within `root` open the glossary.
 * @param {HTMLElement} root
 * @param {GetGlossary} getGlossary
 */
export function followTermLinks(root, getGlossary) {
  root.addEventListener("click", (event) => {
    const slug = clickedTerm(event);
    if (slug !== null) openGlossary(root, getGlossary, slug);
  });
}
