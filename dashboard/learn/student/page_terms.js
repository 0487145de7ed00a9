// The view under a solver page: links to the terms that the page uses, and to the whole glossary.

import { element } from "../../static/dom.js";
import { followTermLinks } from "./glossary.js";
import { fetchGlossary, styled } from "./served.js";

function link({ slug, name }) {
  const made = element("a", { href: `#term-${slug}`, ariaHasPopup: "dialog" }, name);
  made.dataset.term = slug;
  return made;
}

/** @param {HTMLElement} root */
export function create(root) {
  const line = root.appendChild(element("p", { className: "cd-page-terms" }));
  followTermLinks(root, fetchGlossary);
  let shown = "";
  return async ({ terms }) => {
    if (shown === JSON.stringify(terms)) return; // a rerun must not take the focus away
    shown = JSON.stringify(terms);
    await styled;
    line.replaceChildren(
      "Terms on this page:",
      ...[...terms, { slug: "", name: "Whole glossary" }].map(link),
    );
  };
}
