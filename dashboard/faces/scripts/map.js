// One image on which each pixel has the colour of the part that owns it.

import { element, paint, unpack } from "../../static/dom.js";
import { colourOf, onPoint, point, useStyles } from "./parts.js";

/**
 * @typedef {object} Props
 * @property {[number, number]} shape
 * @property {string} owners each pixel's part, counted from 1, or 0 for none
 * @property {string} face
 * @property {number} selected
 */

const SIDE = 760; // canvas pixels: twice the size on the page, to be sharp on any screen
const LABEL = 24; // the height of a part's number

/** @param {HTMLElement} root */
export function create(root) {
  useStyles();
  const canvas = element("canvas", { className: "cd-map", role: "img" });
  const readout = element("output");
  root.append(canvas, readout);
  /** @type {(part: number | null) => void} */
  let show = () => {};
  onPoint(root, (part) => show(part));

  /**
   * @param {Props} props
   * @param {(index: number) => void} pick
   */
  return ({ shape, selected, ...packed }, pick) => {
    const [height, width] = shape;
    const owners = Array.from(unpack(packed.owners), (owner) => owner - 1);
    const face = paint(element("canvas"), unpack(packed.face), shape);
    const zoom = Math.ceil(SIDE / Math.max(height, width));
    Object.assign(canvas, { width: width * zoom, height: height * zoom });
    canvas.style.maxWidth = `${canvas.width / 2}px`;
    const pen = canvas.getContext("2d");
    if (!pen) return;
    const regions = regionsOf(owners, width, zoom);
    canvas.ariaLabel = `Map of the parts: ${regions.size} bases own some of the image`;

    show = (pointed) => {
      pen.drawImage(face, 0, 0, canvas.width, canvas.height);
      regions.forEach(({ area, border }, part) => {
        // This blend keeps the image's lightness, so that the face shows through.
        Object.assign(pen, { globalAlpha: 0.42, globalCompositeOperation: "color", fillStyle: colourOf(part) });
        pen.fill(area);
        Object.assign(pen, { globalAlpha: 0.25, globalCompositeOperation: "source-over", strokeStyle: "#000", lineWidth: 1.5 });
        pen.stroke(border);
      });
      Object.assign(pen, { globalAlpha: 1, lineCap: "square", textAlign: "center", textBaseline: "middle" });
      const part = pointed ?? selected;
      const chosen = regions.get(part);
      for (const [strokeStyle, lineWidth] of [["#000", 9], ["#fff", 5]]) {
        if (chosen) Object.assign(pen, { strokeStyle, lineWidth }).stroke(chosen.border);
      }
      Object.assign(pen, { font: `600 ${LABEL}px sans-serif`, fillStyle: "#fff", strokeStyle: "#000", lineWidth: 4 });
      regions.forEach(({ pixels, centre }, k) => {
        if (pixels * zoom ** 2 < 2 * LABEL ** 2) return;
        const [x, y] = [centre % width + 0.5, Math.floor(centre / width) + 0.5].map((at) => at * zoom);
        const place = /** @type {const} */ ([`${k + 1}`, inside(x, canvas.width), inside(y, canvas.height)]);
        pen.strokeText(...place);
        pen.fillText(...place);
      });
      const share = (100 * (chosen?.pixels ?? 0)) / owners.length;
      readout.value = `Basis ${part + 1} owns ${share.toFixed(1)}% of the pixels.`;
    };

    /** @param {MouseEvent} event */
    function partAt({ offsetX, offsetY }) {
      const x = Math.min(width - 1, Math.floor((offsetX / canvas.clientWidth) * width));
      const part = owners[Math.floor((offsetY / canvas.clientHeight) * height) * width + x];
      return part >= 0 ? part : null;
    }

    canvas.onpointermove = (event) => point(partAt(event));
    canvas.onpointerleave = () => point(null);
    canvas.onclick = (event) => {
      const part = partAt(event);
      if (part !== null) pick(part);
    };
    show(null);
  };
}

/**
 * @param {number} at
 * @param {number} extent
 */
const inside = (at, extent) => Math.min(Math.max(at, 0.7 * LABEL), extent - 0.7 * LABEL);

/**
 * Each part's pixels as paths, with its `centre`: the pixel that has most of the others around it.
 * @param {number[]} owners
 * @param {number} width
 * @param {number} zoom
 */
function regionsOf(owners, width, zoom) {
  /** @type {Map<number, { area: Path2D, border: Path2D, pixels: number, centre: number, density: number }>} */
  const regions = new Map();
  /** @type {(x: number, y: number) => number | undefined} */
  const at = (x, y) => (x >= 0 && x < width ? owners[y * width + x] : undefined);
  owners.forEach((part, i) => {
    if (part < 0) return;
    const region = regions.get(part) ?? { area: new Path2D(), border: new Path2D(), pixels: 0, centre: i, density: 0 };
    regions.set(part, region);
    const [x, y] = [i % width, Math.floor(i / width)];
    region.pixels++;
    region.area.rect(x * zoom, y * zoom, zoom, zoom);
    for (const [dx, dy] of [[-1, 0], [1, 0], [0, -1], [0, 1]]) {
      if (at(x + dx, y + dy) === part) continue;
      region.border.moveTo((x + Math.max(dx, 0)) * zoom, (y + Math.max(dy, 0)) * zoom);
      region.border.lineTo((x + 1 + Math.min(dx, 0)) * zoom, (y + 1 + Math.min(dy, 0)) * zoom);
    }
    let density = 0;
    for (let dy = -4; dy <= 4; dy++) {
      for (let dx = -4; dx <= 4; dx++) if (at(x + dx, y + dy) === part) density += 1 / (1 + Math.hypot(dx, dy));
    }
    if (density > region.density) Object.assign(region, { centre: i, density });
  });
  return regions;
}
