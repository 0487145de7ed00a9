// Lets the pages of an exported course share a student's predictions where `localStorage` does not.

import { element } from "../../static/dom.js";
import { replaceAddress } from "../drawing/history.js";
import { areStored, asText, mergePredictions, onChange } from "../student/predictions.js";

const FRAGMENT_PREFIX = "#predictions=";

/** Call it once on each page. */
export function sharePredictions() {
  if (location.protocol === "file:") shareThroughFrame();
  shareThroughLinks();
}

// Firefox gives each file on a disk a storage of its own. So every page holds the same file in a
// hidden frame, and exchanges its predictions with that one's storage.
function shareThroughFrame() {
  const frame = element("iframe", { src: "storage.html", hidden: true });
  // A file has no origin to address, so each side checks the window that a message comes from.
  const send = () => frame.contentWindow?.postMessage(asText(), "*");
  addEventListener("message", ({ source, data }) => {
    if (source === frame.contentWindow) mergePredictions(data);
  });
  frame.onload = send;
  for (const event of ["pageshow", "focus"]) addEventListener(event, send);
  document.body.append(frame);
  onChange(frame, send);
}

/** Runs in storage.html: merges the predictions that a page sends, and replies with all of them. */
export function runStorageFrame() {
  if (location.protocol !== "file:") return; // on a host, another site could frame it and ask
  addEventListener("message", ({ source, data }) => {
    if (source !== parent || parent === window) return;
    mergePredictions(data);
    parent.postMessage(asText(), "*");
  });
}

// Where storage is blocked, a link from one page to another takes the predictions along. They are
// in the fragment, which is never sent to a server.
function shareThroughLinks() {
  if (location.hash.startsWith(FRAGMENT_PREFIX)) {
    mergePredictions(new URLSearchParams(location.hash.slice(1)).get("predictions") ?? "");
    replaceAddress(location.href.split("#")[0]);
  }
  function addToLink(event) {
    const link = event.target.closest("a[href]:not([data-term])");
    const isCoursePage = /^[\w-]+\.html(#|$)/.test(link?.getAttribute("href"));
    // With a fragment, a link to the present page would only scroll it.
    if (isCoursePage && link.pathname !== location.pathname && !areStored())
      link.hash = FRAGMENT_PREFIX + encodeURIComponent(asText());
  }
  for (const event of ["click", "auxclick"]) addEventListener(event, addToLink);
}
