// Brings a lesson's HTML to life, in the app and in an exported course: its links to the glossary,
// its figure and its prediction.

import * as dom from "../../static/dom.js";
import { followTermLinks } from "../student/glossary.js";
import { askPrediction } from "./exercise.js";
import { runFigure } from "./figure.js";
import { Plot } from "./plot.js";

/**
 * @param {HTMLElement} root holds the HTML of `article.py`
 * @param {any} parts its `interactive_parts`
 * @param {Promise<[import("./figure.js").Lesson, any]>} opening the lesson's script, and the data
 *   to open with
 * @param {import("./figure.js").Source} source
 * @param {import("../student/glossary.js").GetGlossary} getGlossary
 */
export async function runArticle(root, parts, opening, source, getGlossary) {
  const { slug, shows, prediction, defaults } = parts;
  const part = (name) => /** @type {HTMLElement} */ (root.querySelector(`.cd-${name}`));
  const stage = part("stage");
  followTermLinks(root, getGlossary);
  const started = opening
    .then(([lesson, data]) => runFigure({ root: stage, lesson, data, shows, dom, Plot, source }))
    .catch((error) => {
      stage.textContent = `The figure could not be loaded (${error}). Reload the page.`;
    });
  const show = async (values) => (await started)?.change({ ...defaults, ...values });
  const reset = async () => (await started)?.reset(defaults);
  askPrediction(slug, prediction, part, show, reset);
  await started;
}
