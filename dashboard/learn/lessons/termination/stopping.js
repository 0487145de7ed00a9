// Draws each variable's value and gradient beside the set where the KKT conditions hold, the
// components of the projected gradient, and δ. A frame is an update.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 1.5;
export const lastFrame = (data) => data.run.step.length;

const GREEN = "#009E73";

/** @param {Figure} figure */
export function draw(figure, { run, slope: gradientNorms, values }, frame) {
  const { number, variable } = figure;
  const [x, g, gaps] = [run.x[frame], run.gradient[frame], run.violations[frame]];
  const tolerance = 10 ** values.tolerance;
  const [right, reach] = [
    1.1 * Math.max(...run.x.flat()),
    1.1 * Math.max(...run.gradient.flat().map(Math.abs)),
  ];
  const kkt = figure.plot("kkt", {
    title: "Every variable must reach the L",
    basis: 290,
    height: 380,
    xLabel: "Value xᵢ",
    yLabel: "Slope gᵢ",
    x: [-0.06 * right, right],
    y: [Math.min(-0.15 * reach, 1.15 * Math.min(...run.gradient.flat())), reach],
  });
  kkt.line(
    [
      [0, reach],
      [0, 0],
      [right, 0],
    ],
    { colour: GREEN, width: 7, opacity: 0.6 },
  );
  x.forEach((value, i) => {
    kkt.line(
      [
        [value, g[i]],
        [value, g[i] - gaps[i]],
      ],
      { colour: run.colour },
    );
    kkt.dot(value, g[i], { colour: Math.abs(gaps[i]) > tolerance ? run.colour : GREEN });
  });
  kkt.labels(
    x.map((value, i) => [value, g[i]]),
    variable,
  );

  const sizes = gaps.map(Math.abs);
  const terms = figure.plot("terms", {
    title: "Each one's gap",
    basis: 230,
    height: 380,
    xLabel: "Variable",
    yLabel: "Gap",
    x: [0.4, x.length + 0.6],
    y: [0, 1.1 * Math.max(...sizes, tolerance)],
    xTicks: x.map((_, i) => [i + 1, variable(i)]),
  });
  terms.bars(sizes, () => run);

  const last = Math.max(run.step.length, 1);
  const history = figure.plot("delta", {
    title: "δ vanishes, and the gradient does not",
    basis: 260,
    height: 380,
    logY: true,
    xLabel: "Updates",
    yLabel: "Size",
    x: [0, 1.02 * last],
    y: [tolerance / 5, 2 * Math.max(...gradientNorms)],
  });
  history.line(
    [
      [0, tolerance],
      [2 * last, tolerance],
    ],
    { colour: GREEN, dash: "2,3" },
  );
  history.curve(gradientNorms, { colour: "#8C8C8C", dash: "9,4" }, frame);
  history.curve(run.delta, run, frame);
  history.dot(frame, run.delta[frame], run);
  figure.legend([
    { ...run, label: "δ" },
    { label: "The gradient's length ‖g‖", colour: "#8C8C8C", dash: "9,4" },
    { label: "ε", colour: GREEN, dash: "2,3" },
  ]);
  const rose = frame && run.delta[frame] > run.delta[frame - 1] ? " It rose!" : "";
  const ending =
    run.delta[frame] <= tolerance ? "That is within ε, so stop." : "That is above ε, so go on.";
  figure.say(
    `After ${figure.counted(frame, "update")}, δ = ${number(run.delta[frame])}.${rose} ${ending} The gradient's length is ${number(gradientNorms[frame])}.`,
  );
}
