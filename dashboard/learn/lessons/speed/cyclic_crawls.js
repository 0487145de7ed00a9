// Draws cyclic's wave, and each order's median error and its band on both problems. A frame is an
// epoch of the errors.

/** @import { Figure } from "../../drawing/figure.js" */

export const pace = 8,
  startsAtEnd = true;
export const lastFrame = (data) => data.epochs;

const FLAT = 0.05; // a wave below this share of the first one has no crest worth a label

/** @param {Figure} figure */
export function draw(figure, data, frame) {
  figure.legend(data.correlated);
  drawWave(figure, data);
  for (const [id, title] of [
    ["correlated", "Correlated: order matters"],
    ["chain", "A chain: greedy saves little"],
  ]) {
    const all = data[id].flatMap((run) => [...run.low, ...run.high]);
    const plot = figure.plot(id, {
      title,
      basis: 250,
      logY: true,
      xLabel: "Epochs",
      yLabel: "F − F*",
      x: [0, data.epochs],
      y: [Math.min(...all) / 3, 2 * Math.max(...all)],
    });
    for (const run of data[id]) {
      const along = (values) => values.slice(0, frame + 1).map((value, epoch) => [epoch, value]);
      plot.area([...along(run.low), ...along(run.high).reverse()], {
        colour: run.colour,
        opacity: 0.2,
      });
      plot.curve(run.median, run, frame);
    }
  }
  // Over the second half of the run so far, since the first epochs only undo the start.
  const rate = ({ median }) => {
    const last = Math.max(
        1,
        Math.min(
          frame,
          median.findLastIndex((error) => error > 10 * data.floor),
        ),
      ),
      first = Math.floor(last / 2);
    return figure.number(Math.log10(median[first] / median[last]) / (last - first), 2);
  };
  figure.say(
    `Digits per epoch in the middle chart, over the later half of the epochs: ${data.correlated.map((run) => `${run.label} ${rate(run)}`).join(", ")}.`,
  );
}

/** @param {Figure} figure */
function drawWave(figure, { wave, shuffled, correlated: [{ colour }, , permuted] }) {
  const along = (offsets) => offsets.map((offset, i) => [i + 1, offset]);
  const all = wave.flatMap(({ offsets }) => offsets),
    n = wave[0].offsets.length;
  const reach = Math.max(FLAT, ...all.map(Math.abs));
  const plot = figure.plot("wave", {
    title: `Cyclic's wave at epochs ${wave.map(({ epoch }) => epoch).join(", ")}`,
    basis: 300,
    xLabel: "Variable i",
    yLabel: "xᵢ − xᵢ*",
    x: [0.5, n + 0.5],
    y: [Math.min(...all) - 0.1 * reach, Math.max(...all) + 0.2 * reach],
  });
  plot.label(0.6 * n, shuffled[Math.round(0.6 * n) - 1], permuted.label, { anchor: "middle", dy: -6 });
  wave.forEach(({ epoch, offsets }, k) => {
    const strength = (k + 1) / wave.length,
      crest = Math.max(...offsets);
    plot.line(along(offsets), { colour, width: 3 * strength, opacity: 0.4 + 0.6 * strength });
    if (crest > FLAT * reach)
      plot.label(offsets.indexOf(crest) + 1, crest, `${epoch}`, { anchor: "middle", dy: -6 });
  });
  plot.line(along(shuffled), permuted); // last, or a wave that has died out would cover it
}
