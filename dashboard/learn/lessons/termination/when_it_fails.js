// Draws the paths on the two kinks, and Powell's cycle on a projected cube. A frame is an update.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 2,
  startsAtEnd = true;
export const lastFrame = (data) => data.powell.x.length - 1;

const SAME_POINT = 1e-4; // above the rounding of the data, and far below the sliders' step of 0.1
const KINK = { label: "Kink", colour: "#E69F00", dash: "5,4", width: 1.8 };
const FAR = 20; // beyond the edge of a map of any shape

/** @param {Figure} figure */
export function draw(figure, { apart, tied, powell, centre, values }, frame) {
  const { number } = figure,
    { colour } = apart;
  figure.legend([{ colour, label: "Cyclic" }, KINK]);
  const at = (path) => path.x[Math.min(frame, path.x.length - 1)];
  const text = (point) => `(${point.map((value) => number(value)).join(", ")})`;
  function map(id, title, path, optimum, kink, directions) {
    const plot = figure.plot(id, {
      title,
      basis: 250,
      square: true,
      x: [-1.8, 3.2],
      y: [-1.8, 2],
      xLabel: "x₁",
      yLabel: "x₂",
    });
    plot.contours(
      (u, v) => ((u - centre[0]) ** 2 + (v - centre[1]) ** 2) / 2 + values.weight * kink(u, v),
      optimum,
    );
    for (const [u, v] of values.weight ? directions : []) {
      const ends = [-FAR, FAR].map((t) => [t * u, t * v]);
      plot.line(ends, KINK);
    }
    plot.line(path.x.slice(0, frame + 1), { colour, width: 3 });
    plot.dot(at(path)[0], at(path)[1], { colour, radius: 7 });
    plot.mark(optimum, "optimum");
  }
  map(
    "apart",
    "Separable: λ(|x₁| + |x₂|)",
    apart,
    apart.x.at(-1),
    (u, v) => Math.abs(u) + Math.abs(v),
    [
      [1, 0],
      [0, 1],
    ],
  );
  map("tied", "Not separable: λ|x₁ − x₂|", tied, tied.optimum, (u, v) => Math.abs(u - v), [[1, 1]]);

  const cube = figure.plot("powell", {
    title: "Powell's (x₁, x₂, x₃), round a cube",
    basis: 220,
    square: true,
    x: [-2.3, 2.3],
    y: [-2.3, 2.3],
    xLabel: "",
    yLabel: "",
  });
  // An oblique projection of three dimensions onto the page.
  const flat = (/** @type {number[]} */ [u, v, w]) => [u + 0.5 * v, w + 0.35 * v];
  for (const u of [-1, 1])
    for (const v of [-1, 1]) {
      for (const edge of [(t) => [t, u, v], (t) => [u, t, v], (t) => [u, v, t]])
        cube.line([flat(edge(-1)), flat(edge(1))], { width: 1, opacity: 0.4 });
    }
  cube.line(powell.x.slice(0, frame + 1).map(flat), { colour, width: 2 });
  const [across, up] = flat(at(powell));
  cube.dot(across, up, { colour, radius: 7 });

  const isAt = (point) => at(tied).every((value, i) => Math.abs(value - point[i]) < SAME_POINT);
  const standing = isAt(tied.optimum)
    ? "its optimum"
    : `${isAt(tied.x.at(-1)) ? "stuck short of" : "on its way to"} ${text(tied.optimum)}`;
  figure.say(
    `After ${figure.counted(frame, "step")}, the second bowl's point is at ${text(at(tied))}, ${standing}. ` +
      `Powell's function is ${number(powell.objective[frame])} at ${text(at(powell))}.`,
  );
}
