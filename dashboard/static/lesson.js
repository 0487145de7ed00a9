// A lesson on the Learn page: fetches its numbers from the solvers, and can save itself as a file.

import * as dom from "./dom.js";
import { runFigure } from "./figure.js";
import { Plot } from "./plot.js";

const here = (path) => new URL(path, import.meta.url);

export function create(root) {
  let started = false;
  root.textContent = "Running the solvers…";
  return async ({ slug, question, controls }) => {
    if (started) return;
    started = true;
    async function load(values) {
      const response = await fetch(here(`../lesson/${slug}?${new URLSearchParams(values)}`));
      if (!response.ok) throw new Error(`status ${response.status}`);
      return response.json();
    }
    const save = (data) => saveAsFile(slug, question, data);
    try {
      const [lesson, data] = await Promise.all([import(here(`lessons/${slug}.js`)), load({})]);
      runFigure({ root, lesson, data, dom, Plot, server: { controls, load, save } });
    } catch (error) {
      root.textContent = `The figure could not be loaded (${error.message}). Reload the page.`;
    }
  };
}

// The four scripts import nothing, so each can be carried in a data: URL.
async function saveAsFile(slug, question, data) {
  const names = ["views.css", "dom.js", "plot.js", "figure.js", `lessons/${slug}.js`];
  const [css, ...scripts] = await Promise.all(names.map((name) => dom.fetchText(here(name))));
  const urls = scripts.map((code) => `data:text/javascript;charset=utf-8,${encodeURIComponent(code)}`);
  dom.savePage(
    `cdlab-${slug}`,
    `<style>${css}</style>`,
    `<main class="cd" style="max-width: 1200px; margin: auto">${dom.element("h2", {}, question).outerHTML}<div></div></main>
     <script type="module">
       const [dom, { Plot }, { runFigure }, lesson] = await Promise.all(${dom.embedded(urls)}.map((url) => import(url)));
       runFigure({ root: document.querySelector("main div"), lesson, data: ${dom.embedded(data)}, dom, Plot });
     </script>`,
  );
}
