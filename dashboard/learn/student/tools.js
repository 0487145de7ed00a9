// The two buttons that go with every lesson.

import { button, element } from "../../static/dom.js";
import { openGlossary } from "./glossary.js";
import { openPredictions } from "./hand_in.js";

/**
 * @param {HTMLElement} root
 * @param {import("./hand_in.js").Question[]} questions
 * @param {import("./glossary.js").GetGlossary} getGlossary
 */
export function addTools(root, questions, getGlossary) {
  root.append(
    element(
      "div",
      { className: "cd-bar" },
      button("Glossary", "Every term of the course", () => openGlossary(root, getGlossary)),
      button("My predictions", "See them, or save them to hand in", () =>
        openPredictions(root, questions),
      ),
    ),
  );
}
