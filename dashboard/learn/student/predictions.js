// A student's predictions. They are kept in the browser, and no server ever sees them.
//
// Their place is `localStorage`. Where that is blocked, it is the tab's `window.name`, which lasts
// until the tab closes. `export/shared_storage.js` passes them between an exported course's pages.

/**
 * @typedef {{choice: string, at: number}} Prediction `at` is in milliseconds since 1970
 * @typedef {{since: number, made: Record<string, Prediction>}} Kept `since` is when the student
 *   last cleared them, so that an older copy cannot bring any back
 */

const KEY = "cdlab-predictions";
const changes = new EventTarget();
/** @type {Kept} */
let kept = { since: 0, made: {} };
let stored = true;

/** Takes in another copy, unless it is damaged. The first answer to a question stands. */
function merge(text) {
  let other;
  try {
    other = JSON.parse(text);
  } catch {
    return;
  }
  const isTime = (value) => typeof value === "number" && !Number.isNaN(+new Date(value));
  if (!isTime(other?.since)) return;
  const since = Math.max(kept.since, other.since);
  const latestFirst = [...Object.entries(kept.made), ...Object.entries(other.made ?? {})]
    .filter(([, each]) => typeof each?.choice === "string" && isTime(each.at) && each.at > since)
    .sort(([, a], [, b]) => b.at - a.at);
  kept = { since, made: Object.fromEntries(latestFirst) };
}

function read() {
  if (window.name.startsWith(KEY)) merge(window.name.slice(KEY.length));
  try {
    merge(localStorage.getItem(KEY));
  } catch {
    stored = false;
  }
}

function write() {
  try {
    localStorage.setItem(KEY, asText());
  } catch {
    stored = false;
    window.name = KEY + asText();
  }
  changes.dispatchEvent(new Event("change"));
}

/** Whether the predictions outlast this tab. */
export const areStored = () => stored;

/** All of them, for `mergePredictions` on another page. */
export const asText = () => JSON.stringify(kept);

/** Adds another page's predictions to these. @param {string} text */
export function mergePredictions(text) {
  const before = asText();
  read();
  merge(text);
  if (asText() !== before) write();
}

/**
 * The student's prediction, unless the lesson's choices have changed since it was made.
 * @param {{slug: string, choices: string[]}} question
 */
export const predictionOf = ({ slug, choices }) =>
  choices.includes(kept.made[slug]?.choice) ? kept.made[slug] : undefined;

/** @param {string} slug @param {string} choice */
export function keep(slug, choice) {
  read();
  kept.made[slug] = { choice, at: Math.max(Date.now(), kept.since + 1) };
  write();
}

export function clear() {
  read();
  const times = Object.values(kept.made).map(({ at }) => at);
  kept = { since: Math.max(Date.now(), kept.since, ...times), made: {} };
  write();
}

/**
 * Calls `draw` now, and after each change for as long as `owner` is on the page.
 * @param {Element} owner
 * @param {() => void} draw
 */
export function onChange(owner, draw) {
  const changed = () =>
    owner.isConnected ? draw() : changes.removeEventListener("change", changed);
  changes.addEventListener("change", changed);
  draw();
}

// Another tab may have changed them, or a later page before Back brought this one out of the cache.
for (const event of ["storage", "pageshow"])
  addEventListener(event, () => {
    const before = asText();
    read();
    if (asText() !== before) changes.dispatchEvent(new Event("change"));
  });
read();
