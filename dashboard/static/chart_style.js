// How a Plotly chart looks, on the pages and in reports. It imports nothing, so that a report can
// hold it as it is.

const NARROW = 520; // pixels, below which a layout's `meta.narrow` takes its place
const MOST_DESCRIBED = 13; // curves that are read out to a screen reader

/** The layout for a chart of this width. @type {(layout: any, width: number) => any} */
export const fitting = (layout, width) => (width < NARROW && layout.meta?.narrow) || layout;

/**
 * A description for a screen reader: the axes, and where each line ends.
 * @param {{data: any[], layout: any}} figure
 */
export function described({ data, layout }) {
  /** @param {string | undefined} text */
  const bare = (text) => (text ?? "").replaceAll("<br>", " ");
  const named = data
    .filter((trace) => trace.name && trace.y?.length && trace.showlegend !== false)
    .slice(0, MOST_DESCRIBED);
  const ends = named.map(({ name, mode, x, y }) =>
    mode?.includes("lines") ? `${name} ends at ${y.at(-1)}, after ${x.at(-1)}` : name,
  );
  return [
    `Chart of ${bare(layout.yaxis?.title?.text)} against ${bare(layout.xaxis?.title?.text)}`,
    ...ends,
  ].join(". ");
}

/**
 * A copy of the layout in these colours.
 * @param {any} layout
 * @param {string} ink the colour of text
 * @param {string} paper the colour of the background
 */
export function themed(layout, ink, paper) {
  const result = {
    showlegend: true,
    ...structuredClone(layout),
    font: { color: ink, size: 14, family: "sans-serif" },
    paper_bgcolor: paper,
    plot_bgcolor: paper,
    margin: { l: 10, r: 12, t: 28, b: 10 },
    modebar: { bgcolor: "rgba(0,0,0,0)", color: "#888", activecolor: ink, orientation: "v" },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", ...layout.legend },
  };
  for (const name of Object.keys(result).filter((key) => /^[xy]axis/.test(key))) {
    Object.assign(result[name], {
      gridcolor: "rgba(128,128,128,0.2)",
      zeroline: false,
      automargin: true,
    });
    result[name].title = { ...result[name].title, standoff: 8 };
  }
  return result;
}
