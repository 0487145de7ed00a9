// Lets the pages of an exported course share a student's predictions where `localStorage` does not.

import { element } from "../../static/dom.js";
import { replaceAddress } from "../drawing/history.js";
import { areStored, asText, onChange, takeIn } from "../student/predictions.js";

const PASSED_ON = "#predictions=";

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
  addEventListener("message", ({ source, data }) => source === frame.contentWindow && takeIn(data));
  frame.onload = send;
  for (const event of ["pageshow", "focus"]) addEventListener(event, send);
  document.body.append(frame);
  onChange(frame, send);
}

/** The frame's side, which storage.html runs. */
export function answerPages() {
  if (location.protocol !== "file:") return; // on a host, another site could frame it and ask
  addEventListener("message", ({ source, data }) => {
    if (source !== parent || parent === window) return;
    takeIn(data);
    parent.postMessage(asText(), "*");
  });
}

// Where storage is blocked, a link from one page to another takes the predictions along. They are
// in the fragment, which is never sent to a server.
function shareThroughLinks() {
  if (location.hash.startsWith(PASSED_ON)) {
    takeIn(new URLSearchParams(location.hash.slice(1)).get("predictions") ?? "");
    replaceAddress(location.href.split("#")[0]);
  }
  function addToLink(event) {
    const link = event.target.closest("a[href]:not([data-term])");
    const toPage = /^[\w-]+\.html(#|$)/.test(link?.getAttribute("href"));
    // With a fragment, a link to the present page would only scroll it.
    if (toPage && link.pathname !== location.pathname && !areStored())
      link.hash = PASSED_ON + encodeURIComponent(asText());
  }
  for (const event of ["click", "auxclick"]) addEventListener(event, addToLink);
}
