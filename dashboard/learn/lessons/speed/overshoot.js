// Draws the string and its errors, and those of cyclic and Jacobi on correlated variables.

/** @import { Figure } from "../../drawing/figure.js" */

const [LOWEST_ERROR, HIGHEST_ERROR] = [1e-12, 1e8]; // that the last chart shows
const RELAXED = "#9A72D8"; // a colour of its own, since beads cannot be told apart by a dash

/** @param {Figure} figure */
export function draw(figure, { shape, string, relaxed, correlated, epochs, values }) {
  const { number } = figure;
  const over = { ...relaxed, label: `Cyclic with ω = ${number(values.relaxation)}`, dash: "", colour: RELAXED };
  const [cyclic, random, accelerated] = string,
    jacobi = correlated[1];
  figure.legend([cyclic, over, random, accelerated, jacobi]);
  drawString(figure, shape, cyclic, over);
  const axes = {
    basis: 270,
    logY: true,
    xLabel: "Epochs",
    yLabel: "Error ÷ starting error",
  };
  const beads = figure.plot("string", {
    ...axes,
    title: "The string's error",
    x: [0, epochs[0]],
    y: [Math.min(1e-7, over.error.at(-1)), 2],
  });
  for (const run of [...string, over]) beads.curve(run.error, run);
  const together = figure.plot("correlated", {
    ...axes,
    title: "Correlated: in turn, or all at once",
    x: [0, epochs[1]],
    // Empty room above the start would give the prediction's answer away.
    y: [LOWEST_ERROR, Math.min(2 * Math.max(...jacobi.error), HIGHEST_ERROR)],
  });
  for (const run of correlated) together.curve(run.error, run);
  // A log axis has no zero, so the data have none.
  const factor = jacobi.error[1] > LOWEST_ERROR ? jacobi.error[1] : 0;
  const end = (run) => number(run.error.at(-1), 2);
  figure.say(
    `The string's error ends at ${end(cyclic)} with plain cyclic, and ${end(over)} with ω = ${number(values.relaxation)}. ` +
      `Random ends at ${end(random)}, and accelerated at ${end(accelerated)}. Each Jacobi epoch multiplies its error by ${number(factor)}.`,
  );
}

/** @param {Figure} figure */
function drawString(figure, { epoch, exact, relaxed }, cyclic, over) {
  const plot = figure.plot("beads", {
    title: `From height 1, after ${epoch} epochs`,
    basis: 240,
    xLabel: "Bead",
    yLabel: "Height",
    x: [0, exact.length + 1],
    y: [Math.min(0, ...relaxed) - 0.05, Math.max(1, ...relaxed) + 0.05],
  });
  for (const [heights, style] of [
    [exact, cyclic],
    [relaxed, over],
  ]) {
    plot.curve([0, ...heights, 0], { ...style, width: 1.5 });
    heights.forEach((height, i) => plot.dot(i + 1, height, { ...style, radius: 3 }));
  }
}
