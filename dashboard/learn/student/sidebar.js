// The view in the Learn page's sidebar: the student's tools, and their predictions in the list.

import { element } from "../../static/dom.js";
import { predictionNote } from "./hand_in.js";
import { onChange } from "./predictions.js";
import { fetchGlossary, styled } from "./served.js";
import { addTools } from "./tools.js";

/** @param {HTMLElement} root */
export function create(root) {
  let started = false;
  return async ({ questions }) => {
    if (started) return;
    started = true;
    await styled;
    addTools(root, questions, fetchGlossary);
    // The list is Streamlit's, which may redraw it at any time. So the notes are a style sheet's.
    const notes = root.appendChild(element("style"));
    onChange(root, () => {
      const rule = (note, place) =>
        `.st-key-learn-lesson [role=radiogroup] > :nth-child(${place + 1}) p::after { content: ${JSON.stringify(note)} }`;
      notes.textContent = questions
        .map(predictionNote)
        .map((note, place) => note && rule(note, place))
        .join("");
    });
  };
}
