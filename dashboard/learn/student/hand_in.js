// A student's predictions as a table, and as one page to hand in.

import { button, element, savePage } from "../../static/dom.js";
import { openDialog } from "./dialog.js";
import { areStored, clear, onChange, predictionOf } from "./predictions.js";

/**
 * @typedef {{slug: string, title: string, question: string, choices: string[], answer: string}} Question
 *   one of `article.questions`
 */

const PAGE_STYLE = `<meta name="viewport" content="width=device-width, initial-scale=1"><style>
  body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.4 system-ui, sans-serif }
  table { width: 100%; border-collapse: collapse }
  th, td { padding: 6px 12px 6px 0; border-top: 1px solid #bbb; text-align: left; vertical-align: top }
  td > * { display: block }
  tr { break-inside: avoid }
</style>`;

const when = (/** @type {number} */ time) =>
  new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

/** A prediction in a few words for the list of lessons, or "". @param {Question} question */
export function predictionNote(question) {
  const choice = predictionOf(question)?.choice;
  if (!choice) return "";
  return `You predicted “${choice}”: ${choice === question.answer ? "right" : "wrong"}`;
}

/** The answer to a question that is still open is not given away. @param {Question[]} questions */
function report(questions) {
  const rows = questions.map((each) => {
    const made = predictionOf(each);
    const outcome = made && [
      element("strong", {}, made.choice),
      element(
        "span",
        {},
        made.choice === each.answer ? "Right" : `Wrong. The answer is “${each.answer}”`,
      ),
      element("small", {}, when(made.at)),
    ];
    return element(
      "tr",
      {},
      element("td", {}, element("strong", {}, each.title), element("span", {}, each.question)),
      element("td", {}, ...(outcome ?? ["Not made"])),
    );
  });
  const made = questions.filter(predictionOf);
  const right = made.filter((each) => predictionOf(each)?.choice === each.answer);
  const headings = ["Question", "Prediction"].map((text) => element("th", { scope: "col" }, text));
  return [
    element(
      "p",
      {},
      `Predictions made: ${made.length} of ${questions.length}. Right: ${right.length}.`,
    ),
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, ...headings)),
      element("tbody", {}, ...rows),
    ),
  ];
}

/** @param {Question[]} questions @param {string} name */
function save(questions, name) {
  const page = element(
    "main",
    {},
    element("h1", {}, "Predictions in the course on coordinate descent"),
    element("p", {}, `${name ? `${name}. ` : ""}Saved on ${when(Date.now())}.`),
    ...report(questions),
  );
  savePage("cdlab-predictions", PAGE_STYLE, page.outerHTML);
}

/** @param {HTMLElement} owner @param {Question[]} questions */
export function openPredictions(owner, questions) {
  const name = element("input", { type: "text", autocomplete: "name" });
  const [place, table] = [element("p"), element("div", { className: "cd-predictions" })];
  const actions = element(
    "div",
    { className: "cd-bar" },
    element("label", {}, "Your name ", name),
    button("Save as a page to hand in", "One HTML file", () => save(questions, name.value.trim())),
    button("Clear them all", "To start again, or to leave a shared computer", () => {
      if (confirm("Clear all your predictions? This cannot be undone.")) clear();
    }),
  );
  openDialog(owner, "My predictions", place, actions, table);
  onChange(table, () => {
    place.textContent = areStored()
      ? "They are kept in this browser, and are sent nowhere."
      : "This browser blocks storage, so they last only as long as this tab. Save them before you close it.";
    table.replaceChildren(...report(questions));
  });
}
