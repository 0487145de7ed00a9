// A grid of small images. With several frames it gets a scrubber, which runs without the server.

import { button, element, paint, unpack } from "./dom.js";

export function create(root) {
  const grid = element("div", { className: "cd-tiles" });
  const slider = element("input", { type: "range", min: 0, ariaLabel: "Iteration shown", oninput: draw });
  const label = element("output");
  const replay = button("Replay", "Watch the bases form", play);
  const scrubber = element("div", { className: "cd-bar cd-scrubber" }, replay, slider, label);
  root.append(grid, scrubber);
  let props, palette, timer;

  function draw() {
    const greys = unpack(props.frames[slider.value]);
    const size = props.shape[0] * props.shape[1];
    [...grid.children].forEach((tile, i) =>
      paint(tile.firstChild, greys.subarray(i * size, (i + 1) * size), props.shape, palette));
    label.value = props.steps[slider.value] ?? "";
  }

  function play() {
    clearInterval(timer);
    slider.value = 0;
    draw();
    timer = setInterval(() => {
      if (slider.value === slider.max) clearInterval(timer);
      slider.value++;
      draw();
    }, 220);
  }

  return (next, pick) => {
    const sameFilm = props?.frames.at(-1) === next.frames.at(-1) && props.frames.length === next.frames.length;
    if (props?.captions.length !== next.captions.length || props.pickable !== next.pickable) {
      const tag = next.pickable ? "button" : "div";
      grid.replaceChildren(...next.captions.map(() =>
        element(tag, { className: "cd-tile" }, element("canvas"), element("span"))));
    }
    props = next;
    palette = unpack(props.palette);
    grid.style.gridTemplateColumns = props.columns
      ? `repeat(${props.columns}, minmax(0, ${props.size}px))`
      : `repeat(auto-fill, min(${props.size}px, ${props.captions.length > 1 ? "47%" : "100%"}))`;
    [...grid.children].forEach((tile, i) => {
      tile.lastChild.textContent = props.captions[i];
      if (props.pickable) {
        Object.assign(tile, { onclick: () => pick(i), ariaLabel: `Basis ${i + 1}`, ariaPressed: i === props.selected });
      }
    });
    scrubber.hidden = !props.steps.length;
    slider.disabled = replay.disabled = props.frames.length < 2;
    slider.max = props.frames.length - 1;
    if (!sameFilm) slider.value = slider.max;
    draw();
  };
}
