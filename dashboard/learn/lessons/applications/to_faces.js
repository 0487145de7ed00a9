// Draws the bases, one image beside its approximation, and its weights. A frame is an update.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 1,
  playerAfter = "face",
  autoplay = true;
export const lastFrame = (data) => data.run.coordinate.length;

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  const { element, paint, unpack } = figure.dom,
    { run } = data;
  drawChoice(figure, data);
  const bases = data.bases.map(unpack);
  const mix = Uint8ClampedArray.from(bases[0], (_, pixel) =>
    bases.reduce((sum, basis, i) => sum + run.x[frame][i] * basis[pixel], 0),
  );
  const picked = run.coordinate[frame - 1];
  function images(id, title, basis, entries) {
    const tiles = entries.map(([greys, caption, chosen]) =>
      element(
        "div",
        { className: "cd-tile", ariaCurrent: chosen ?? null },
        paint(
          element("canvas", { role: "img", ariaLabel: `${title}: ${caption}` }),
          greys,
          data.shape,
        ),
        element("span", {}, caption),
      ),
    );
    figure
      .panel(id, title, basis)
      .replaceChildren(element("div", { className: "cd-tiles" }, ...tiles));
  }
  images(
    "bases",
    "The bases, held fixed",
    520,
    bases.map((basis, i) => [basis, `${i + 1}`, i === picked]),
  );
  images("face", "One image", 84, [
    [unpack(data.face), "The image"],
    [mix, "The mix"],
  ]);
  const weights = figure.plot("weights", {
    title: "Its weights: a small NQP",
    basis: 230,
    height: 330,
    xLabel: "Basis",
    yLabel: "Weight",
    x: [0.4, data.bases.length + 0.6],
    y: [0, 1.1 * Math.max(0.1, ...run.x.flat())],
    xTicks: data.bases.map((_, i) => [i + 1, i % 2 ? i + 1 : ""]), // all twelve would touch
  });
  weights.bars(run.x[frame], (i) => (i === picked ? run : { opacity: 0.45 }));
  const action = frame
    ? `Update ${frame}: greedy sets the weight of basis ${picked + 1} to ${figure.number(run.x[frame][picked])}.`
    : "The weights start at zero.";
  figure.say(
    `${action} Over all images, these bases leave a relative error of ${figure.number(data.error, 2)}. ` +
      `On average, a basis lights ${Math.round(100 * data.lit)}% of the pixels (those above a tenth of its brightest).`,
  );
}

/** @param {Figure} figure */
function drawChoice(figure, { choices }) {
  const { element } = figure.dom;
  const label = figure.control("images", () =>
    element(
      "label",
      { style: "flex-basis: 290px; max-width: 290px" },
      "Images",
      element(
        "select",
        {
          ariaLabel: "Images",
          onchange: ({ target }) => figure.change({ images: target.selectedIndex }),
        },
        ...choices.map((choice) => new Option(choice)),
      ),
    ),
  );
  Object.assign(label.children[0], { selectedIndex: figure.values.images });
}
