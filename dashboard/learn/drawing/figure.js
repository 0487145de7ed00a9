// Runs a lesson's figure: its sliders, its player and its panels. It only draws. The numbers come
// from a `source`, which is the app's server or an exported course's files. Without one, as in a
// figure that was saved by itself, the player alone is offered.

/** @import { Axes, Plot as SvgPlot, Style } from "./plot.js" */

/**
 * @typedef {object} Figure what a lesson draws with
 * @property {typeof import("../../static/dom.js")} dom
 * @property {boolean} live whether there is a source of data for other values
 * @property {boolean} measures whether times can be measured again
 * @property {Record<string, any>} values the controls, with changes that are still on their way
 * @property {Record<string, any>} state the lesson's own choices, which need no new data
 * @property {(value: number, digits?: number) => string} number formats to significant digits
 * @property {(count: number, noun: string) => string} counted "1 update", "2,000 updates"
 * @property {(i: number) => string} variable names an index: 0 is "x₁"
 * @property {(text: string) => void} say what the figure shows now, in words
 * @property {() => void} redraw
 * @property {(id: string, title: string, basis?: number) => HTMLElement} panel a titled box,
 *   made on first use. `basis` is its preferred width in pixels
 * @property {(id: string, axes: Axes & {title: string, basis?: number}) => SvgPlot} plot a panel
 *   with an empty plot
 * @property {(entries: (Style & {label: string})[]) => void} legend
 * @property {<Made extends HTMLElement>(id: string, make: () => Made) => Made} control adds a
 *   control of the lesson's own, on first use
 * @property {(changes: Record<string, number | string>) => Promise<void>} change sets controls,
 *   fetches their data and draws the last frame
 * @property {Figure["change"]} reset the same, but a figure that opens paused on its first frame
 *   goes back to that
 *
 * @typedef {object} Lesson what a lesson's script exports
 * @property {(figure: Figure, data: any, frame: number) => void} draw redraws everything
 * @property {(data: any, state: any) => number} [lastFrame] if it is animated
 * @property {number} [pace] frames a second
 * @property {boolean} [autoplay] whether it plays on opening
 * @property {boolean} [startsAtEnd] whether it opens on its last frame
 * @property {string} [playerAfter] the panel that the player follows on a phone, if not the first
 * @property {(data: any, values: any, trace: import("../export/trace.js").trace) => object} [recompute]
 *   for an exported course, the data that depend on the lesson's `free_controls` and `free_text`
 */

// Plots are made lower, in steps, until the figure and what is above it fit the window, as they
// must on a projector. Below the least share of its height a plot is too flat to read.
const LEAST_HEIGHT_SHARE = 0.56,
  HEIGHT_SHARE_STEP = 0.04,
  STACKED_HEIGHT_SHARE = 0.75; // on a phone, where the figure is longer than the window anyway
const PHONE = "(max-width: 640px)"; // as in learn.css

/**
 * @typedef {object} Source
 * @property {any[]} controls the lesson's `Control`s
 * @property {(values: object) => Promise<any>} load gets the data for these values
 * @property {(data: any) => unknown} [save] downloads the figure as one HTML file
 * @property {string} [recordedOn] the machine, if the times are recorded and cannot be measured
 */

/**
 * Builds the figure in `root`. `dom` and `Plot` are passed in because a saved file cannot import.
 * @param {{root: HTMLElement, lesson: Lesson, data: any, shows: string, dom: Figure["dom"],
 *   Plot: typeof SvgPlot, source?: Source}} parts
 */
export function runFigure({ root, lesson, data, shows, dom, Plot, source }) {
  const { element, button } = dom;
  const part = (className) => element("div", { className });
  const [controls, legend, panels] = ["cd-controls", "cd-legend", "cd-panels"].map((name) =>
    part(name),
  );
  Object.assign(panels, { role: "figure", ariaLabel: shows });
  const readout = element("p", { className: "cd-readout", role: "status" });
  const values = { ...data.values };
  // Panels and controls are made once and then reused, so that they keep the focus.
  const made = new Map();
  const once = (id, make) => made.get(id) ?? made.set(id, make()).get(id);
  const lastFrame = () => lesson.lastFrame?.(data, figure.state) ?? 0;
  let frame = 0,
    timer = 0,
    share = 1,
    loading = false,
    stale = false,
    rewinds = false;

  /** @type {Figure} */
  const figure = {
    dom,
    values,
    live: Boolean(source),
    measures: Boolean(source) && !source?.recordedOn,
    state: {},
    // Values below 0.0001 get an exponent, which JavaScript gives only below 0.000001.
    number: (value, digits = 3) =>
      `${+value.toPrecision(digits)}`
        .replace(/^0\.0000\d+|^-0\.0000\d+/, () => value.toExponential(digits - 1))
        .replaceAll("-", "−"),
    counted: (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`,
    variable: (i) => `x${[...`${i + 1}`].map((digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]).join("")}`,
    say: (text) => {
      readout.textContent = text;
    },
    redraw,
    panel(id, title, basis = 300) {
      const box = once(id, () => {
        const created = panels.appendChild(
          element("div", { className: "cd-panel" }, element("h4"), element("div")),
        );
        created.dataset.panel = id;
        created.style.setProperty("--basis", `${basis}px`);
        return created;
      });
      box.firstChild.textContent = title;
      return box.lastChild;
    },
    plot(id, { basis, height = 380, ...axes }) {
      const box = figure.panel(id, axes.title, basis);
      return once(`${id} plot`, () => new Plot(box)).reset({
        ...axes,
        height: Math.round(share * height),
      });
    },
    legend(entries) {
      legend.replaceChildren(
        ...entries.map((entry) => element("span", {}, Plot.swatch(entry), ` ${entry.label}`)),
      );
    },
    control: (id, make) => once(id, () => controls.appendChild(make())),
    change: (changes) => load(changes, false),
    reset: (changes) => load(changes, !lesson.startsAtEnd && !lesson.autoplay),
  };

  // One request at a time: while a slider moves, only its newest value is worth asking for.
  async function load(changes, toFirstFrame) {
    Object.assign(values, changes);
    sliders.forEach((show) => show());
    rewinds = toFirstFrame;
    stale = true;
    if (loading || !source) return;
    loading = true;
    root.ariaBusy = "true";
    try {
      while (stale) {
        stale = false;
        data = await source.load(values);
        go(rewinds ? 0 : lastFrame());
      }
    } catch (error) {
      pause();
      Object.assign(values, data.values);
      sliders.forEach((show) => show());
      redraw();
      figure.say(
        `The figure still shows its last settings, since the new ones did not load (${error}).`,
      );
    }
    loading = false;
    root.ariaBusy = "false";
  }

  // For each slider, a function that shows its present value.
  const sliders = (source?.controls ?? [])
    .filter(({ label }) => label)
    .map((control) => {
      const { name, least, most, step, label, help, power_of_ten } = control;
      const caption = element("span");
      const slider = element("input", {
        type: "range",
        min: least,
        max: most,
        step,
        ariaLabel: label,
      });
      slider.oninput = () => figure.change({ [name]: slider.value });
      controls.append(element("label", { title: help }, caption, slider));
      const show = () => {
        slider.value = values[name];
        slider.ariaValueText = power_of_ten
          ? figure.number(10 ** values[name], 2)
          : figure.number(+values[name]);
        caption.textContent = `${label}: ${slider.ariaValueText}`;
      };
      show();
      return show;
    });

  const scrubber = element("input", {
    type: "range",
    min: 0,
    ariaLabel: "Position",
    oninput: () => go(+scrubber.value),
  });
  const toggle = button("Play", "Play or pause", () => (timer ? pause() : play()));
  toggle.style.minWidth = "4.6em";
  const speed = element(
    "select",
    { ariaLabel: "Speed", title: "Speed", onchange: () => timer && play() },
    ...[0.25, 0.5, 1, 2, 4].map(
      (factor) => new Option(`${factor}× speed`, `${factor}`, false, factor === 1),
    ),
  );
  const player = element(
    "div",
    { className: "cd-bar", hidden: !lesson.lastFrame },
    toggle,
    button("Back", "One step back", () => go(frame - 1)),
    // A moved slider leaves the player at the end, from where Step starts again, as Play does.
    button("Step", "One step forward, or from the end to the start", () =>
      go(frame < lastFrame() ? frame + 1 : 0),
    ),
    scrubber,
    speed,
  );
  if (source?.save)
    player.append(
      button("Save as HTML", "This animation as one file that works offline", () =>
        source.save?.(data),
      ),
    );

  function go(to) {
    pause();
    frame = to;
    redraw();
  }

  function play() {
    pause();
    if (frame >= lastFrame()) frame = 0;
    timer = setInterval(
      () => {
        if (++frame >= lastFrame() || !root.isConnected) pause();
        redraw();
      },
      1000 / ((lesson.pace ?? 1) * +speed.value),
    );
    redraw();
  }

  function pause() {
    clearInterval(timer);
    timer = 0;
  }

  function redraw() {
    frame = Math.max(0, Math.min(frame, lastFrame()));
    Object.assign(scrubber, { max: lastFrame(), value: frame });
    readout.ariaLive = timer ? "off" : "polite"; // no one can listen at the pace of an animation
    toggle.textContent = timer ? "Pause" : "Play";
    lesson.draw(figure, data, frame);
    // It only grows, or all that follows it would jump with the length of each frame's sentence.
    readout.style.minHeight = `${readout.offsetHeight}px`;
  }

  // How far below the top of the page the figure ends, wherever the page is scrolled to.
  function reach() {
    let bottom = footer.getBoundingClientRect().bottom;
    for (let box = root.parentElement; box; box = box.parentElement) bottom += box.scrollTop;
    return bottom;
  }

  function fit() {
    const stacked = matchMedia(PHONE).matches;
    share = stacked ? STACKED_HEIGHT_SHARE : 1;
    readout.style.minHeight = "";
    redraw();
    while (!stacked && reach() > innerHeight && share > LEAST_HEIGHT_SHARE) {
      share = Math.max(share - HEIGHT_SHARE_STEP, LEAST_HEIGHT_SHARE);
      redraw();
    }
  }

  const footer = element("div", { className: "cd-footer" }, player, readout);
  if (source?.recordedOn)
    footer.append(element("p", { className: "cd-recorded" }, source.recordedOn));
  root.replaceChildren(
    element("div", { className: "cd-lesson" }, controls, legend, panels, footer),
  );
  const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
  frame = lesson.startsAtEnd || (lesson.autoplay && reducedMotion) ? lastFrame() : 0;
  redraw(); // makes the panels, each of which has its true width only once all of them exist
  (made.get(lesson.playerAfter) ?? panels.firstChild).classList.add("cd-before-player");
  let fittedTo = "";
  function fitToWindow() {
    // A phone's height changes as its address bar slides away, which must not move the figure.
    const size = `${root.clientWidth} ${matchMedia(PHONE).matches || innerHeight}`;
    if (!root.isConnected) {
      resizing.disconnect();
      removeEventListener("resize", fitToWindow);
    } else if (size !== fittedTo) fit();
    fittedTo = size;
  }
  // In the next frame, since an observer must not resize what it observes.
  const resizing = new ResizeObserver(() => requestAnimationFrame(fitToWindow));
  resizing.observe(root);
  addEventListener("resize", fitToWindow);
  fitToWindow();
  if (lesson.autoplay && !reducedMotion) play();
  return figure;
}
