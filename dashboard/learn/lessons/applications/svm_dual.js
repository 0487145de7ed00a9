// Draws the points with the boundary, the multipliers, and the duality gap. A frame is an update.

/** @import { Figure, Lesson } from "../../drawing/figure.js" */

export const pace = 4,
  startsAtEnd = true;
export const lastFrame = (data) => data.run.step.length;

const ARROW_STEP = 0.2; // how far a key moves a point
const GRAB_DISTANCE = 0.5; // a nearer click chooses a point, and a further one moves the chosen one
const NO_BOUNDARY = 1e-9; // with a shorter w, as at the start, there is no line to draw
const ROUNDING = 1e-12; // a gap below this share of the first is zero
const DIGITS = 7; // `TRACE_DIGITS` of lesson.py

const colourOf = (sign) => (sign > 0 ? "#D55E00" : "#1583C4");

/** @type {Lesson["recompute"]} */
export const recompute = (data, values, trace) => {
  const { classes, reach, options } = data,
    given = values.points.split(",").map((text) => (text.trim() ? Number(text) : NaN)),
    C = 10 ** values.cost;
  const place = (otherwise, k) =>
    Number.isNaN(given[k] ?? NaN) ? otherwise : Math.max(-reach, Math.min(reach, given[k]));
  const points = data.points.map(([u, v], i) => [place(u, 2 * i), place(v, 2 * i + 1)]);
  const signed = points.map((point, i) => [...point, 1].map((value) => classes[i] * value));
  const sum = (terms, term) => terms.reduce((total, each, i) => total + term(each, i), 0);
  const P = signed.map((a) => signed.map((b) => sum(a, (value, j) => value * b[j])));
  const run = trace({ P, d: points.map(() => -1), ub: C, ...options });
  return {
    points,
    C,
    // Rounded as the server's are, since the figure draws their differences on a log axis.
    run: { ...data.run, ...run, objective: run.objective.map((F) => +F.toPrecision(DIGITS)) },
    planes: run.x.map((x) => [0, 1, 2].map((j) => sum(x, (value, i) => value * signed[i][j]))),
    cut_short: run.step.length === options.updates,
    gap: run.x.map((x, k) => sum(run.gradient[k], (g, i) => g * (g > 0 ? x[i] : x[i] - C))),
  };
};

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  const { number } = figure,
    { run, gap, C } = data,
    x = run.x[frame];
  drawPoints(figure, data, frame);
  const multipliers = figure.plot("multipliers", {
    title: "The multipliers",
    basis: 230,
    x: [0.4, x.length + 0.6],
    y: [0, 1.1 * C],
    xLabel: "Point",
    yLabel: "xᵢ",
    xTicks: x.map((_, i) => [i + 1, i + 1]),
  });
  multipliers.bars(x, (i) => ({ colour: colourOf(data.classes[i]) }));
  multipliers.line(
    [
      [0, C],
      [x.length + 1, C],
    ],
    { width: 1, dash: "4,4" },
  );
  multipliers.label(0.5, C, "C", { dy: -5 });

  const errors = run.objective.map((value) => value - run.objective.at(-1));
  const certificate = figure.plot("gap", {
    title: "The gap lies above the error",
    basis: 230,
    logY: true,
    x: [0, Math.max(lastFrame(data), 1)],
    y: [1e-5 * gap[0], 3 * Math.max(...gap)],
    xLabel: "Updates",
    yLabel: "Size",
  });
  const styles = [
    { label: "Duality gap", colour: "#009E73" },
    { label: "Error (F minus its final value)", colour: "#8C8C8C", dash: "9,4" },
  ];
  const gaps = gap.map((value) => Math.max(value, ROUNDING * gap[0]));
  certificate.curve(gaps, styles[0], frame);
  certificate.curve(errors, styles[1], frame);
  figure.legend(styles);
  const those = (holds) =>
    x.flatMap((value, i) => (holds(value) ? [i + 1] : [])).join(", ") || "none";
  const ending =
    data.cut_short && frame === lastFrame(data)
      ? " The figure ends here, short of the optimum."
      : "";
  const [lower, upper] = [gap[frame], 0].map((less) => number(run.objective[frame] - less, 5));
  const known = lower === upper ? `to five digits: ${upper}` : `to lie between ${lower} and ${upper}`;
  figure.say(
    `After ${figure.counted(frame, "update")}, F* is known ${known}. ` +
      `Points at C: ${those((value) => value === C)}. Between 0 and C: ${those((value) => value > 0 && value < C)}.${ending}`,
  );
}

/** @param {Figure} figure */
function drawPoints(figure, { points, classes, reach, planes, run }, frame) {
  const { state, dom } = figure;
  const held = () => state.held ?? 0;
  const hold = (i) => {
    state.held = i;
    figure.redraw();
  };
  const within = (value) => +Math.max(-reach, Math.min(reach, value)).toFixed(2);
  const move = (u, v) =>
    figure.change({ points: points.with(held(), [within(u), within(v)]).join() });
  if (figure.live) {
    const menu = figure.control("held", () =>
      dom.element(
        "label",
        {},
        "Point to move",
        dom.element(
          "select",
          { onchange: ({ target }) => hold(target.selectedIndex) },
          ...points.map((_, i) => new Option(`Point ${i + 1}`)),
        ),
      ),
    );
    Object.assign(menu.children[0], { selectedIndex: held() });
    figure.control("reset", () =>
      dom.button("Put the points back", "To where they began", () => figure.change({ points: "" })),
    );
  }
  const map = figure.plot("points", {
    title: "Points, hollow where xᵢ = 0",
    basis: 330,
    square: true,
    x: [-reach - 0.3, reach + 0.3],
    y: [-reach - 0.3, reach + 0.3],
    xLabel: "Position across",
    yLabel: "Position up",
    onArrow:
      figure.live &&
      ((right, up) =>
        move(points[held()][0] + right * ARROW_STEP, points[held()][1] + up * ARROW_STEP)),
    onPoint:
      figure.live &&
      ((u, v, dragged) => {
        const distances = points.map(([a, b]) => Math.hypot(a - u, b - v)),
          nearest = Math.min(...distances);
        return !dragged && nearest < GRAB_DISTANCE ? hold(distances.indexOf(nearest)) : move(u, v);
      }),
  });
  // The boundary and its two margins, where wᵀa is 0, −1 and 1.
  const [a, b, offset] = planes[frame],
    length = Math.hypot(a, b);
  for (const level of length > NO_BOUNDARY ? [-1, 0, 1] : []) {
    const out = (level - offset) / length;
    const ends = [-30, 30].map((along) => [
      (out * a - along * b) / length,
      (out * b + along * a) / length,
    ]);
    map.line(ends, level ? { colour: colourOf(level), width: 1.2, dash: "5,4" } : { width: 2 });
  }
  points.forEach((point, i) => {
    if (figure.live && i === held())
      map.dot(point[0], point[1], { radius: 12, colour: "var(--faint)" });
    map.mark(point, `${i + 1}${classes[i] > 0 ? "+" : "−"}`, {
      colour: colourOf(classes[i]),
      radius: 6,
      hollow: !run.x[frame][i],
    });
  });
}
