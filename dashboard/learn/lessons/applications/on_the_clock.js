// Draws the nodes that greedy visits, both methods' work and time, and the tournament tree of a
// small graph. A frame is an update in that tree.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 1,
  playerAfter = "tree";
export const lastFrame = (data) => data.tree.step.length - 1;

// Red, green and blue of a node never visited, then of a visited one.
const PALETTE = [205, 205, 205, 213, 94, 0];

/** @param {Figure} figure */
export function draw(figure, { races, map, tree, values: { side } }, frame) {
  const { number, dom } = figure,
    [greedy, cyclic] = races;
  if (figure.measures) {
    figure.control("again", () =>
      dom.button("Measure again", "Time both once more", () =>
        figure.change({ attempt: (figure.values.attempt + 1) % 100 }),
      ),
    );
  }
  const count = (value) => value.toLocaleString("en");
  const canvas = dom.element("canvas", {
    role: "img",
    ariaLabel: "The network, with the nodes that greedy visited",
    style: "max-width: 32vh",
  });
  figure
    .panel("map", "Where greedy went", 170)
    .replaceChildren(dom.paint(canvas, dom.unpack(map), [side, side], PALETTE));
  for (const [id, yLabel] of [
    ["updates", "Thousands of updates"],
    ["seconds", "Milliseconds"],
  ]) {
    const heights = races.map((race) =>
      id === "updates" ? race.updates / 1e3 : race.seconds * 1e3,
    );
    const bars = figure.plot(id, {
      title: id === "updates" ? "Work" : "Time",
      basis: 170,
      xLabel: "Method",
      yLabel,
      x: [0.4, 2.6],
      y: [0, 1.12 * Math.max(...heights)],
      xTicks: races.map((race, i) => [i + 1, race.label]),
    });
    bars.bars(heights, (i) => races[i]);
    heights.forEach((height, i) =>
      bars.label(i + 1, height, number(height, 2), { anchor: "middle", dy: -6 }),
    );
  }
  const renewed = drawTree(figure, tree, frame);
  figure.say(
    `Greedy visits ${count(greedy.visited)} of ${count(side * side)} nodes in ${count(greedy.updates)} updates, against cyclic's ${count(cyclic.updates)}, ` +
      `and takes ${number(greedy.seconds / cyclic.seconds, 2)} times as long. ` +
      `In the small tree, ${renewed} of ${tree.scores[frame].length} scores are new, and node ${tree.coordinate[frame] + 1} has the highest.`,
  );
}

/**
 * Draws the tree level by level, and returns how many leaves the last update changed.
 * @param {Figure} figure
 */
function drawTree(figure, tree, frame) {
  const scores = tree.scores[frame],
    before = tree.scores[frame - 1] ?? [];
  const plot = figure.plot("tree", {
    title: `A small tree, update ${frame + 1}. Orange is new`,
    basis: 310,
    xLabel: "",
    yLabel: "",
    x: [-0.7, scores.length - 0.3],
    y: [-0.5, 4.5],
  });
  const leaves = scores.map((score, i) => ({ at: i, winner: i, renewed: score !== before[i] }));
  for (let level = leaves, height = 0; level.length; height++) {
    const parents = level.slice(0, level.length >> 1).map((_, k) => {
      const [left, right] = level.slice(2 * k);
      const winner = scores[right.winner] > scores[left.winner] ? right.winner : left.winner,
        at = (left.at + right.at) / 2;
      for (const child of [left, right])
        plot.line(
          [
            [child.at, height],
            [at, height + 1],
          ],
          child.winner === winner ? { width: 2.5, opacity: 0.7 } : { width: 1, opacity: 0.3 },
        );
      return { at, winner, renewed: left.renewed || right.renewed };
    });
    for (const { at, winner, renewed } of level) {
      plot.dot(at, height, {
        colour: renewed ? tree.colour : "#8C8C8C",
        hollow: !renewed,
        radius: 6,
      });
      if (height) plot.label(at, height, `${winner + 1}`, { dx: 8, dy: -5 });
    }
    level = parents;
  }
  return leaves.filter((leaf) => leaf.renewed).length;
}
