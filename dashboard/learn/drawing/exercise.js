// A prediction: the student commits to an answer, which is kept, and the figure then shows its case.

import { button, element } from "../../static/dom.js";
import { keep, onChange, predictionOf } from "../student/predictions.js";

const lead = (/** @type {string} */ words) => element("strong", {}, `${words} `);

/**
 * @param {string} slug
 * @param {{question: string, choices: string[], answer: string, because: string,
 *   shown_by: Record<string, number | string>}} prediction
 * @param {(name: string) => HTMLElement} part finds a part of the lesson's HTML
 * @param {(values: object) => Promise<unknown>} show sets these controls, and resets the others
 * @param {() => Promise<unknown>} reset puts the figure back as it opened
 */
export function askPrediction(slug, prediction, part, show, reset) {
  const [place, verdict, stage, task] = ["prediction", "verdict", "stage", "task"].map(part);
  const { question, choices, answer, because, shown_by } = prediction;
  const chosen = () => predictionOf({ slug, choices })?.choice;
  async function showCase() {
    await show(shown_by);
    // The verdict has pushed the figure down. If both do not fit, the verdict comes first.
    const room =
      verdict.getBoundingClientRect().top - parseFloat(getComputedStyle(verdict).scrollMarginTop);
    if (stage.getBoundingClientRect().bottom - innerHeight < room)
      stage.scrollIntoView({ block: "nearest" });
  }
  const buttons = choices.map((choice) =>
    button(choice, "Commit to this, and see what the solver does", () => {
      if (chosen()) return;
      keep(slug, choice);
      showCase();
    }),
  );
  place.append(
    element("p", {}, lead("Predict."), question),
    element(
      "div",
      { className: "cd-bar", role: "group", ariaLabel: "Your prediction" },
      ...buttons,
    ),
  );
  onChange(place, () => {
    const choice = chosen();
    for (const each of buttons) {
      each.ariaPressed = choice ? `${each.textContent === choice}` : null;
      each.ariaDisabled = choice ? "true" : null;
    }
    if (!choice) return verdict.replaceChildren();
    verdict.replaceChildren(
      lead(choice === answer ? "Right." : `No. The answer is “${answer}”.`),
      `${because} `,
      button("Show this case", "Set the controls to the case in the question", showCase),
      " ",
      // The figure fills the window, so nothing else shows that the lesson goes on below it.
      button("Reset for the task ↓", "Put every control back, and go to the task", async () => {
        await reset();
        task.scrollIntoView({ block: "nearest" });
        task.focus({ preventScroll: true });
      }),
    );
  });
}
