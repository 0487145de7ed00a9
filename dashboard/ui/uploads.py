"""Take in files, keep them across pages, and remember what was made of them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, cast

import streamlit as st

from cdlab.dashboard.ui.text import plain
from cdlab.datasets.files.found import Hints
from cdlab.datasets.files.source import Source
from cdlab.datasets.limits import MAX_FILE_BYTES, require_at_most
from cdlab.solvers import InputError

Value = TypeVar("Value")
_UNDECIDED = "Work it out"
_WITHOUT_LAYOUT = (".npy", ".npz", ".mat", ".mtx", ".mtx.gz", ".json")


@dataclass(frozen=True)
class Upload:
    sources: tuple[Source, ...]
    identity: Hashable

    @property
    def names(self) -> list[str]:
        return [source.name for source in self.sources]

    @property
    def pasted(self) -> bool:
        return isinstance(self.identity, str)  # the text itself, where files have a tuple of ids

    @property
    def title(self) -> str:
        more = f" and {len(self.sources) - 1:,} more" if len(self.sources) > 1 else ""
        return self.sources[0].name[:60] + more

    def check_size(self) -> None:
        size = sum(len(source.data) for source in self.sources)
        require_at_most(size, MAX_FILE_BYTES, "bytes in all the files")


def uploader(
    slot: str,
    label: str,
    *,
    help: str,
    many: bool | Literal["directory"] = True,
    paste: bool = False,
) -> Upload | None:
    """The files or the pasted text, whichever came last. The widget itself forgets across pages."""
    kept, files_key, text_key = f"{slot}/upload", f"{slot}-files-{many}", f"{slot}-text"

    def keep_files() -> None:
        given = st.session_state[files_key]
        files = given if isinstance(given, list) else [given] * (given is not None)
        sources = tuple(Source(file.name, file.getvalue()) for file in files)
        identity = tuple(file.file_id for file in files)
        st.session_state[kept] = Upload(sources, identity) if sources else None

    def keep_text() -> None:
        if text := st.session_state[text_key].strip():
            st.session_state[kept] = Upload((Source("pasted.txt", text.encode()),), text)

    left, right = st.columns(2) if paste else (st.container(), None)
    help += f" Up to {MAX_FILE_BYTES // 2**20} MB in all."
    left.file_uploader(
        label, accept_multiple_files=many, key=files_key, on_change=keep_files, help=help
    )
    if right:
        right.text_area(
            "Or type or paste",
            key=text_key,
            on_change=keep_text,
            persist_state="session",
            placeholder="MATLAB, Python or NumPy notation, or cells from a spreadsheet",
            help="One table, or named arrays such as `P = [2 1; 1 2]` and `d = [-1; 1]`.",
        )
    upload = cast(Upload | None, st.session_state.get(kept))
    if upload and not st.session_state[files_key] and not upload.pasted:
        st.caption(f"Still using {plain(upload.title)}.")
    return upload


def remembered(
    slot: str, key: Hashable, compute: Callable[[], Value], note: str = "Reading…"
) -> Value:
    """One value or error for each slot of this tab, computed again when `key` changes."""
    known = st.session_state.get(f"{slot}/memo")
    if known is None or known[0] != key:
        with st.spinner(note):
            try:
                known = key, compute(), None
            except InputError as error:
                known = key, None, (type(error), error.args, vars(error))
            # Stored before the spinner ends, at which point a newer rerun may interrupt this one.
            st.session_state[f"{slot}/memo"] = known
    if known[2]:
        kind, arguments, details = known[2]  # not the error itself, whose frames hold the data
        raise kind(*arguments, **details)
    return cast(Value, known[1])


def correction(
    upload: Upload, slot: str, label: str, options: dict[Value, str], help: str, default: Value
) -> Value:
    """A select box that starts afresh with each upload, and lasts as long as that."""
    return st.selectbox(
        label,
        list(options),
        list(options).index(default),
        options.__getitem__,
        help=help,
        key=f"{slot}-{label}-{hash(upload.identity)}",
        persist_state="session",
        width=170,
    )


def ask_hints(upload: Upload, slot: str) -> Hints:
    def ask(label: str, options: dict[Any, str], help: str) -> Any:
        chosen = correction(upload, slot, label, {"auto": _UNDECIDED, **options}, help, "auto")
        return None if chosen == "auto" else chosen

    if all(name.lower().endswith(_WITHOUT_LAYOUT) for name in upload.names):
        return {}
    hints = {
        "decimal": ask("Decimal mark", {".": "Point: 1.5", ",": "Comma: 1,5"}, "For text files."),
        "header": ask("First row", {True: "A header", False: "Data"}, "A header is skipped."),
        "index": ask("First column", {True: "Labels", False: "Data"}, "Labels are skipped."),
    }
    return cast(Hints, {name: value for name, value in hints.items() if value is not None})
