// A lesson on the Learn page: fetches its numbers from the solvers, and can save itself as a file.

import * as dom from "../../static/dom.js";
import { fetchGlossary, styled } from "../student/served.js";
import { runArticle } from "./article.js";
import { keepInLink, linkedValues } from "./history.js";

const here = (/** @type {string} */ path) => new URL(path, import.meta.url);

/** @param {HTMLElement} root */
export function create(root) {
  let started = false;
  return async ({ html, ...parts }) => {
    if (started) return; // later reruns of the page must not reset the figure
    started = true;
    const { slug, script, question, shows, controls } = parts;
    async function fetchData(values) {
      const response = await fetch(here(`../../lesson/${slug}?${new URLSearchParams(values)}`));
      if (!response.ok) throw new Error(`the server's status is ${response.status}`);
      return response.json();
    }
    async function load(values) {
      const data = await fetchData(values);
      keepInLink(slug, data.values);
      return data;
    }
    const save = (data) => saveAsFile(slug, script, question, shows, data);
    const opening = Promise.all([import(here(`../${script}`).href), fetchData(linkedValues(slug))]);
    await styled;
    root.innerHTML = html; // the course's own words, from `article.py`
    await runArticle(root, parts, opening, { controls, load, save }, fetchGlossary);
  };
}

// Downloads the figure with its present data, as one page that works offline. Its four scripts
// import nothing, so each can be carried in a data: URL.
async function saveAsFile(slug, script, question, shows, data) {
  const names = [
    "../../static/views.css",
    "learn.css",
    "../../static/dom.js",
    "plot.js",
    "figure.js",
    `../${script}`,
  ];
  const [shared, own, ...scripts] = await Promise.all(
    names.map((name) => dom.fetchText(here(name))),
  );
  const urls = scripts.map(
    (code) => `data:text/javascript;charset=utf-8,${encodeURIComponent(code)}`,
  );
  dom.savePage(
    `cdlab-${slug}`,
    `<style>${shared}${own}</style>`,
    `<main class="cd" style="max-width: 1200px; margin: auto">${dom.element("h2", {}, question).outerHTML}<div></div></main>
     <script type="module">
       const [dom, { Plot }, { runFigure }, lesson] = await Promise.all(${dom.embedded(urls)}.map((url) => import(url)));
       runFigure({ root: document.querySelector("main div"), lesson, ...${dom.embedded({ data, shows })}, dom, Plot });
     </script>`,
  );
}
