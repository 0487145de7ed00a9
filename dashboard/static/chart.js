// A Plotly chart that is updated in place, so that it keeps its zoom and legend and never blinks.

import "../plotly.min.js";
import { described, fitting, themed } from "./chart_style.js";
import { button, element, embedded, fetchText, savePage } from "./dom.js";

const PLOTLY = new URL("../plotly.min.js", import.meta.url);
const CONFIG = {
  displaylogo: false,
  displayModeBar: "hover",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d"]],
};
const TOUCH = matchMedia("(pointer: coarse)");
// Redraws wait so long after the pointer lifts, so that Plotly can finish a zoom or a double click.
const RELEASE_MS = 400;
const WATCH_MS = 500; // how often to look for a change of theme, or for the chart's removal
const SAVED_WIDTH = 1000,
  SAVED_HEIGHT_FACTOR = 1.3; // of a saved image, whatever the window's size
// A line of a saved chart's title: what fits that width, ended at a space or a whole character.
const TITLE_LINE = /.{1,80}(?: |$)|(?:&\w+;|.){1,80}/gu;
const TITLE_LINE_PIXELS = 28;

/**
 * @typedef {object} Props
 * @property {any[]} data Plotly's traces
 * @property {any} layout
 * @property {number} revision the zoom lasts until it changes
 * @property {string} name of a saved file, or "" for a chart that cannot be saved
 * @property {string} title of a saved chart, with any markup escaped
 * @property {string} description for a screen reader, or "" for one made from the data
 * @property {boolean} pickable whether a click on a point is reported to the page
 */

/** @param {HTMLElement} root */
export function create(root) {
  const { Plotly } = /** @type {any} */ (window);
  /** @type {any} */
  const plot = element("div", { role: "figure" });
  root.classList.add("cd-chart");
  const saves = element(
    "div",
    { className: "cd-bar cd-saves" },
    "Save as",
    button("SVG", "A vector image", () => saveImage("svg")),
    button("PNG", "A picture", () => saveImage("png")),
    button("HTML", "An interactive chart that works offline", saveHtml),
  );
  root.append(plot, saves);
  /** @type {Props} */
  let props;
  /** @type {(index: number) => void} */
  let pick;
  let ink = "",
    releasing = 0,
    dragging = false,
    listening = false;

  function draw() {
    if (dragging || !props) return; // a redraw would drop the zoom box that is being drawn
    ink = getComputedStyle(root).color;
    const width = root.clientWidth || 600;
    const layout = { ...themed(fitting(props.layout, width), ink, "rgba(0,0,0,0)"), width };
    layout.font.family = getComputedStyle(root).fontFamily;
    layout.uirevision = props.revision;
    layout.legend.uirevision = "kept";
    // Otherwise a finger on the chart could not scroll the page.
    if (TOUCH.matches) layout.dragmode = false;
    plot.ariaLabel = props.description || described(props);
    Plotly.react(plot, structuredClone(props.data), layout, CONFIG);
    if (props.pickable && !listening) listen();
  }

  function listen() {
    listening = true;
    /** @param {any} event */
    const target = (event) =>
      event.points.map((/** @type {any} */ point) => point.customdata).find(Number.isInteger);
    plot.on(
      "plotly_click",
      (/** @type {any} */ event) => target(event) !== undefined && pick(target(event)),
    );
    plot.on("plotly_hover", (/** @type {any} */ event) =>
      plot.classList.toggle("cd-pointing", target(event) !== undefined),
    );
    plot.on("plotly_unhover", () => plot.classList.remove("cd-pointing"));
  }

  // The chart as it is shown, zoom included, but dark on white and under its title.
  function forPrint() {
    const layout = themed(plot.layout, "#222", "#fff");
    const own = props.layout.title?.text;
    const lines = [props.title, own].filter(Boolean).join(". ").match(TITLE_LINE) ?? [];
    const text = lines.map((line) => line.trim()).join("<br>");
    const height = SAVED_HEIGHT_FACTOR * props.layout.height + TITLE_LINE_PIXELS * lines.length;
    // With `automargin`, a title in the container gets room of its own above the legend.
    const place = { x: 0.5, y: 1, yref: "container", yanchor: "top", automargin: true };
    layout.title = { text, font: { size: 20 }, pad: { t: 18, b: 10 }, ...place };
    return { data: plot.data, layout: { ...layout, height } };
  }

  /** @param {string} format */
  function saveImage(format) {
    const figure = forPrint();
    const size = { width: SAVED_WIDTH, height: figure.layout.height };
    const scale = format === "png" ? 2 : 1;
    Plotly.downloadImage(figure, { format, filename: props.name, scale, ...size });
  }

  async function saveHtml() {
    const { data, layout } = forPrint();
    const library = (await fetchText(PLOTLY)).replaceAll("</script", "<\\/script");
    const figure = embedded({
      data,
      layout: { ...layout, width: null, autosize: true },
      config: { ...CONFIG, responsive: true },
    });
    savePage(
      props.name,
      `<script>${library}</script>`,
      `<div id="chart"></div><script>Plotly.newPlot("chart", ${figure})</script>`,
      props.title,
    );
  }

  plot.addEventListener(
    "pointerdown",
    () => {
      dragging = true;
      clearTimeout(releasing); // or the end of the last click would interrupt this drag
      const release = () => {
        clearTimeout(releasing);
        releasing = window.setTimeout(() => {
          dragging = false;
          draw();
        }, RELEASE_MS);
      };
      addEventListener("pointerup", release, { once: true });
      addEventListener("pointercancel", release, { once: true });
    },
    true,
  );
  const resizing = new ResizeObserver(() => root.clientWidth !== plot.layout?.width && draw());
  resizing.observe(root);
  const watcher = setInterval(() => {
    // Streamlit announces neither a new theme nor our removal
    if (!root.isConnected) {
      clearInterval(watcher);
      resizing.disconnect();
      Plotly.purge(plot);
    } else if (getComputedStyle(root).color !== ink) draw();
  }, WATCH_MS);

  return (/** @type {Props} */ next, /** @type {typeof pick} */ onPick) => {
    [props, pick] = [next, onPick];
    saves.hidden = !props.name;
    draw();
  };
}
