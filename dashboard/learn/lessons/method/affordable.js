// Draws the cost of an update against n, and the epochs and the time at the chosen n.

/** @import { Figure } from "../../drawing/figure.js" */

const time = (seconds, { number }) =>
  seconds < 1e-6
    ? `${number(seconds * 1e9, 2)} ns`
    : seconds < 1e-3
      ? `${number(seconds * 1e6, 2)} µs`
      : `${number(seconds * 1e3, 2)} ms`;

/** @param {Figure} figure */
export function draw(figure, data) {
  const {
      sizes,
      values: { size: place },
    } = data,
    { number } = figure;
  const chosen = sizes[place],
    [greedy, cyclic] = chosen.races;
  if (figure.measures) {
    figure.control("again", () =>
      figure.dom.button("Measure again", "Time the updates once more", () =>
        figure.change({ attempt: (figure.values.attempt + 1) % 100 }),
      ),
    );
  }
  const curves = [
    {
      field: "recomputing",
      label: "Greedy, recomputing the gradient",
      colour: "#8C8C8C",
      dash: "16,4",
    },
    { ...greedy, field: "greedy", label: "Greedy, keeping it" },
    { ...cyclic, field: "cyclic_move", label: "Cyclic, an update that moves" },
    { ...cyclic, field: "cyclic", label: "Cyclic, on average", dash: "2,3" },
  ];
  figure.legend(curves);
  const costs = sizes.flatMap((size) => curves.map(({ field }) => size[field]));
  const plot = figure.plot("costs", {
    title: "Measured cost of one update. Click a size",
    basis: 400,
    height: 380,
    logX: true,
    logY: true,
    x: [sizes[0].n / 1.15, sizes.at(-1).n * 1.15],
    y: [Math.min(...costs) / 2, Math.max(...costs) * 2],
    xLabel: "Variables n",
    yLabel: "Seconds per update",
    xTicks: sizes.map(({ n }) => [n, n]),
    onPoint(n) {
      const distances = sizes.map((size) => Math.abs(Math.log(size.n / n)));
      figure.change({ size: distances.indexOf(Math.min(...distances)) });
    },
    onArrow: (right) => figure.change({ size: place + right }),
  });
  plot.line(
    [
      [chosen.n, plot.y[0]],
      [chosen.n, plot.y[1]],
    ],
    { width: 14, opacity: 0.1 },
  );
  for (const curve of curves) {
    plot.line(
      sizes.map((size) => [size.n, size[curve.field]]),
      curve,
    );
    plot.dot(chosen.n, chosen[curve.field], curve);
  }

  for (const [field, title, yLabel] of [
    ["epochs", "Epochs", "Epochs"],
    ["seconds", "Time", "Milliseconds"],
  ]) {
    const values = chosen.races.map((race) => (field === "seconds" ? 1e3 : 1) * race[field]);
    const bars = figure.plot(field, {
      title: `${title} to solve, n = ${chosen.n}`,
      basis: 200,
      height: 380,
      xLabel: "Method",
      yLabel,
      x: [0.4, 2.6],
      y: [0, 1.12 * Math.max(...values)],
      xTicks: chosen.races.map((race, i) => [i + 1, race.label]),
    });
    bars.bars(values, (i) => chosen.races[i]);
    values.forEach((value, i) =>
      bars.label(i + 1, value, number(value), { anchor: "middle", dy: -6 }),
    );
  }
  figure.say(
    `At n = ${chosen.n}, keeping the gradient cuts an update from ${time(chosen.recomputing, figure)} to ${time(chosen.greedy, figure)}. ` +
      `Greedy needs ${number((100 * greedy.epochs) / cyclic.epochs, 2)}% of cyclic's epochs, and ${number((100 * greedy.seconds) / cyclic.seconds, 2)}% of its time.`,
  );
}
