// A small SVG plot in data coordinates, redrawn for every frame of a lesson. It is used instead of
// Plotly because it keeps up with a dragging finger, and makes a saved lesson 50 KB instead of 5 MB.

const INK = "var(--ink)";

function node(parent, tag, attributes) {
  const created = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) if (value != null) created.setAttribute(name, value);
  parent?.append(created);
  return created;
}

function ticksOf([low, high], log, count) {
  const [from, to] = log ? [Math.log10(low), Math.log10(high)] : [low, high];
  const rough = Math.max((to - from) / count, log ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const ticks = [];
  for (let k = Math.ceil(from / step - 1e-9); k * step <= to + 1e-9 * step && ticks.length < 30; k++) {
    const value = +(k * step).toPrecision(10);
    const exponent = [...`${value}`].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
    ticks.push(log ? [10 ** value, value ? `10${exponent}` : "1"] : [value, `${value}`.replace("-", "−")]);
  }
  return ticks;
}

export class Plot {
  constructor(parent) {
    this.svg = node(parent, "svg", { role: "img" });
    const report = (event) => {
      const box = this.svg.getBoundingClientRect();
      this.onPoint?.(this.fromX(event.clientX - box.left), this.fromY(event.clientY - box.top), event);
    };
    this.svg.onpointerdown = (event) => { this.svg.setPointerCapture(event.pointerId); report(event); };
    this.svg.onpointermove = report;
  }

  static swatch({ colour, dash }) {
    const svg = node(null, "svg", { width: 34, height: 10 });
    node(svg, "path", { d: "M0 5H34", stroke: colour, "stroke-width": 3, "stroke-dasharray": dash || null });
    return svg;
  }

  // `square` gives both axes the same scale, by widening the range of x.
  reset({ x, y, logX, logY, xLabel, yLabel, xTicks, yTicks, height = 300, square, onPoint }) {
    const width = this.svg.clientWidth || 400;
    const [left, right, top, bottom] = [60, width - 10, 8, height - 42];
    if (square) {
      const spare = ((y[1] - y[0]) * (right - left)) / (bottom - top) - (x[1] - x[0]);
      x = [x[0] - 0.25 * Math.max(spare, 0), x[1] + 0.75 * Math.max(spare, 0)];
    }
    const scale = ([low, high], log, start, end) => {
      const [warp, unwarp] = log ? [(v) => Math.log10(Math.max(v, 1e-300)), (v) => 10 ** v] : [(v) => v, (v) => v];
      const perPixel = (warp(high) - warp(low)) / (end - start);
      return [(v) => start + (warp(v) - warp(low)) / perPixel, (p) => unwarp(warp(low) + (p - start) * perPixel)];
    };
    [this.toX, this.fromX] = scale(x, logX, left, right);
    [this.toY, this.fromY] = scale(y, logY, bottom, top);
    Object.assign(this, { x, y, onPoint });
    this.svg.replaceChildren();
    this.svg.setAttribute("height", height);
    this.svg.setAttribute("aria-label", `${yLabel} against ${xLabel}`);
    this.svg.classList.toggle("cd-touchable", Boolean(onPoint));
    const write = (text, attributes) => { node(this.svg, "text", { "text-anchor": "middle", ...attributes }).textContent = text; };
    for (const [value, text] of yTicks ?? ticksOf(y, logY, Math.max(2, height / 55))) {
      node(this.svg, "path", { d: `M${left} ${this.toY(value)}H${right}`, stroke: "var(--faint)" });
      write(text, { x: left - 6, y: this.toY(value) + 4, "text-anchor": "end" });
    }
    for (const [value, text] of xTicks ?? ticksOf(x, logX, width / 80)) write(text, { x: this.toX(value), y: bottom + 17 });
    node(this.svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, stroke: "var(--muted)", fill: "none" });
    write(xLabel, { x: (left + right) / 2, y: height - 6 });
    write(yLabel, { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` });
    const box = { x: left, y: top, width: Math.max(right - left, 1), height: bottom - top };
    this.marks = node(this.svg, "svg", { ...box, viewBox: Object.values(box).join(" ") }); // it clips
    return this;
  }

  pathThrough(points) {
    return points.map(([x, y], i) => `${i ? "L" : "M"}${this.toX(x).toFixed(1)} ${this.toY(y).toFixed(1)}`).join("");
  }

  line(points, { colour = INK, dash, width = 2.5, opacity } = {}) {
    node(this.marks, "path", {
      d: this.pathThrough(points), fill: "none", stroke: colour, "stroke-width": width,
      "stroke-dasharray": dash || null, "stroke-linejoin": "round", opacity,
    });
  }

  area(points, { colour = INK, opacity = 1 } = {}) {
    node(this.marks, "path", { d: `${this.pathThrough(points)}Z`, fill: colour, opacity });
  }

  box(x0, y0, x1, y1, style) {
    this.area([[x0, y0], [x1, y0], [x1, y1], [x0, y1]], style);
  }

  // A bar for each value, at 1, 2, 3, … `styleOf` gets the index.
  bars(values, styleOf) {
    values.forEach((value, i) => this.box(i + 0.62, 0, i + 1.38, value, styleOf(i)));
    this.line([[this.x[0], 0], [this.x[1], 0]], { width: 1, opacity: 0.6 });
  }

  dot(x, y, { colour = INK, radius = 5, hollow } = {}) {
    node(this.marks, "circle", {
      cx: this.toX(x), cy: this.toY(y), r: radius, fill: hollow ? "var(--paper)" : colour,
      stroke: colour, "stroke-width": hollow ? 1.6 : 0,
    });
  }

  label(x, y, text, { anchor = "start", dx = 0, dy = 0 } = {}) {
    const place = { x: this.toX(x) + dx, y: this.toY(y) + dy };
    node(this.svg, "text", { ...place, "text-anchor": anchor, class: "cd-strong" }).textContent = text;
  }
}
