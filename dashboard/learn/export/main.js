// Starts a page of an exported course.

import { runArticle } from "../drawing/article.js";
import { writeAddress } from "../drawing/history.js";
import { predictionNote } from "../student/hand_in.js";
import { onChange } from "../student/predictions.js";
import { addTools } from "../student/tools.js";
import { recordedData } from "./recorded.js";
import { sharePredictions } from "./shared_storage.js";

const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** Takes the data that `pages.py` has put into the page. */
export function start({ questions, glossary, lesson }) {
  sharePredictions();
  addTools(find("header"), questions, () => glossary);
  for (const question of questions) {
    const note = find(`[data-note="${question.slug}"]`);
    if (note) onChange(note, () => note.replaceChildren(predictionNote(question)));
  }
  if (lesson) startLesson(lesson, () => glossary);
}

function startLesson(parts, getGlossary) {
  const script = import(`learn/${parts.script}`);
  const dataAt = recordedData(parts, script);
  async function load(values) {
    const data = await dataAt(values);
    writeAddress(data.values);
    return data;
  }
  const linked = Object.fromEntries(new URLSearchParams(location.search));
  const source = { controls: parts.controls, load, recordedOn: parts.recorded.recordedOn };
  runArticle(find("article"), parts, Promise.all([script, dataAt(linked)]), source, getGlossary);
}
