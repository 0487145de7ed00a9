// Draws each rule's error, and a histogram of its picks by the size of their units. A frame is an
// update.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 20,
  startsAtEnd = true;
export const lastFrame = (data) => data.updates;

const GROUPS = 5; // the bars of the histogram, for each rule

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  const rules = data.rules.map((rule, k) =>
    k ? rule : { ...rule, label: "Largest decrease (greedy)" },
  );
  figure.legend(rules);
  const lowest = Math.min(...rules.flatMap((rule) => rule.error));
  const errors = figure.plot("errors", {
    title: "The same problem under three rules",
    basis: 380,
    height: 380,
    logY: true,
    xLabel: "Updates",
    yLabel: "Error ÷ starting error",
    x: [0, data.updates],
    y: [lowest / 3, 2],
  });
  for (const rule of rules) errors.curve(rule.error, rule, frame);

  const counts = (rule, until) =>
    Array.from(
      { length: GROUPS },
      (_, group) =>
        rule.coordinate
          .slice(0, until)
          .filter((i) => Math.floor((i * GROUPS) / data.variables) === group).length,
    );
  const picks = figure.plot("picks", {
    title: "Who gets picked",
    basis: 320,
    height: 380,
    xLabel: "Variables, in five groups by their unit",
    yLabel: "Picks",
    x: [0.4, GROUPS + 0.6],
    y: [0, 1.08 * Math.max(1, ...rules.flatMap((rule) => counts(rule)))],
    xTicks: [
      [1, "smallest"],
      [3, "middle"],
      [5, "largest"],
    ],
  });
  rules.forEach((rule, k) =>
    counts(rule, frame).forEach((count, group) =>
      picks.box(group + 0.62 + 0.26 * k, 0, group + 0.85 + 0.26 * k, count, rule),
    ),
  );
  const standings = rules.map(
    (rule) => `${rule.label} ${figure.number(rule.error[frame] ?? rule.error.at(-1), 2)}`,
  );
  figure.say(
    `Share of the starting error after ${figure.counted(frame, "update")}: ${standings.join(", ")}.`,
  );
}
