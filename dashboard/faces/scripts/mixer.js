// An image as a weighted sum of parts, with a slider for each weight.

import { button, element, paint, unpack } from "../../static/dom.js";
import { useStyles } from "./parts.js";

/**
 * @typedef {object} Props
 * @property {[number, number]} shape
 * @property {number[]} rest the image without these parts
 * @property {number} white the value that is drawn as white
 * @property {string} parts
 * @property {string[]} names
 * @property {number[]} weights
 */

/** @param {HTMLElement} root */
export function create(root) {
  useStyles();
  let shown = "";
  /** @param {Props} props */
  return (props) => {
    if (JSON.stringify(props) === shown) return; // a rerun must not undo the user's sliders
    shown = JSON.stringify(props);
    const { shape, rest, white, names, weights } = props;
    const parts = unpack(props.parts);
    /** @param {number} k */
    const part = (k) => parts.subarray(k * rest.length, (k + 1) * rest.length);
    const canvas = element("canvas", { ariaLabel: "The mixed image" });
    const max = String(2.5 * Math.max(...weights));
    const sliders = names.map((ariaLabel) =>
      element("input", { type: "range", min: "0", max, step: "any", ariaLabel, oninput: draw }));
    const values = names.map(() => element("span"));

    function draw() {
      const sum = rest.map((value) => (255 * value) / white);
      sliders.forEach(({ valueAsNumber: weight }, k) => {
        part(k).forEach((grey, i) => { sum[i] += (weight * grey) / white; });
        values[k].textContent = `${names[k]}: ${weight.toFixed(2)}`;
      });
      paint(canvas, Uint8ClampedArray.from(sum), shape);
    }

    function reset() {
      sliders.forEach((slider, k) => { slider.valueAsNumber = weights[k]; });
      draw();
    }

    const rows = sliders.map((slider, k) =>
      element("label", {}, paint(element("canvas"), part(k), shape), values[k], slider));
    root.replaceChildren(element(
      "div", { className: "cd-mixer" },
      element("div", {}, canvas, button("Reset", "Back to the fitted weights", reset)),
      element("div", { className: "cd-sliders" }, ...rows),
    ));
    reset();
  };
}
