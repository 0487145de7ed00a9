export const pace = 8, startsAtEnd = true;
export const lastFrame = (data) => data.epochs;

export function draw(figure, data, frame) {
  figure.legend(data.correlated);
  const reached = (run) => run.epochs.filter((epoch) => epoch <= frame).length;
  for (const [id, title] of [["correlated", "Equally correlated: order matters"], ["chain", "A chain: greedy does not pay"]]) {
    const lowest = Math.max(Math.min(...data[id].flatMap((run) => run.low)), 1e-20);
    const plot = figure.plot(id, {
      title, basis: 340, height: 380, logY: true, xLabel: "Epochs", yLabel: "Error, as a share of the first",
      x: [0, data.epochs], y: [lowest / 3, 2],
    });
    for (const run of data[id]) {
      const along = (values) => run.epochs.slice(0, reached(run)).map((epoch, k) => [epoch, values[k]]);
      plot.area([...along(run.low), ...along(run.high).reverse()], { colour: run.colour, opacity: 0.2 });
      plot.line(along(run.median), run);
    }
  }
  const errors = data.correlated.map((run) => `${run.label} ${run.median[reached(run) - 1].toExponential(0)}`);
  figure.say(`Median errors on the correlated problem by epoch ${frame}: ${errors.join(", ").replaceAll("-", "−")}.`);
}
