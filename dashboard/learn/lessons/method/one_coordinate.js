// Draws the three paths over the contours of F, and the parabola of one step. A frame is an update.

/** @import { Figure, Lesson } from "../../drawing/figure.js" */

export const pace = 1.2,
  autoplay = true;

const SAME_POINT = 1e-3; // closer points would be drawn on one another
const NO_MOVE = 1e-9; // a shorter step is rounding
const ARROW_STEP = 0.2; // how far a key moves the start
const UPDATES_TO_OPTIMUM = 800; // each shrinks the distance by the correlation, at worst by 0.95

const followed = (data, state) => data.paths[state.followed ?? 0];
export const lastFrame = (data, state) => followed(data, state).step.length;

/** @type {Lesson["recompute"]} */
export const recompute = (data, values, trace) => {
  const { correlation, scaling, centre1, centre2, start1, start2 } = values;
  const P = [
    [10 ** -scaling, correlation],
    [correlation, 10 ** scaling],
  ];
  const d = P.map(([a, b]) => -(a * centre1 + b * centre2));
  const paths = data.paths.map((path) => ({
    ...path,
    ...trace({ P, d, x0: [start1, start2], ...data.options[path.method] }),
  }));
  return { P, paths, optimum: trace({ P, d, updates: UPDATES_TO_OPTIMUM }).x.at(-1) };
};

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  const { element } = figure.dom;
  figure.control("followed", () =>
    element(
      "label",
      { title: "Whose steps the parabola shows" },
      "Follow",
      element(
        "select",
        {
          ariaLabel: "Follow",
          onchange: ({ target }) => {
            figure.state.followed = target.selectedIndex;
            figure.redraw();
          },
        },
        ...data.paths.map((path) => new Option(path.label)),
      ),
    ),
  );
  figure.legend(data.paths);
  const path = followed(data, figure.state);
  drawMap(figure, data, path, frame);
  drawParabola(figure, data, path, frame);
}

/** @param {Figure} figure */
function drawMap(figure, data, path, frame) {
  const { centre1, centre2 } = data.values;
  const map = figure.plot("map", {
    title: figure.live ? "Contours of F. Drag the start, or use the arrow keys" : "Contours of F",
    basis: 380,
    x: [-1.2, 4.8],
    y: [-1.2, 4.8],
    square: true,
    height: 400,
    xLabel: "x₁",
    yLabel: "x₂",
    onPoint: figure.live && ((start1, start2) => figure.change({ start1, start2 })),
    onArrow:
      figure.live &&
      ((right, up) =>
        figure.change({
          start1: path.x[0][0] + right * ARROW_STEP,
          start2: path.x[0][1] + up * ARROW_STEP,
        })),
  });
  const shade = { opacity: 0.13 };
  map.box(map.x[0], map.y[0], 0, map.y[1], shade);
  map.box(0, map.y[0], map.x[1], 0, shade);
  map.label(map.x[0], map.y[0], "not allowed", { dx: 8, dy: -10 });
  const [[a, b], [, c]] = data.P;
  map.contours(
    (u, v) =>
      (a * (u - centre1) ** 2 + c * (v - centre2) ** 2) / 2 + b * (u - centre1) * (v - centre2),
    [centre1, centre2],
  );
  for (const each of [...data.paths.filter((other) => other !== path), path]) {
    const points = each.x.slice(0, frame + 1);
    map.line(points, {
      ...each,
      width: each === path ? 4 : 2.5,
      opacity: each === path ? 1 : 0.75,
    });
    map.dot(points.at(-1)[0], points.at(-1)[1], {
      colour: each.colour,
      radius: each === path ? 7 : 4.5,
    });
  }
  const apart = Math.hypot(data.optimum[0] - centre1, data.optimum[1] - centre2) > SAME_POINT;
  map.dot(centre1, centre2, { hollow: true });
  if (apart) map.label(centre1, centre2, "free optimum", { dx: 9, dy: 14 });
  map.mark(data.optimum, "optimum");
  map.mark(path.x[0], "start");
}

/**
 * The step that led to this frame, or at the start the one that is about to be taken.
 * @param {Figure} figure
 */
function drawParabola(figure, data, path, frame) {
  const { number, variable } = figure;
  const k = Math.max(frame - 1, 0),
    i = path.coordinate[k] ?? 0;
  const [from, to] = [path.x[k][i], (path.x[k + 1] ?? path.x[k])[i]];
  const [gradient, curvature] = [path.gradient[k][i], data.P[i][i]];
  const change = (x) => gradient * (x - from) + 0.5 * curvature * (x - from) ** 2;
  const bottom = from - gradient / curvature;
  const reach = Math.max(1.6 * Math.abs(bottom - from), 0.5);
  const depth = change(bottom + reach) - change(bottom);
  const plot = figure.plot("parabola", {
    title: `${path.label}, step ${k + 1}: F along ${variable(i)}`,
    height: 400,
    xLabel: variable(i),
    yLabel: "Change in F",
    x: [bottom - reach, bottom + reach],
    y: [change(bottom) - 0.15 * depth, change(bottom) + depth],
  });
  if (plot.x[0] < 0) plot.box(plot.x[0], plot.y[0], 0, plot.y[1], { opacity: 0.13 });
  plot.line(
    Array.from({ length: 61 }, (_, j) => bottom + reach * (j / 30 - 1)).map((x) => [x, change(x)]),
    { width: 2 },
  );
  plot.line(
    [
      [from, 0],
      [to, 0],
      [to, change(to)],
    ],
    { colour: path.colour, dash: "4,4", width: 2 },
  );
  if (bottom < 0) {
    plot.dot(bottom, change(bottom), { hollow: true });
    plot.label(bottom, change(bottom), "out of reach", { anchor: "end", dy: 22 });
  }
  plot.dot(from, 0, { colour: path.colour, hollow: true, radius: 7 });
  plot.dot(to, change(to), { colour: path.colour, radius: 7 });
  const moves = Math.abs(to - from) > NO_MOVE;
  if (moves) plot.label(from, 0, "before", { anchor: "middle", dy: -13 });
  plot.label(to, change(to), moves ? "after" : "stays", {
    anchor: bottom < 0 ? "start" : "middle",
    dx: bottom < 0 ? 4 : 0,
    dy: 23,
  });
  const action = !moves
    ? `${variable(i)} is already at its best, so nothing moves`
    : `${variable(i)} ${frame ? "went" : "will go"} from ${number(from)} to ${number(to)}${bottom < 0 ? `, clipped on its way to ${number(bottom)}` : ""}`;
  const ending = frame === data.options[path.method].updates ? " The figure draws no more steps." : "";
  figure.say(
    `Step ${frame} of ${path.step.length}: F = ${number(path.objective[frame], 5)}. ${path.step.length ? action : "The start is optimal"}.${ending}`,
  );
}
