// A solver page's view of links to the glossary. The slug "" stands for all of it.

import { element } from "../../static/dom.js";
import { followTermLinks } from "./glossary.js";
import { fetchGlossary, styled } from "./served.js";

function link([slug, name]) {
  const made = element("a", { href: `#term-${slug}`, ariaHasPopup: "dialog" }, name);
  made.dataset.term = slug;
  return made;
}

/** @param {HTMLElement} root */
export function create(root) {
  const line = root.appendChild(element("p", { className: "cd-term-links" }));
  followTermLinks(root, fetchGlossary);
  let shown = "";
  return async ({ lead, terms }) => {
    if (shown === JSON.stringify(terms)) return; // a rerun must not take the focus away
    shown = JSON.stringify(terms);
    await styled;
    line.replaceChildren(lead, ...Object.entries(terms).map(link));
  };
}
