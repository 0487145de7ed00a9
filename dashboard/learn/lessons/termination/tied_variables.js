// Draws the path of each outer iteration, and the total work against β. A frame is an outer
// iteration.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 1,
  startsAtEnd = true;
export const lastFrame = (data) => data.rounds.length;

const LINE = { colour: "#009E73", width: 3, label: "x₁ + x₂ = 3" };

/** @param {Figure} figure */
export function draw(figure, { rounds, P, start, centre, optimum, work, values }, frame) {
  const { number } = figure,
    now = rounds[frame - 1],
    beta = 10 ** values.beta;
  figure.legend([LINE, { ...work, label: "Greedy's steps" }]);
  const map = figure.plot("map", {
    title: now
      ? `Contours of L in round ${frame}`
      : "Contours of F. Any single move leaves the line",
    basis: 420,
    square: true,
    x: [0, 3.6],
    y: [0, 3],
    xLabel: "x₁",
    yLabel: "x₂",
  });
  const [[a, b], [, c]] = now
      ? P
      : [
          [1, 0],
          [0, 1],
        ],
    [u0, v0] = now?.x ?? centre;
  map.contours(
    (u, v) => (a * (u - u0) ** 2 + c * (v - v0) ** 2) / 2 + b * (u - u0) * (v - v0),
    [u0, v0],
  );
  map.line(
    [
      [0, 3],
      [3, 0],
    ],
    LINE,
  );
  for (const [right, up] of now
    ? []
    : [
        [0.4, 0],
        [0, 0.4],
      ]) {
    map.line(
      [
        [start[0] - right, start[1] - up],
        [start[0] + right, start[1] + up],
      ],
      { ...work, dash: "3,3" },
    );
  }
  for (const round of rounds.slice(0, frame)) {
    map.line(round.stairs, { ...work, width: 2 });
    map.dot(round.x[0], round.x[1], { colour: work.colour, radius: round === now ? 7 : 3.5 });
  }
  map.mark(start, "start");
  map.dot(optimum[0], optimum[1], { radius: 4 });
  map.label(optimum[0], optimum[1], "optimum", { anchor: "end", dx: -9, dy: 14 });

  const updates = (some) => some.reduce((sum, round) => sum + round.stairs.length - 1, 0);
  const cost = figure.plot("work", {
    title: "Updates in all rounds",
    basis: 300,
    logX: true,
    logY: true,
    xLabel: "Penalty β",
    yLabel: "Updates",
    x: [work.betas[0] / 1.2, 1.2 * work.betas.at(-1)],
    y: [10, 1.5 * Math.max(...work.updates)],
    yTicks: [10, 30, 100, 300].map((tick) => [tick, tick]),
  });
  cost.line(
    work.betas.map((each, k) => [each, work.updates[k]]),
    work,
  );
  cost.dot(beta, updates(rounds), { colour: work.colour, radius: 7 });
  figure.say(
    now
      ? `After round ${frame} of ${rounds.length} and ${updates(rounds.slice(0, frame))} updates, x₁ + x₂ = ${number(now.x[0] + now.x[1], 4)}, and the multiplier y is ${number(now.y)}.`
      : "Round 0: the start is on the line, but not at the optimum, and neither variable can move alone.",
  );
}
