"""The panel around an upload. It stays open while there is something to settle, then folds away."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import streamlit as st

from cdlab.dashboard.charts.base import heat_map
from cdlab.dashboard.ui.text import plain, show_error, show_notes
from cdlab.dashboard.ui.uploads import Upload, answers, correction, remembered
from cdlab.dashboard.ui.views import chart
from cdlab.datasets.files.errors import OptionError, plain_words
from cdlab.solvers import Gram, InputError

Value = TypeVar("Value")
_NOTES_IN_VIEW = 3  # the last ones, which are about the problem, stay below the folded panel
_SHAPES_SHOWN = 20  # a few lines of text
_CORNER = 80  # rows and columns of a sparse matrix that are pictured


def upload_button(key: str, switch: Callable[[], None], help: str) -> None:
    """The way to a page's upload panel, for its first screen. `switch` chooses the upload."""
    st.button("Upload", key=key, icon=":material/upload:", on_click=switch, help=help)


def upload_panel(
    slot: str,
    title: str,
    ask: Callable[[], Upload | None],
    read: Callable[[Upload], tuple[Value | None, Sequence[str]]],
) -> Value | None:
    """`ask` draws the uploader, and `read` the corrections. Its notes stay in view when folded.

    While `read` raises or gives None, as when it waits for an answer, the panel stays open.
    """
    key, empty = f"{slot}/panel", st.session_state.get(f"{slot}/upload") is None
    before = {"label": title, "expanded": True, "state": "complete"}
    before = before if empty else st.session_state.get(key, before)
    # Only a status can be folded after it has been drawn, which is when the outcome is known.
    panel: Any = st.expander(title, expanded=True) if empty else st.status(**before)
    value, notes, state = None, list[str](), "complete"
    with panel:
        if (upload := ask()) is None:
            st.session_state.pop(key, None)
            return None
        above = st.container()  # for an error, which below the controls could be out of sight
        try:
            value, notes[:] = read(upload)
        except InputError as error:
            state = "error"
            with above:
                show_error(plain_words(error))  # the buttons and controls replace its Python advice
                if isinstance(error, OptionError):
                    _offer_answers(slot, upload, error)
        if given := answers(upload, slot):
            st.button("Undo my answers", on_click=given.clear, type="tertiary")
    # A status shows a tick where an expander has its arrow, so the label says that it opens.
    label = f"{title}: {plain(upload.title)}" + " (click to see or change)" * (value is not None)
    after = {"label": label, "expanded": value is None, "state": state}
    if after != before:
        st.session_state[key] = after
        panel.update(**after)
    if notes:
        st.caption(plain(notes_in_view(notes)))
    return value


def ask_which_files(
    slot: str, upload: Upload | None, belong_together: Callable[[Upload], bool], help: str
) -> Upload | None:
    """The uploader adds a new file to the old ones, though it may be meant to replace them."""
    if upload is None or len(upload.sources) == 1:
        return upload
    together = remembered(f"{slot}/together", upload.identity, lambda: belong_together(upload))
    options = {-1: "All together", **dict(enumerate(upload.names))}
    usual = -1 if together else len(upload.names) - 1
    chosen = correction(upload, slot, "Files to use", options, help, usual)
    return upload if chosen < 0 else Upload((upload.sources[chosen],), (upload.identity, chosen))


def notes_in_view(notes: Sequence[str]) -> str:
    """The text below the folded panel. `show_other_notes` puts the rest inside it."""
    more = len(notes) - _NOTES_IN_VIEW
    rest = f" The panel has {more} more note{'s' * (more > 1)}." * (more > 0)
    return " ".join(notes[-_NOTES_IN_VIEW:]) + rest


def show_other_notes(notes: Sequence[str]) -> None:
    show_notes(notes[:-_NOTES_IN_VIEW])


def show_understood(
    slot: str, arrays: Mapping[str, Any], notes: Sequence[str], *, sound: bool = True
) -> None:
    """The shapes, a picture of the largest matrix, and the notes that are not below the panel."""
    left, right = st.columns(2)
    shapes = [f"{name} ({' × '.join(map(str, a.shape)) or 1})" for name, a in arrays.items()]
    with left:
        st.markdown("**Understood:** " + plain(", ".join(shapes[:_SHAPES_SHOWN])))
        (show_other_notes if sound else show_notes)(notes)
    held = {name: array for name, array in arrays.items() if not isinstance(array, Gram)}
    matrices = [name for name, array in held.items() if array.ndim == 2 and array.size]
    if matrices:
        name = max(matrices, key=lambda name: arrays[name].size)
        with right:
            chart(f"{slot}-preview", _picture(arrays[name], name), revision=id(arrays[name]))


def _picture(matrix: Any, name: str) -> Any:
    """A sample of a sparse matrix would be blank, so show a corner of it."""
    if hasattr(matrix, "toarray"):
        name += " (top left)" * (max(matrix.shape) > _CORNER)
        matrix = matrix[:_CORNER, :_CORNER].toarray()
    return heat_map(matrix, name)


def _offer_answers(slot: str, upload: Upload, error: OptionError) -> None:
    with st.container(horizontal=True):
        for number, (title, options) in enumerate(error.answers.items()):
            choose, key = answers(upload, slot).update, f"{slot}-answer-{number}-{title}"
            st.button(plain(title), key=key, on_click=choose, args=(options,))
