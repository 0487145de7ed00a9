// Starts a page of an exported course.

import { runArticle } from "../drawing/article.js";
import { replaceAddress, writeAddress } from "../drawing/history.js";
import { briefly } from "../student/hand_in.js";
import { areStored, asText, onChange, takeIn } from "../student/predictions.js";
import { addTools } from "../student/tools.js";
import { recordedData } from "./recorded.js";

const PASSED_ON = "#predictions=";
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** Takes the data that `pages.py` has put into the page. */
export function start({ questions, glossary, lesson }) {
  passPredictionsOn();
  addTools(find("header"), questions, () => glossary);
  for (const question of questions) {
    const note = find(`[data-note="${question.slug}"]`);
    if (note) onChange(note, () => note.replaceChildren(briefly(question)));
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

// Where the pages may have no storage in common, a link from one to another takes the predictions
// along. They are in the fragment, which is never sent to a server.
function passPredictionsOn() {
  if (location.hash.startsWith(PASSED_ON)) {
    takeIn(new URLSearchParams(location.hash.slice(1)).get("predictions") ?? "");
    replaceAddress(location.href.split("#")[0]);
  }
  function addToLink({ target }) {
    const link = target.closest("a[href]:not([data-term])");
    const toPage = /^[\w-]+\.html(#|$)/.test(link?.getAttribute("href"));
    // With a fragment, a link to the present page would only scroll it.
    if (
      toPage &&
      link.pathname !== location.pathname &&
      (location.protocol === "file:" || !areStored())
    )
      link.hash = PASSED_ON + encodeURIComponent(asText());
  }
  for (const event of ["click", "auxclick"])
    addEventListener(event, /** @type {any} */ (addToLink));
}
