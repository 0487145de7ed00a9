// Draws the variables on the soft threshold, their paths over λ, and the epochs for each λ.

/** @import { Figure } from "../../drawing/figure.js" */

const TRUE = { colour: "#D55E00", label: "True variable" },
  OTHER = { colour: "#8C8C8C", label: "Other variable" };
const WARM = { colour: "#1583C4", label: "Warm start" },
  COLD = { colour: "#009E73", dash: "2,3", label: "From zero" };

/** @param {Figure} figure */
export function draw(figure, data) {
  const { number } = figure,
    { shares, chosen } = data;
  const x = data.x[chosen],
    l1 = data.l1s[chosen];
  const styleOf = (i) => (data.true[i] ? TRUE : OTHER);
  figure.legend([TRUE, OTHER, WARM, COLD]);
  const reach = 1.1 * Math.max(...data.unpenalised.flat().map(Math.abs)),
    tallest = 1.1 * Math.max(...data.x.flat().map(Math.abs));
  const step = figure.plot("threshold", {
    title: "Where an update goes",
    basis: 250,
    x: [-reach, reach],
    y: [-tallest, tallest],
    xLabel: "New xᵢ without the penalty",
    yLabel: "New xᵢ with it",
  });
  step.box(-l1, -tallest, l1, tallest, { opacity: 0.08 });
  step.line(
    [
      [-reach, l1 - reach],
      [-l1, 0],
      [l1, 0],
      [reach, reach - l1],
    ],
    { width: 1.5 },
  );
  x.forEach((value, i) =>
    step.dot(data.unpenalised[chosen][i], value, { ...styleOf(i), radius: data.true[i] ? 5 : 3.5 }),
  );

  function againstPenalty(id, title, yLabel, y) {
    const plot = figure.plot(id, {
      title,
      yLabel,
      y,
      basis: 270,
      logX: true,
      x: [shares.at(-1), 1],
      xLabel: "λ over λmax",
      onPoint: (share) =>
        figure.change({
          penalty: Math.max(-2, Math.min(0, Math.round(10 * Math.log10(share)) / 10)),
        }),
    });
    plot.line(
      [
        [shares[chosen], y[0]],
        [shares[chosen], y[1]],
      ],
      { width: 10, opacity: 0.12 },
    );
    return (values, style) =>
      plot.line(
        values.map((value, k) => [shares[k], value]),
        style,
      );
  }
  const path = againstPenalty("path", "The path", "xᵢ", [-tallest, tallest]);
  x.forEach((_, i) =>
    path(
      data.x.map((point) => point[i]),
      { ...styleOf(i), width: data.true[i] ? 2.5 : 1 },
    ),
  );
  const work = againstPenalty("work", "Cyclic's work for each λ", "Epochs", [
    0,
    1.1 * Math.max(...data.cold, ...data.warm),
  ]);
  work(data.cold, COLD);
  work(data.warm, WARM);

  const kept = (truth) => x.filter((value, i) => value && data.true[i] === truth).length;
  const total = (epochs) => Math.round(epochs.reduce((sum, each) => sum + each));
  figure.say(
    `At λ = ${number(l1)}, the solution keeps ${kept(true)} of the ${data.true.filter(Boolean).length} true variables, and ${figure.counted(kept(false), "other")}. ` +
      `The whole path takes ${total(data.warm)} epochs with warm starts, and ${total(data.cold)} from zero.`,
  );
}
