// Answers in place of the app's server, from the figures that `recording.py` has packed.

import { element, unpack } from "../../static/dom.js";
import { trace } from "./trace.js";

const CACHED_FILES = 12; // unpacked, each takes a few megabytes
const LONGEST_TEXT = 200; // as in lesson.py

/** The figures in one file, by their flat indices. @param {string} src */
async function readFile(src) {
  const script = element("script", { src });
  try {
    await new Promise((resolve, reject) => {
      script.onload = resolve;
      script.onerror = () => reject(new Error(`${src} is missing beside this page`));
      document.head.append(script);
    });
  } finally {
    script.remove();
  }
  // The file's one statement has put its gzipped JSON, in base64, on its own <script> element.
  const packed = new Blob([unpack(script.dataset.gzip ?? "")]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** A control's value from an address or a slider, brought into its range, as in limits.py. */
function bounded(given, { least, most, default: otherwise }) {
  const value = `${given ?? ""}`.trim() ? Number(given) : NaN;
  return Math.min(Math.max(Number.isNaN(value) ? otherwise : value, least), most);
}

/** @param {number[]} values @param {number} wanted */
function nearestIndex(values, wanted) {
  const distances = values.map((value) => Math.abs(value - wanted));
  return distances.indexOf(Math.min(...distances));
}

/**
 * The function from a lesson's controls to its figure's data. A value between two positions of a
 * slider gives the nearer one's figure, and `values` in the data says so.
 * @param {any} parts from `pages.py`
 * @param {Promise<import("../drawing/figure.js").Lesson>} script
 */
export function recordedData({ controls, defaults, recorded }, script) {
  const { opening, axes, perFile, filePrefix } = recorded;
  const flatIndex = (values) =>
    axes.reduce((sum, [name, axis]) => sum * axis.length + nearestIndex(axis, values[name]), 0);
  // The inputs that have no axis in the recording, for which the lesson's `recompute` runs.
  const unrecorded = Object.keys(defaults).filter(
    (name) => !axes.some(([axisName]) => axisName === name),
  );
  const cache = new Map();

  async function lookUp(index) {
    if (index === flatIndex(defaults)) return opening;
    const file = Math.floor(index / perFile);
    if (!cache.has(file)) cache.set(file, await readFile(`${filePrefix}-${file}.js`));
    const data = cache.get(file)[index];
    if (cache.size > CACHED_FILES) cache.delete(cache.keys().next().value);
    if (!data) throw new Error("these settings were not recorded");
    return data;
  }

  return async (given) => {
    const values = Object.fromEntries(
      Object.keys(defaults).map((name) => {
        const control = controls.find((each) => each.name === name);
        const text = `${given[name] ?? ""}`.slice(0, LONGEST_TEXT);
        return [name, control ? bounded(text, control) : text];
      }),
    );
    const data = await lookUp(flatIndex(values));
    if (unrecorded.every((name) => values[name] === defaults[name])) return data;
    const shown = {
      ...data.values,
      ...Object.fromEntries(unrecorded.map((name) => [name, values[name]])),
    };
    return { ...data, ...(await script).recompute?.(data, shown, trace), values: shown };
  };
}
