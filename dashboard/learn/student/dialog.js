// A dialog over the page. Closing it leaves the scroll position, the figure and the focus as they were.

import { button, element } from "../../static/dom.js";

/**
 * @param {HTMLElement} owner whose colours it takes
 * @param {string} title
 * @param {...Node} contents
 */
export function openDialog(owner, title, ...contents) {
  const close = button("Close", "Back to where you were", () => dialog.close());
  const dialog = element(
    "dialog",
    { className: "cd-dialog", ariaLabel: title },
    element("div", { className: "cd-dialog-head" }, element("h2", {}, title), close),
    element("div", { className: "cd-dialog-body", tabIndex: 0 }, ...contents),
  );
  // Its children fill it, so a press on the dialog itself is one on the backdrop.
  dialog.onpointerdown = ({ target }) => {
    dialog.onclick = () => target === dialog && dialog.close();
  };
  dialog.onclose = () => dialog.remove();
  owner.append(dialog);
  dialog.showModal();
  return dialog;
}
