"""Upload a table of returns or prices."""

from collections.abc import Hashable, Sequence

import streamlit as st

from cdlab.dashboard.limits import MAX_ASSETS
from cdlab.dashboard.ui.exports import call_text
from cdlab.dashboard.ui.upload_panel import show_understood, upload_panel
from cdlab.dashboard.ui.uploads import (
    UNDECIDED,
    Upload,
    answers,
    ask_hints,
    correction,
    files_text,
    read_upload,
    remembered,
    uploader,
    working_megabytes,
)
from cdlab.datasets import (
    Returns,
    read_returns,
)
from cdlab.solvers import InputError


def returns_upload(slot: str) -> tuple[Returns, str, str, Hashable] | None:
    """The returns, a title, the code that reads them, and what tells them from others."""

    def ask() -> Upload | None:
        label = "A table with a row per period and a column per asset"
        help = "Names above and dates at the left are fine. 0.01 and 1% mean the same."
        return uploader(slot, label, many=False, paste=True, help=help)

    def read(upload: Upload) -> tuple[tuple[Returns, str, str, Hashable], Sequence[str]]:
        with st.container(horizontal=True):
            hints = ask_hints(upload, slot)
            contents = read_upload(slot, upload, hints | {"missing": "nan"})
            options = answers(upload, slot) | hints
            if len(arrays := contents.arrays) > 1:
                largest = max(arrays, key=lambda name: arrays[name].size)
                names, help = {name: name for name in arrays}, "The sheet or array to use."
                options["name"] = correction(upload, slot, "Table", names, help, largest)
            kinds = {"auto": UNDECIDED, "returns": "Returns", "prices": "Prices"}
            help = "Prices are turned into returns from one period to the next."
            if (kind := correction(upload, slot, "It holds", kinds, help, "auto")) != "auto":
                options["prices"] = kind == "prices"
            orders = {"auto": UNDECIDED, "oldest": "Oldest first", "newest": "Newest first"}
            help = "By default the rows are put in the order of their dates."
            if (order := correction(upload, slot, "Order", orders, help, "auto")) != "auto":
                options["oldest_first"] = order == "oldest"
        key = upload.identity, repr(options)
        returns = remembered(
            f"{slot}/returns",
            key,
            lambda: read_returns(contents, **options),
            megabytes=working_megabytes(*contents.arrays.values()),
        )
        if (assets := returns.values.shape[1]) > MAX_ASSETS:
            raise InputError(f"There are {assets:,} assets, and the page takes {MAX_ASSETS:,}.")
        show_understood(slot, {"returns": returns.values}, returns.notes)
        code = call_text("datasets.read_returns", files_text(upload), **options)
        return (returns, upload.title, code, key), returns.notes

    return upload_panel(slot, "Your returns", ask, read)
