// Draws x, the gradient and each variable's decrease. A frame is one line of the algorithm, or one
// pick once the student has begun to pick.

/** @import { Figure, Lesson } from "../../drawing/figure.js" */

export const pace = 1.2,
  playerAfter = "offers";

const LINES = [
  "1  start with g = Px + d, and repeat:",
  "2      find every variable's best value x̂ᵢ and its score",
  "3      pick the i with the highest score",
  "4      move xᵢ to x̂ᵢ",
  "5      add (the move) · (column i of P) to g",
  "6      stop if x is good enough",
];
// The numbers of the first line shown, and of those that score, pick, move and update g.
const [FIRST, SCORE, PICK, MOVE, GRADIENT] = [1, 2, 3, 4, 5];
const PHASES = LINES.length - 1; // the lines inside the loop
const OWN = "#1583C4"; // the colour of the student's run
const ROUNDING = 1e-12; // a smaller decrease or error counts as zero
const TIE = 1e-6; // errors that agree to this share are level, since the data have seven digits

const playing = (data) => data.own.step.length > 0;
export const lastFrame = (data) =>
  playing(data) ? data.own.step.length : PHASES * data.greedy.step.length - 1;

/** @type {Lesson["recompute"]} */
export const recompute = ({ problem, own, turns }, { picks }, trace) => {
  const order = [...picks].filter((digit) => digit in problem.d).map(Number);
  return { own: { ...own, ...trace({ ...problem, order, updates: turns }) } };
};

/**
 * @typedef {object} Moment what a frame shows
 * @property {boolean} own whether the run is the student's
 * @property {any} run
 * @property {number} k the number of finished updates
 * @property {number} line of the algorithm
 */

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  const own = playing(data);
  const [k, line] = own ? [frame, SCORE] : [Math.floor(frame / PHASES), SCORE + (frame % PHASES)];
  const moment = { own, run: own ? data.own : data.greedy, k, line };
  const picks = own ? data.own.coordinate.slice(0, k).join("") : "";
  const pick = (i) =>
    i in data.greedy.x[0] && picks.length < data.turns && figure.change({ picks: picks + i });
  if (figure.live) drawButtons(figure, data.greedy.x[0].length, pick);
  drawBars(figure, data, moment, pick);
  drawAlgorithm(figure, moment);
  drawErrors(figure, data, moment);
  figure.say(own ? describeGame(figure, data, moment) : describeLine(figure, moment));
}

/** @param {Figure} figure */
function drawButtons(figure, count, pick) {
  const { dom, variable } = figure;
  const choices = figure.control("picks", () =>
    dom.element(
      "div",
      { className: "cd-bar", role: "group", ariaLabel: "Your next pick" },
      "Pick",
      ...Array.from({ length: count }, (_, i) =>
        dom.button(variable(i), `Update ${variable(i)} next`, () => {}),
      ),
    ),
  );
  // The buttons are made once, and `pick` changes with the frame.
  choices.querySelectorAll("button").forEach((choice, i) => {
    choice.onclick = () => pick(i);
  });
  figure.control("reset", () =>
    dom.button("Clear my picks", "Start again from the first pick", () =>
      figure.reset({ picks: "" }),
    ),
  );
}

/** @param {Figure} figure @param {any} data @param {Moment} moment */
function drawBars(figure, data, { own, run, k, line }, pick) {
  const picked = line >= PICK ? run.coordinate[k] : -1;
  const unpicked = own ? { colour: OWN } : { opacity: 0.45 };

  // One panel, on an axis that covers all of `scaleTo`.
  function bars(id, title, yLabel, values, scaleTo) {
    const [low, high] = [Math.min(0, ...scaleTo), Math.max(ROUNDING, ...scaleTo)];
    const plot = figure.plot(id, {
      title,
      yLabel,
      xLabel: "Variable",
      basis: 250,
      height: 205,
      x: [0.4, values.length + 0.6],
      y: [low - 0.05 * (high - low), high + 0.08 * (high - low)],
      xTicks: values.map((_, i) => [i + 1, figure.variable(i)]),
      onPoint: figure.live && ((x, _, dragged) => dragged || pick(Math.round(x) - 1)),
    });
    plot.bars(values, (i) => (i === picked ? { colour: run.colour } : unpicked));
  }
  const everything = (field) => [...data.greedy[field], ...data.own[field]].flat();
  const [x, gradient] = [run.x[line < MOVE ? k : k + 1], run.gradient[line < GRADIENT ? k : k + 1]];
  const scoresTitle = figure.live ? "The scores. Click one to pick it" : "The scores";
  bars("x", "The variables", "Value", x, everything("x"));
  bars("gradient", "The gradient", "Slope", gradient, everything("gradient"));
  bars("offers", scoresTitle, "Decrease in F", run.scores[k], run.scores[k]);
}

/** @param {Figure} figure @param {Moment} moment */
function drawAlgorithm({ dom, panel }, { own, line }) {
  const items = LINES.map((text, j) =>
    dom.element(
      "li",
      { ariaCurrent: !own && FIRST + j === line, style: "white-space: pre-wrap" },
      text,
    ),
  );
  panel("code", "The greedy algorithm", 400).replaceChildren(
    dom.element("ul", { className: "cd-code" }, ...items),
  );
}

/** F − F* after each of a run's first `updates`, with the start, as points. */
const errorsOf = (data, run, updates) =>
  run.objective
    .slice(0, updates + 1)
    .map((value, t) => [t, Math.max(value - data.optimum, ROUNDING)]);

/** @param {Figure} figure @param {any} data @param {Moment} moment */
function drawErrors(figure, data, { own, k, line }) {
  const shown = own ? data.turns : data.greedy.step.length;
  const [greedy, mine] = [errorsOf(data, data.greedy, shown), errorsOf(data, data.own, k)];
  const plot = figure.plot("error", {
    title: own ? "You (blue) against greedy (orange)" : "Progress",
    basis: 400,
    height: 200,
    logY: true,
    xLabel: "Updates",
    yLabel: "F − F*",
    x: [-0.2, shown + 0.2],
    y: [Math.min(greedy.at(-1)[1], mine.at(-1)[1]) / 3, 2 * greedy[0][1]],
  });
  function curve(points, style) {
    plot.line(points, style);
    points.forEach(([t, error]) => plot.dot(t, error, { colour: style.colour, radius: 3.5 }));
  }
  curve(own ? greedy : errorsOf(data, data.greedy, line < MOVE ? k : k + 1), data.greedy);
  if (own) curve(mine, { colour: OWN, dash: "9,4" });
}

/** @param {Figure} figure @param {number[]} scores */
const listScores = ({ number, variable }, scores) =>
  scores.map((score, i) => `${variable(i)} ${number(score < ROUNDING ? 0 : score, 2)}`).join(", ");

/** @param {Figure} figure @param {any} data @param {Moment} moment */
function describeGame(figure, data, { run, k }) {
  const [yours, its] = [run, data.greedy].map((each) => errorsOf(data, each, k).at(-1)[1]);
  const level = Math.abs(yours - its) <= TIE * its;
  const ahead = !level && yours < its;
  const standing = level ? "You are level" : ahead ? "You beat greedy" : "Greedy is ahead";
  const lead =
    `After ${k} of ${data.turns} picks, your error is ${figure.number(yours)} ` +
    `and greedy's is ${figure.number(its)}. ${standing}.`;
  if (k < data.turns) return `${lead} The scores are ${listScores(figure, run.scores[k])}.`;
  if (ahead) return `${lead} A smaller gain early on opened a larger one later.`;
  return (
    `${lead} Greedy looks only one step ahead. ` +
    "On some problems, such as problem 2, a lower score first ends lower."
  );
}

/** @param {Figure} figure @param {Moment} moment */
function describeLine(figure, { run, k, line }) {
  const { number } = figure;
  const i = run.coordinate[k];
  const name = figure.variable(i);
  const scores = listScores(figure, run.scores[k]);
  const sentences = [
    `the scores are ${scores}.`,
    `${name} has the highest score, ${number(run.scores[k][i])}.`,
    `${name} moves from ${number(run.x[k][i])} to ${number(run.x[k + 1][i])}.`,
    `the whole gradient shifts by ${number(run.step[k])} times column ${i + 1} of P.`,
    `F is now ${number(run.objective[k + 1], 4)}.`,
  ];
  return `Update ${k + 1}, line ${line}: ${sentences[line - SCORE]}`;
}
