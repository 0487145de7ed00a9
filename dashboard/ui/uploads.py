"""Take in files, keep them across pages, and remember what was made of them."""

import math
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, cast

import streamlit as st

from cdlab.dashboard.jobs.budget import compute, hold
from cdlab.dashboard.ui.text import plain
from cdlab.datasets import MAX_FILE_BYTES, Contents, Source, read_files
from cdlab.solvers import InputError

Value = TypeVar("Value")
UNDECIDED = "Work it out"
CONTROL_WIDTH = 170  # pixels, so that five controls fit in a row of the panel, and two on a phone
_TITLE_CHARACTERS = 60  # of a file's name, in the panel's label and the run's title
_FULL_MEGABYTES = 400  # the most numbers that a reader gives, as float64
# The memory set aside for reading a file: this multiple of its size, within this range. A digit and
# its separator become eight bytes, which are held twice while the rows are joined.
_MEMORY_PER_BYTE, _READING_MEGABYTES = 8, (50, 4 * _FULL_MEGABYTES)
_WORKING_COPIES = 4  # of an array, in a step that selects from it or rearranges it

_ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".mtx")
_MODEL_SUFFIXES = (".lp", ".mps", ".qps")
_PACKED_SUFFIXES = (".zip", ".gz", ".bz2")
_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
    "mac_roman": "Mac Roman",
}
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Vertical bar"}
# For each hint of `read_files`, the label, options and help of its control.
_CONTROLS: dict[str, tuple[str, dict[Any, str], str]] = {
    "decimal": ("Decimal mark", {".": "Point: 1.5", ",": "Comma: 1,5"}, "For numbers as text."),
    "separator": ("Separator", _SEPARATORS, "What stands between the cells of a line."),
    "header": ("First row", {True: "A header", False: "Data"}, "A header is skipped."),
    "index": ("First column", {True: "Labels", False: "Data"}, "Labels are skipped."),
    "comments": (
        "Marked lines",
        {True: "Comments", False: "Data"},
        "Those that start with #, % or //. Comments are skipped.",
    ),
    "encoding": ("Encoding", _ENCODINGS, "Choose one if names or minus signs are garbled."),
    "orient": ("Outer keys", {"columns": "Columns", "index": "Rows"}, "Of a table in JSON."),
}


@dataclass(frozen=True)
class Upload:
    """The files that a user gave, or the pasted text as one. `identity` changes when they do."""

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
        return self.sources[0].name[:_TITLE_CHARACTERS] + more

    @property
    def megabytes(self) -> float:
        return sum(len(source.data) for source in self.sources) / 2**20

    def check_size(self) -> None:
        if self.megabytes > (limit := MAX_FILE_BYTES // 2**20):
            raise InputError(
                f"The files come to {self.megabytes:,.0f} MB. The limit is {limit} MB."
            )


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

    def keep(upload: Upload | None) -> None:
        """What was made of the last upload goes too, since the next may not replace all of it."""
        st.session_state[kept] = upload
        for key in map(str, list(st.session_state)):
            if key.startswith(f"{slot}/") and key.endswith("/memo"):
                del st.session_state[key]

    def keep_files() -> None:
        given = st.session_state[files_key]
        files = given if isinstance(given, list) else [given] * (given is not None)
        sources = tuple(Source(file.name, file.getvalue()) for file in files)
        identity = tuple(file.file_id for file in files)
        keep(Upload(sources, identity) if sources else None)

    def keep_text() -> None:
        if text := st.session_state[text_key].strip():
            keep(Upload((Source("pasted.txt", text.encode()),), text))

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
            help="One table, named arrays such as `P = [2 1; 1 2]` and `d = [-1; 1]`, or the "
            "text of any file.",
        )
    upload = cast(Upload | None, st.session_state.get(kept))
    if upload and not st.session_state[files_key] and not upload.pasted:
        st.caption(f"Still using {plain(upload.title)}.")
    return upload


def remembered(
    slot: str,
    key: Hashable,
    work: Callable[[], Value],
    note: str = "Reading…",
    megabytes: float = _FULL_MEGABYTES,
) -> Value:
    """One value or error for each slot of this tab, made again when `key` changes.

    The work takes its turn under the server's budget, and the value counts against its total.
    """
    known = st.session_state.get(f"{slot}/memo")
    if known is None or known[0] != key:
        known = st.session_state[f"{slot}/memo"] = None  # makes room for its successor
        with st.spinner(note):
            try:
                known = key, compute(work, megabytes=megabytes), None
            except InputError as error:
                known = key, None, (type(error), error.args, vars(error))
            hold(known[1])  # a refusal here is not remembered, since room may come free
            # Stored before the spinner ends, at which point a newer rerun may interrupt this one.
            st.session_state[f"{slot}/memo"] = known
    if known[2]:
        kind, arguments, details = known[2]  # not the error itself, whose frames hold the data
        raise kind(*arguments, **details)
    return cast(Value, known[1])


def working_megabytes(*arrays: Any) -> float:
    """The memory to set aside for a step on these arrays, even one that makes them dense.

    Too high a figure makes small uploads wait for one another, and for garbage collections.
    """
    entries = sum(math.prod(array.shape) for array in arrays)
    return min(_WORKING_COPIES * 8 * entries / 2**20, _FULL_MEGABYTES)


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
        width=CONTROL_WIDTH,
    )


def answers(upload: Upload, slot: str) -> dict[str, Any]:
    """The options that the user has chosen in reply to this upload's errors."""
    if st.session_state.get(f"{slot}/answers", (None,))[0] != upload.identity:
        st.session_state[f"{slot}/answers"] = upload.identity, {}
    return cast(dict[str, Any], st.session_state[f"{slot}/answers"][1])


def read_upload(slot: str, upload: Upload, hints: dict[str, Any]) -> Contents:
    """The upload's arrays, which are read again only when the files or the hints change."""
    upload.check_size()
    least, most = _READING_MEGABYTES
    return remembered(
        f"{slot}/found",
        (upload.identity, repr(hints)),
        lambda: read_files(upload.sources, **hints),
        megabytes=max(least, min(_MEMORY_PER_BYTE * upload.megabytes, most)),
    )


def ask_hints(upload: Upload, slot: str) -> dict[str, Any]:
    """Draw a control for each guess that a reader can make about these files, and give the hints.

    A control that is set overrules an earlier answer to a question.
    """
    hints = {name: value for name, value in answers(upload, slot).items() if name in _CONTROLS}
    relevant = set[str]().union(*map(_relevant_hints, upload.sources))
    for name, (label, options, help) in _CONTROLS.items():
        if name in relevant:
            chosen = correction(upload, slot, label, {"auto": UNDECIDED, **options}, help, "auto")
            hints |= {} if chosen == "auto" else {name: chosen}
    return hints


def _relevant_hints(source: Source) -> set[str]:
    """Only those that can matter, to keep the panel short. A packed file may need any."""
    name = source.name.lower()
    if name.removesuffix(".gz").removesuffix(".bz2").endswith(_ARRAY_SUFFIXES):
        return set()
    if name.endswith(".xlsx"):
        return {"decimal", "header", "index"}
    if name.endswith(_PACKED_SUFFIXES):
        return set(_CONTROLS)
    hints = set() if source.data.isascii() else {"encoding"}
    if name.endswith(".json") or re.match(rb'(?:\xef\xbb\xbf)?[\s\[]*\{\s*"', source.data):
        return hints | {"orient", "index"}
    if name.endswith(_MODEL_SUFFIXES):
        return hints
    has_marks = any(mark in source.data for mark in (b"#", b"%", b"//", b"/\0/"))
    return (
        hints | {"decimal", "separator", "header", "index"} | ({"comments"} if has_marks else set())
    )


def files_text(upload: Upload) -> bytes | str | list[str]:
    """The upload as a snippet names it. Pasted text has no file, so it stands there itself."""
    if upload.pasted:
        return upload.sources[0].data
    return upload.names[0] if len(upload.names) == 1 else upload.names
