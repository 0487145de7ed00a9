// A lesson's address, which holds its controls. In the app, each lesson that is opened gets one entry
// in the browser's history.

const linked = () => new URLSearchParams(location.search);
const onLearn = () => location.pathname.endsWith("/learn");
const QUIET_MS = 300; // longer than the time between two moves of a dragged slider
let writing = 0;

/**
 * The controls that the link sets, unless it still names the lesson before.
 * @param {string} slug
 */
export function linkedValues(slug) {
  const { lesson = slug, ...values } = Object.fromEntries(linked());
  return lesson === slug ? values : {};
}

/** @param {string} address */
export function replaceAddress(address) {
  try {
    history.replaceState(history.state, "", address);
  } catch {
    // A page in a learning platform's sandboxed frame may not change its address.
  }
}

/**
 * Writes the controls into the address once they rest, since browsers refuse a flood of changes.
 * @param {object} values
 * @param {() => boolean} [stillWanted] asked just before the address changes
 */
export function writeAddress(values, stillWanted = () => true) {
  clearTimeout(writing);
  writing = setTimeout(() => {
    if (!stillWanted()) return;
    const short = Object.entries(values)
      .filter(([, value]) => value !== "")
      .map(([name, value]) => [
        name,
        `${typeof value === "number" ? +value.toPrecision(6) : value}`,
      ]);
    replaceAddress(`?${new URLSearchParams(short)}`.replaceAll("%2C", ","));
  }, QUIET_MS);
}

/** The same on the Learn page, unless it has been left. @param {string} slug */
export const keepInLink = (slug, values) =>
  writeAddress({ lesson: slug, ...values }, () => onLearn() && linked().get("lesson") === slug);

/**
 * The view that adds a history entry when the lesson changes, and opens the lesson in the address
 * after Back or Forward.
 * @param {HTMLElement} root
 */
export function create(root) {
  let shown = "",
    follow = () => {};
  const travelled = () =>
    root.isConnected ? onLearn() && follow() : removeEventListener("popstate", travelled);
  addEventListener("popstate", travelled);
  return ({ slug, slugs, query }, open) => {
    const place = () => slugs.indexOf(linked().get("lesson"));
    follow = () => place() >= 0 && open(place());
    if (slug === shown) return;
    const arriving = !shown;
    shown = slug;
    if (slugs[place()] === slug) return;
    if (arriving)
      history.replaceState(
        history.state,
        "",
        `?${new URLSearchParams({ lesson: slug, ...linkedValues(slug) })}`,
      );
    else history.pushState(history.state, "", `?${query}`);
    document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  };
}
