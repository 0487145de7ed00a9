// Coordinate descent on min ½xᵀPx + dᵀx over 0 ≤ x ≤ ub, for a P with a positive diagonal. It is
// `trace_nqp` for the lessons whose free input cannot be recorded, and is tested against that.

// Scores within this relative distance differ only by rounding, and the lowest index wins.
const TIE_TOLERANCE = 1e-12;

const dot = (u, v) => u.reduce((sum, value, j) => sum + value * v[j], 0);

/**
 * @param {{P: number[][], d: number[], ub?: number, x0?: number[], order?: number[],
 *   updates?: number, tol?: number}} problem `order` lists the variables to update, and without
 *   it the greedy rule picks them. `tol` ends the run at that relative residual
 * @returns the fields of a `Trace`
 */
export function trace({ P, d, ub = Infinity, x0 = d.map(() => 0), order, updates = 100, tol = 0 }) {
  const bestValue = (x, g, i) => Math.min(Math.max(x[i] - g[i] / P[i][i], 0), ub);
  const projectedGradient = (xi, gi) =>
    (xi < ub ? Math.min(gi, 0) : 0) + (xi > 0 ? Math.max(gi, 0) : 0);
  const deltaAt = (x, g) => Math.hypot(...x.map((xi, i) => projectedGradient(xi, g[i])));
  const decrease = (x, g, i) => {
    const step = bestValue(x, g, i) - x[i];
    return -step * (g[i] + 0.5 * P[i][i] * step);
  };

  let x = x0,
    g = P.map((row, i) => dot(row, x) + d[i]);
  const origin = d.map(() => 0);
  // `tol` is relative to δ at x = 0. If that is zero, the first non-zero norm takes its place.
  const tolerance = tol * (deltaAt(origin, d) || Math.hypot(...d) || Math.hypot(...g) || 1);
  /** @type {Record<"coordinate" | "step" | "objective" | "delta", number[]>
   *   & Record<"x" | "gradient" | "scores", number[][]>} */
  const run = {
    coordinate: [],
    step: [],
    x: [],
    gradient: [],
    scores: [],
    objective: [],
    delta: [],
  };
  for (let k = 0; ; k++) {
    const scores = x.map((_, i) => decrease(x, g, i));
    run.x.push(x);
    run.gradient.push(g);
    run.scores.push(scores);
    run.objective.push((dot(x, g) + dot(x, d)) / 2);
    run.delta.push(deltaAt(x, g));
    if (k === updates || k === order?.length || (tol && run.delta[k] <= tolerance)) return run;
    const highest = Math.max(...scores);
    const i = order ? order[k] : scores.findIndex((score) => score >= highest * (1 - TIE_TOLERANCE));
    const next = bestValue(x, g, i),
      step = next - x[i];
    if (!order && !step) return run; // greedy's best pick moves nothing, so x is optimal
    run.coordinate.push(i);
    run.step.push(step);
    x = x.with(i, next);
    g = g.map((value, j) => value + step * P[i][j]);
  }
}
