// Draws each method's error beside a thin line with its theoretical rate.

/** @import { Figure } from "../../drawing/figure.js" */

const FLOOR = 1e-16; // the lowest relative error that is drawn or measured

/** @param {Figure} figure */
export function draw(figure, { runs, epochs }) {
  const thin = { width: 1.2, dash: "" };
  figure.legend([...runs, { label: "Thin: theory", colour: "#8C8C8C" }]);
  const lowest = Math.max(Math.min(...runs.flatMap((run) => run.error)), FLOOR);
  for (const [id, title, pair] of [
    ["random", "Random and weighted, with their guarantees", runs.slice(0, 2)],
    ["fixed", "Cyclic's final speed, and greedy's guarantee", runs.slice(2)],
  ]) {
    const plot = figure.plot(id, {
      title,
      basis: 340,
      logY: true,
      x: [0, epochs],
      y: [lowest, 2],
      xLabel: "Epochs",
      yLabel: "Error ÷ starting error",
    });
    for (const run of pair) {
      plot.curve(run.error, run);
      plot.line(
        [
          [0, 1],
          [epochs, 10 ** (-run.rate * epochs)],
        ],
        { ...run, ...thin },
      );
    }
  }
  // The digits gained per epoch, over the second half of the curve above the floor.
  const measured = ({ error }) => {
    const last = error.findLastIndex((value) => value > FLOOR),
      first = Math.floor(last / 2);
    return Math.log10(error[first] / error[last]) / (last - first);
  };
  const rates = runs.map(
    (run) => `${run.label} ${figure.number(measured(run), 2)} (${figure.number(run.rate, 2)})`,
  );
  figure.say(`Digits per epoch in each curve's later half (theory in brackets): ${rates.join(", ")}.`);
}
