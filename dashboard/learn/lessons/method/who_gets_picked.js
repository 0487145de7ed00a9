// Draws a raster of picks for each order, over bands where a variable is at zero. A frame is an
// update.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 12,
  autoplay = true;
export const lastFrame = (data) => data.updates;

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  for (const rule of data.rules) {
    const count = Math.min(frame, rule.idle.length);
    const wasted = rule.idle.slice(0, count).filter(Boolean).length;
    const solved = count === rule.idle.length && count < data.updates;
    const plot = figure.plot(rule.method, {
      title: `${rule.label}: ${wasted} of ${count} wasted, ${solved ? "solved" : `δ = ${figure.number(rule.delta[count], 2)}`}`,
      basis: 400,
      height: 215,
      xLabel: "Update",
      yLabel: "Variable",
      x: [0, data.updates + 1],
      y: [0.3, data.variables + 0.7],
      yTicks: [1, 10, 20].map((i) => [i, i]),
    });
    rule.zeros.forEach((zero, i) => {
      for (let start = zero.indexOf(1); start >= 0 && start < count;) {
        const end = Math.min([...zero, 0].indexOf(0, start), count);
        plot.box(start + 0.5, i + 0.58, end + 0.5, i + 1.42, { opacity: 0.16 });
        start = zero.indexOf(1, end);
      }
    });
    rule.coordinate
      .slice(0, count)
      .forEach((i, k) =>
        plot.dot(k + 1, i + 1, {
          colour: rule.colour,
          radius: rule.idle[k] ? 2.6 : 3.4,
          hollow: rule.idle[k],
        }),
      );
  }
  const atZero = data.rules[0].zeros.filter((zero) => zero.at(-1)).length;
  figure.say(
    `● moved its variable, ○ moved nothing. In a grey band the variable is at zero. Greedy ends with ${atZero} of the ${data.variables} variables at zero.`,
  );
}
