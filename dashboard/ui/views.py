"""Mount "views": scripts that draw in the browser, and stay mounted while their data change.

`static/mount.js` is the browser's side of this. Charts are views because `st.plotly_chart` would be
remounted at every change, with a blank frame, and forget its zoom.
"""

import json
from collections.abc import Callable
from typing import Any

import streamlit as st

from cdlab.dashboard.charts.base import Figure, literal

# Only this stub travels with each update. The browser fetches the real code once, from an address
# that is relative to the page's, since a proxy may serve the app below any prefix. The warning is
# here because no other script can be relied on when it is needed.
#
# Imports of a module that is still loading may end in any order, and an old update would then
# replace a newer one. So all updates wait on one import. Streamlit imports the stub itself for each
# update, but at once calls the function that it returns if a newer update has come meanwhile.
_STUB = """
let loading;
export default function (component) {
  const parent = component.parentElement;
  let outdated = false;
  loading ??= import(new URL("cdlab/static/mount.js", document.baseURI).href);
  loading
    .then((module) => outdated || module.mount(component))
    .then(() => outdated || parent.querySelector(".cd-failed")?.remove())
    .catch((error) => {
      loading = undefined;
      console.error(error);
      if (parent.querySelector(".cd-failed")) return;
      const warning = document.createElement("p");
      warning.className = "cd-failed";
      warning.setAttribute("role", "alert");
      warning.style.cssText = "border: 1px solid #d55e00; border-radius: 8px; padding: 1rem";
      warning.textContent =
        "This part of the page is missing, because a script could not be loaded or run. Reload " +
        "the page. If the app is behind a proxy, that must pass on every address below " +
        `${new URL(".", document.baseURI)}. The browser says: ${error.message}`;
      parent.prepend(warning);
    });
  return () => (outdated = true);
}
"""
_component = st.components.v2.component("cdlab_view", js=_STUB, isolate_styles=False)


def view(
    module: str, key: str, props: dict[str, Any], on_pick: Callable[[int], None] | None = None
) -> None:
    """Mount the view `module` under `key`, or pass new `props` to the one that is there.

    `module` is a script's path from `static/`, without ".js", such as "../race/pictures". `on_pick`
    is called with the whole number that the view reports when its user picks something.
    """

    def picked() -> None:
        value = st.session_state.get(key, {}).get("pick")  # the view may be gone
        if on_pick and isinstance(value, int):
            on_pick(value)

    # As bytes, because Streamlit would load pandas to search a dictionary for data frames.
    data = json.dumps({"module": module, "props": props}, separators=(",", ":")).encode()
    _component(key=key, data=data, on_pick_change=picked)


def chart(
    key: str,
    figure: Figure,
    *,
    revision: object = None,
    downloads: bool = False,
    description: str = "",
    on_pick: Callable[[int], None] | None = None,
) -> None:
    """Draw a Plotly figure, or update it in place.

    Zoom lasts until `revision` changes, and hidden curves stay hidden. `downloads` adds buttons
    that save it under the job's title. A screen reader gets the `description`, or else the axes
    and where each curve ends. `on_pick` gets the whole number that a clicked point or cell has as
    its `customdata`.
    """
    extras = {"name": key * downloads, "description": description, "pickable": bool(on_pick)}
    extras["title"] = literal(st.session_state.get("title", "")) * downloads
    view("chart", key, {**figure, "revision": hash(revision), **extras}, on_pick)
