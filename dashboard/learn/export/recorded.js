// Answers in place of the app's server, from the figures that `recording.py` has packed.

import { element, unpack } from "../../static/dom.js";
import { trace } from "./trace.js";

const FILES_KEPT = 12; // unpacked, each takes a few megabytes
const LONGEST_TEXT = 200; // as in lesson.py

/** The figures in one file, by their numbers. @param {string} src */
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
  const packed = new Blob([unpack(script.dataset.gzip ?? "")]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** A control's value from an address or a slider, brought into its range, as `bounded` does. */
function bounded(given, { least, most, default: otherwise }) {
  const value = `${given ?? ""}`.trim() ? Number(given) : NaN;
  return Math.min(Math.max(Number.isNaN(value) ? otherwise : value, least), most);
}

/** @param {number[]} values @param {number} wanted */
function nearestPlace(values, wanted) {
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
  const { opening, axes, perFile, files } = recorded;
  const numberOf = (values) =>
    axes.reduce((sum, [name, axis]) => sum * axis.length + nearestPlace(axis, values[name]), 0);
  const free = Object.keys(defaults).filter((name) => !axes.some(([each]) => each === name));
  const kept = new Map();

  async function lookUp(number) {
    if (number === numberOf(defaults)) return opening;
    const file = Math.floor(number / perFile);
    if (!kept.has(file)) kept.set(file, await readFile(`${files}-${file}.js`));
    const data = kept.get(file)[number];
    if (kept.size > FILES_KEPT) kept.delete(kept.keys().next().value);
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
    const data = await lookUp(numberOf(values));
    if (free.every((name) => values[name] === defaults[name])) return data;
    const shown = {
      ...data.values,
      ...Object.fromEntries(free.map((name) => [name, values[name]])),
    };
    return { ...data, ...(await script).recompute?.(data, shown, trace), values: shown };
  };
}
