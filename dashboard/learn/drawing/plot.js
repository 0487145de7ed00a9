// A small SVG plot in data coordinates, redrawn for every frame of a lesson. It is used instead of
// Plotly because it keeps up with a dragging finger, and spares a saved lesson Plotly's 5 MB.

const INK = "var(--ink)";

// The space around a plot's frame in pixels, with axes and without.
const MARGIN = { left: 60, right: 13, top: 8, bottom: 42 };
const BARE_MARGIN = { left: 4, right: 4, top: 4, bottom: 4 };
const PIXELS_PER_X_TICK = 55,
  PIXELS_PER_Y_TICK = 38; // about the room that a label needs
const MOST_TICKS = 30; // ends the loop when a range is degenerate
const TICK_ROUNDING = 1e-9; // of a step, so that a tick at the very end of a range is kept
const LEAST_DECIMAL = 1e-3; // an axis whose values are all smaller has exponents, to spare the zeros
// In pixels: a character's width, a line's height, and the y axis's title with the gaps beside it.
const CHARACTER = 8,
  LINE = 13,
  Y_TITLE_ROOM = 20;
const LEAST_POSITIVE = 1e-300; // stands in for 0 on a log axis
// A contour has a point on each ray, which bisection finds from the far distance to the near one.
const RAYS = 240,
  FAR = 64,
  NEAR = 1e-3;

/** Appends an SVG element, without the attributes that are null. @returns {any} */
function node(parent, tag, attributes) {
  const created = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes))
    if (value != null) created.setAttribute(name, value);
  parent?.append(created);
  return created;
}

/**
 * About `count` ticks, at multiples of 1, 2 or 5 times a power of ten, each with its text.
 * @param {number[]} range
 */
function ticksOf([low, high], log, count) {
  const [from, to] = log ? [Math.log10(low), Math.log10(high)] : [low, high];
  const rough = Math.max((to - from) / count, log ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const tiny = Math.max(-low, high) < LEAST_DECIMAL;
  /** @type {[number, string][]} */
  const ticks = [];
  for (
    let k = Math.ceil(from / step - TICK_ROUNDING);
    k * step <= to + TICK_ROUNDING * step && ticks.length < MOST_TICKS;
    k++
  ) {
    const value = +(k * step).toPrecision(10);
    const exponent = [...`${value}`].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
    const plain = value && tiny ? value.toExponential() : `${value}`;
    ticks.push(
      log ? [10 ** value, value ? `10${exponent}` : "1"] : [value, plain.replaceAll("-", "−")],
    );
  }
  return ticks;
}

/**
 * @typedef {{colour?: string, dash?: string, width?: number, opacity?: number, radius?: number,
 *   hollow?: boolean}} Style
 * @typedef {object} Axes
 * @property {number[]} x the range
 * @property {number[]} y
 * @property {string} xLabel without one, no axes are drawn
 * @property {string} yLabel
 * @property {string} [title]
 * @property {boolean} [logX]
 * @property {boolean} [logY]
 * @property {any[][]} [xTicks] pairs of a value and its text
 * @property {any[][]} [yTicks]
 * @property {number} [height]
 * @property {boolean} [square] gives both axes the same scale, by widening one range
 * @property {false | ((x: number, y: number, dragged: boolean) => unknown)} [onPoint] gets a click,
 *   tap or drag, in data coordinates
 * @property {false | ((right: number, up: number) => unknown)} [onArrow] does by keyboard
 *   what `onPoint` does
 */

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const widthOf = (/** @type {string | number} */ text) => CHARACTER * `${text}`.length;
const identity = (/** @type {number} */ value) => value;

export class Plot {
  x = [0, 1];
  y = [0, 1];
  // From data coordinates to pixels, and back.
  toX = identity;
  toY = identity;
  fromX = identity;
  fromY = identity;
  /** @type {Pick<Axes, "onPoint" | "onArrow">} */
  handlers = {};

  /** @param {Element} parent */
  constructor(parent) {
    this.svg = this.marks = node(parent, "svg", {});
    const report = (/** @type {PointerEvent} */ event, dragged = false) => {
      const box = this.svg.getBoundingClientRect(),
        { onPoint } = this.handlers;
      if (onPoint)
        onPoint(this.fromX(event.clientX - box.left), this.fromY(event.clientY - box.top), dragged);
    };
    // A finger counts only when it lifts without having scrolled the page.
    const finger = (event) => event.pointerType === "touch";
    this.svg.onpointerup = (event) => finger(event) && report(event);
    this.svg.onpointermove = (event) => !finger(event) && event.buttons && report(event, true);
    this.svg.onpointerdown = (event) => {
      if (finger(event)) return;
      this.svg.setPointerCapture(event.pointerId);
      report(event);
    };
    this.svg.onkeydown = (event) => {
      const arrow = ARROWS[event.key],
        { onArrow } = this.handlers;
      if (!arrow || !onArrow || event.altKey || event.metaKey) return;
      event.preventDefault();
      onArrow(arrow[0], arrow[1]);
    };
  }

  /** A sample of a line, for a legend. @param {Style} style */
  static swatch({ colour, dash }) {
    const svg = node(null, "svg", { width: 34, height: 10 });
    node(svg, "path", {
      d: "M0 5H34",
      stroke: colour,
      "stroke-width": 3,
      "stroke-dasharray": dash || null,
    });
    return svg;
  }

  /** Clears the plot and draws its axes. @param {Axes} axes */
  reset({
    title,
    x,
    y,
    logX,
    logY,
    xLabel,
    yLabel,
    xTicks,
    yTicks,
    height = 300,
    square,
    onPoint,
    onArrow,
  }) {
    const width = this.svg.clientWidth || 400;
    const margin = xLabel ? MARGIN : BARE_MARGIN;
    const ticksUp = () =>
      xLabel ? (yTicks ?? ticksOf(y, logY, Math.max(2, height / PIXELS_PER_Y_TICK))) : [];
    const [left, right, top, bottom] = [
      Math.max(margin.left, ...ticksUp().map(([, text]) => Y_TITLE_ROOM + widthOf(text))),
      width - margin.right,
      margin.top,
      height - margin.bottom,
    ];
    if (square) {
      const spare = ((y[1] - y[0]) * (right - left)) / (bottom - top) - (x[1] - x[0]);
      const lacking = (-spare * (bottom - top)) / Math.max(right - left, 1);
      if (spare > 0) x = [x[0] - spare / 2, x[1] + spare / 2];
      else y = [y[0] - lacking / 2, y[1] + lacking / 2];
    }
    // One axis's map to pixels, and its inverse.
    const scale = (/** @type {number[]} */ [low, high], log, start, end) => {
      const [forward, inverse] = log
        ? [(v) => Math.log10(Math.max(v, LEAST_POSITIVE)), (v) => 10 ** v]
        : [(v) => v, (v) => v];
      const perPixel = (forward(high) - forward(low)) / (end - start);
      return [
        (v) => start + (forward(v) - forward(low)) / perPixel,
        (p) => inverse(forward(low) + (p - start) * perPixel),
      ];
    };
    [this.toX, this.fromX] = scale(x, logX, left, right);
    [this.toY, this.fromY] = scale(y, logY, bottom, top);
    Object.assign(this, { x, y, handlers: { onPoint, onArrow } });
    this.svg.replaceChildren();
    this.svg.setAttribute("height", height);
    const axes = xLabel && `. ${yLabel} against ${xLabel}`;
    this.svg.setAttribute(
      "aria-label",
      `${title}${axes}${onArrow ? ". Takes the arrow keys" : ""}`,
    );
    // Otherwise a screen reader keeps the arrows.
    this.svg.setAttribute("role", onArrow ? "application" : "img");
    if (onArrow) this.svg.setAttribute("tabindex", "0");
    this.svg.classList.toggle("cd-touchable", Boolean(onPoint));
    const write = (text, attributes) => {
      node(this.svg, "text", { "text-anchor": "middle", ...attributes }).textContent = text;
    };
    for (const [value, text] of ticksUp()) {
      node(this.svg, "path", { d: `M${left} ${this.toY(value)}H${right}`, stroke: "var(--faint)" });
      write(text, { x: left - 6, y: this.toY(value) + 4, "text-anchor": "end" });
    }
    for (const [value, text] of xLabel
      ? (xTicks ?? ticksOf(x, logX, width / PIXELS_PER_X_TICK))
      : [])
      write(text, { x: this.toX(value), y: bottom + 17 });
    if (xLabel)
      node(this.svg, "path", {
        d: `M${left} ${top}V${bottom}H${right}`,
        stroke: "var(--muted)",
        fill: "none",
      });
    write(xLabel, { x: (left + right) / 2, y: height - 6 });
    write(yLabel, { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` });
    const box = { x: left, y: top, width: Math.max(right - left, 1), height: bottom - top };
    // A nested SVG clips the marks to the frame.
    this.marks = node(this.svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
    return this;
  }

  pathThrough(points) {
    return points
      .map(([x, y], i) => `${i ? "L" : "M"}${this.toX(x).toFixed(1)} ${this.toY(y).toFixed(1)}`)
      .join("");
  }

  /** @param {number[][]} points @param {Style} [style] */
  line(points, { colour = INK, dash, width = 2.5, opacity } = {}) {
    node(this.marks, "path", {
      d: this.pathThrough(points),
      fill: "none",
      stroke: colour,
      "stroke-width": width,
      "stroke-dasharray": dash || null,
      "stroke-linejoin": "round",
      opacity,
    });
  }

  /**
   * A line through the values up to index `last`, at 0, 1, 2, …
   * @param {number[]} values
   * @param {Style} [style]
   */
  curve(values, style, last = Infinity) {
    this.line(
      values.slice(0, last + 1).map((value, k) => [k, value]),
      style,
    );
  }

  /**
   * Level lines of a convex function, found by bisection along rays from its lowest point.
   * @param {(x: number, y: number) => number} f
   * @param {number[]} lowest
   */
  contours(f, [x, y]) {
    // A level is the radius that its contour would have for ½‖x‖². They spread out with distance.
    for (let level = 0.3; level < 9; level += 0.3 + level / 6) {
      const height = f(x, y) + level ** 2 / 2;
      const ring = Array.from({ length: RAYS + 1 }, (_, k) => {
        const angle = (2 * Math.PI * k) / RAYS;
        const [u, v] = [Math.cos(angle), Math.sin(angle)];
        let reach = 0;
        for (let step = FAR; step > NEAR; step /= 2)
          if (f(x + (reach + step) * u, y + (reach + step) * v) < height) reach += step;
        return [x + reach * u, y + reach * v];
      });
      this.line(ring, { width: 1, opacity: 0.3 });
    }
  }

  /** @param {number[][]} points @param {Style} [style] */
  area(points, { colour = INK, opacity = 1 } = {}) {
    node(this.marks, "path", { d: `${this.pathThrough(points)}Z`, fill: colour, opacity });
  }

  box(x0, y0, x1, y1, style) {
    this.area(
      [
        [x0, y0],
        [x1, y0],
        [x1, y1],
        [x0, y1],
      ],
      style,
    );
  }

  // A bar for each value, at 1, 2, 3, … `styleOf` gets the index.
  bars(values, styleOf) {
    values.forEach((value, i) => this.box(i + 0.62, 0, i + 1.38, value, styleOf(i)));
    this.line(
      [
        [this.x[0], 0],
        [this.x[1], 0],
      ],
      { width: 1, opacity: 0.6 },
    );
  }

  /** @param {number} x @param {number} y @param {Style} [style] */
  dot(x, y, { colour = INK, radius = 5, hollow } = {}) {
    node(this.marks, "circle", {
      cx: this.toX(x),
      cy: this.toY(y),
      r: radius,
      fill: hollow ? "var(--paper)" : colour,
      stroke: colour,
      "stroke-width": hollow ? 1.6 : 0,
    });
  }

  /** A named point. @param {number[]} point @param {string} text @param {Style} [style] */
  mark([x, y], text, style = { radius: 4 }) {
    this.dot(x, y, style);
    this.label(x, y, text, { dx: 9, dy: -9 });
  }

  /**
   * Names each point. Names that would overlap are joined into one list, from left to right.
   * @param {number[][]} points
   * @param {(i: number) => string} nameOf
   */
  labels(points, nameOf) {
    const lists = [];
    for (const [i, [x, y]] of [...points.entries()].toSorted(([, a], [, b]) => a[0] - b[0])) {
      const near = lists.find(
        (list) =>
          Math.abs(this.toY(y) - this.toY(list.y)) < LINE &&
          this.toX(x) - this.toX(list.x) < widthOf(`${list.text} `),
      );
      if (near) near.text += `, ${nameOf(i)}`;
      else lists.push({ x, y, text: nameOf(i) });
    }
    for (const { x, y, text } of lists) this.label(x, y, text, { dx: 7, dy: -7 });
  }

  /** @param {number} x @param {number} y @param {string} text */
  label(x, y, text, { anchor = "start", dx = 0, dy = 0 } = {}) {
    const place = { x: this.toX(x) + dx, y: this.toY(y) + dy };
    const label = node(this.svg, "text", { ...place, "text-anchor": anchor, class: "cd-strong" });
    label.textContent = text;
    // The text of a point near the right edge moves left, so as not to be cut off.
    const { x: left, width } = label.getBBox(),
      excess = left + width - this.svg.clientWidth;
    if (excess > 0 && this.toX(x) <= this.svg.clientWidth)
      label.setAttribute("x", place.x - excess);
  }
}
