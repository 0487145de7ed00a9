// Draws a report's charts. `rendering.py` puts the imported module in place of the import.

import { described, fitting, themed } from "../../static/chart_style.js";

const PRINTED_WIDTH = 660; // pixels, which fit between the margins of A4 and of US Letter
const PRINTED_INK = "#1c2430";
const CONFIG = { displayModeBar: false, typesetMath: false };
const { Plotly } = /** @type {any} */ (window);

const charts = [...document.querySelectorAll(".chart")].map((box) => {
  const figure = JSON.parse(box.textContent ?? "");
  box.replaceChildren();
  box.ariaLabel = described(figure);
  return { box, figure };
});

/** @param {boolean} printing whether it is for paper, whose width a script cannot measure */
function draw(printing) {
  const { color, fontFamily } = getComputedStyle(document.body);
  for (const { box, figure } of charts) {
    const width = printing ? PRINTED_WIDTH : box.clientWidth;
    const ink = printing ? PRINTED_INK : color;
    const layout = { ...themed(fitting(figure.layout, width), ink, "rgba(0,0,0,0)"), width };
    layout.font = { ...layout.font, family: fontFamily, size: 12 };
    if (figure.data.length === 1) layout.showlegend = false; // the caption names it
    // Otherwise a finger on the chart could not scroll the page.
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
    Plotly.react(box, structuredClone(figure.data), layout, CONFIG);
  }
}

let drawnWidth = innerWidth;
draw(false);
addEventListener("beforeprint", () => draw(true));
addEventListener("afterprint", () => draw(false));
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth && !matchMedia("print").matches) draw(false);
  drawnWidth = innerWidth;
});
matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () =>
  draw(matchMedia("print").matches),
);
