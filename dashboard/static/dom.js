// Small helpers for every view. Text always goes in as text, never as markup.

const DOWNLOAD_MS = 10_000; // how long a saved page is kept, since no event says that it was read

/**
 * A new element with these properties and children.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} [properties]
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** @type {(label: string, title: string, onclick: (event: MouseEvent) => unknown) => HTMLButtonElement} */
export const button = (label, title, onclick) =>
  element("button", { type: "button", className: "cd-button", title, onclick }, label);

/** The bytes that `charts.sheets.packed` encoded. @param {string} base64 */
export const unpack = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

/**
 * Draws an image of one byte a pixel, and sizes the canvas to it.
 * @param {HTMLCanvasElement} canvas
 * @param {Uint8Array | Uint8ClampedArray} greys row by row
 * @param {number[]} shape
 * @param {ArrayLike<number> | null} [palette] red, green and blue for each grey
 */
export function paint(canvas, greys, [height, width], palette) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const image = new ImageData(width, height);
  greys.forEach((grey, i) => {
    for (let c = 0; c < 3; c++) image.data[4 * i + c] = palette ? palette[3 * grey + c] : grey;
    image.data[4 * i + 3] = 255;
  });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/**
 * Downloads an HTML page.
 * @param {string} name
 * @param {string} head
 * @param {string} body
 * @param {string} [title] with any markup escaped
 */
export function savePage(name, head, body, title = "cdlab") {
  const html = `<!doctype html><html lang="en"><meta charset="utf-8"><title>${title}</title>${head}<body>${body}`;
  const href = URL.createObjectURL(new Blob([html], { type: "text/html" }));
  element("a", { href, download: `${name}.html` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

// JSON that cannot end the <script> it is put into.
export const embedded = (value) => JSON.stringify(value).replaceAll("<", "\\u003c");

/** @param {URL | string} url */
export const fetchText = async (url) => (await fetch(url)).text();
