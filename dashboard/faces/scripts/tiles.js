// A grid of small images. With several frames it gets a scrubber, which runs without the server.

import { button, element, paint, unpack } from "../../static/dom.js";
import { colourOf, onPoint, point, useStyles } from "./parts.js";

/**
 * @typedef {object} Props
 * @property {string[]} frames each holds every tile's greys
 * @property {[number, number]} shape
 * @property {string[]} captions
 * @property {string} palette
 * @property {number | null} columns
 * @property {number} size
 * @property {string[]} steps the frames' names
 * @property {string[]} names of the tiles, if they can be picked
 * @property {number | null} selected
 * @property {boolean} mapped whether the tiles are the parts of the map
 * @property {number[]} unstable the tiles to outline with dashes
 */

const REPLAY_MILLISECONDS = 220;

/** @param {HTMLElement} root */
export function create(root) {
  useStyles();
  const grid = element("div", { className: "cd-tiles" });
  const slider = element("input", { type: "range", min: "0", ariaLabel: "Iteration shown", oninput: draw });
  const label = element("output");
  const replay = button("Replay", "Watch the bases form", play);
  const scrubber = element("div", { className: "cd-bar cd-scrubber" }, replay, slider, label);
  root.append(grid, scrubber);
  /** @type {{ tile: HTMLElement, canvas: HTMLCanvasElement, caption: HTMLElement }[]} */
  let cells = [];
  /** @type {Props | undefined} */
  let props;
  let timer = 0;

  onPoint(root, (part) => cells.forEach(({ tile }, i) => {
    tile.classList.toggle("cd-pointed", Boolean(props?.mapped) && i === part);
  }));

  function draw() {
    if (!props) return;
    const { shape, frames, steps } = props;
    const greys = unpack(frames[slider.valueAsNumber]);
    const palette = unpack(props.palette);
    const size = shape[0] * shape[1];
    cells.forEach(({ canvas }, i) => paint(canvas, greys.subarray(i * size, (i + 1) * size), shape, palette));
    label.value = steps[slider.valueAsNumber] ?? "";
  }

  function play() {
    clearInterval(timer);
    slider.value = "0";
    draw();
    timer = window.setInterval(() => {
      if (slider.value === slider.max) clearInterval(timer);
      slider.stepUp();
      draw();
    }, REPLAY_MILLISECONDS);
  }

  /** @param {Props} next */
  function rebuild({ captions, names }) {
    cells = captions.map(() => {
      const [canvas, caption] = [element("canvas"), element("span")];
      const tile = element(names.length ? "button" : "div", { className: "cd-tile" }, canvas, caption);
      return { tile, canvas, caption };
    });
    grid.replaceChildren(...cells.map(({ tile }) => tile));
  }

  /**
   * @param {Props} next
   * @param {(index: number) => void} pick
   */
  return (next, pick) => {
    const sameFrames = props?.frames.at(-1) === next.frames.at(-1) && props?.frames.length === next.frames.length;
    if (cells.length !== next.captions.length || props?.names.length !== next.names.length) rebuild(next);
    props = next;
    grid.style.gridTemplateColumns = next.columns
      ? `repeat(${next.columns}, minmax(0, ${next.size}px))`
      : `repeat(auto-fill, min(${next.size}px, ${cells.length > 1 ? "48%" : "100%"}))`;
    grid.classList.toggle("cd-gallery", next.steps.length > 0);
    cells.forEach(({ tile, caption }, i) => {
      const unstable = next.unstable.includes(i);
      caption.textContent = next.captions[i];
      tile.classList.toggle("cd-unstable", unstable);
      tile.style.setProperty("--part", next.mapped ? colourOf(i) : "transparent");
      if (!next.names.length) return;
      tile.onclick = () => pick(i);
      tile.onpointerenter = () => next.mapped && point(i);
      tile.onpointerleave = () => next.mapped && point(null);
      tile.ariaLabel = next.names[i] + (unstable ? ", unstable" : "");
      tile.ariaPressed = String(i === next.selected);
    });
    scrubber.hidden = !next.steps.length;
    slider.disabled = replay.disabled = next.frames.length < 2;
    slider.max = String(next.frames.length - 1);
    if (!sameFrames) slider.value = slider.max;
    draw();
  };
}
