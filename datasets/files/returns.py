"""A table of returns or prices as its sources publish it: in any order, with gaps and codes."""

import re
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from cdlab.datasets.files.arrays import choose_array, read_files, warn_of_unknown_hints
from cdlab.datasets.files.errors import curable, question
from cdlab.datasets.files.found import Contents, Hints
from cdlab.datasets.files.source import Files
from cdlab.datasets.files.tables.dates import timestamps
from cdlab.solvers import InputError
from cdlab.solvers.core.arrays import Array
from cdlab.solvers.core.printing import printable_repr
from cdlab.solvers.core.validation import as_matrix, require_finite

# What data libraries write for a missing value. No return or price is plausibly one of these.
_MISSING_CODES = (-99.99, -99.9, -99, -999, -999.9, -999.99, -9999, -99999)
_QUOTE = re.compile(r"\b(?:adj(?:usted|\.)?[ _]?close|close|open|high|low|volume)\b", re.IGNORECASE)


@printable_repr
@dataclass(frozen=True, eq=False)
class Returns:
    """A table of returns, as `read_returns` gives it.

    Attributes
    ----------
    values : ndarray of shape (periods, assets)
        The returns, oldest first, without gaps. `make_portfolio` takes them.
    labels : tuple of str
        The names of the assets, or () if the file has no header.
    notes : tuple of str
        Whatever was skipped, reordered or assumed.
    from_prices : bool
        Whether the file held prices, from which the returns were computed.

    Examples
    --------
    >>> from cdlab.datasets import read_returns
    >>> returns = read_returns(b"oak,elm\\n0.01,-0.02\\n0.03,0.01")
    >>> returns.labels, returns.values.shape, returns.from_prices
    (('oak', 'elm'), (2, 2), False)
    """

    values: Array
    labels: tuple[str, ...]
    notes: tuple[str, ...]
    from_prices: bool


def read_returns(
    file: Files | Contents,
    *,
    name: str | None = None,
    prices: bool | None = None,
    oldest_first: bool | None = None,
    **hints: Unpack[Hints],
) -> Returns:
    """Read a table of returns or prices, over the periods that all its assets share.

    Empty cells and codes such as −99.99 are gaps. Of an asset's open, high, low, close and volume,
    the close is used, adjusted if the file has that. Each such step leaves a note.

    Parameters
    ----------
    file : path, open file, bytes, Source or Contents
        A table with a row for each period and a column for each asset.
    name : str, optional
        The sheet, section or array to take, if there are several.
    prices : bool, optional
        Whether the table holds prices. By default it does if all its values are positive and some
        are above 1.
    oldest_first : bool, optional
        The order of the rows. By default they are put in the order of their dates.
    **hints
        `decimal`, `separator`, `comments`, `header`, `index`, `encoding` and `orient`, as in
        `read_files`.

    Returns
    -------
    Returns
        The returns from each period to the next, with the assets' names and the notes.

    Raises
    ------
    AmbiguityError
        If the first column may be periods or an asset, or the dates can be ordered in two ways.
    InputError
        If the file cannot be read, or fewer than two periods have every asset.

    Examples
    --------
    >>> from cdlab.datasets import read_returns
    >>> read_returns(b"date,oak,elm\\n2024-02-01,15,2\\n2024-01-01,10,4").values.tolist()
    [[0.5, -0.5]]
    """
    hints["missing"] = "nan"
    if isinstance(file, Contents):
        warn_of_unknown_hints(hints)
        contents = file
    else:
        contents = read_files(file, **hints)
    name, notes = choose_array(contents, name), list(contents.notes)
    table = as_matrix(contents.arrays[name], name, finite=False)
    labels = contents.labels.get(name, ())
    if hints.get("index") is None and name not in contents.margins:
        _ask_about_a_count(table)
    if columns := _closing_prices(labels):
        table, labels = table[:, columns], tuple(labels[column] for column in columns)
        notes.append("Of each asset's quotes, only the closing price was used.")
    coded = np.isin(table, _MISSING_CODES)
    if coded.any():
        notes.append(f"{table[coded][0]:g} was taken to mark a missing value.")
    if np.isinf(table).any():
        require_finite(np.where(np.isnan(table), 0, table), name)
    table = np.where(coded, np.nan, table)
    if prices is None:
        prices = bool((table[~np.isnan(table)] > 0).all() and (table > 1).any())
        notes += ["All values are positive, so they were taken as prices."] * prices
    if prices and (table <= 0).any():
        raise curable(
            "Prices must be positive. These numbers look like returns.", "If so, use prices=False."
        )
    table = table[_rows_by_date(table, contents.margins.get(name, {}), oldest_first, prices, notes)]
    values = table[1:] / table[:-1] - 1 if prices else table
    return Returns(_shared_periods(values, labels, notes), labels, tuple(notes), prices)


def _ask_about_a_count(table: Array) -> None:
    """Years, week numbers and a spreadsheet's day numbers would pass for an asset."""
    if len(table) < 3 or table.shape[1] < 2:
        return
    first, steps = table[:, 0], np.diff(table[:, 0])
    if (first == np.round(first)).all() and ((steps > 0).all() or (steps < 0).all()):
        raise question(
            f"The first column runs {first[0]:g}, {first[1]:g}, {first[2]:g}, …, so it may be "
            "the periods or an asset.",
            {"It is the periods": {"index": True}, "It is an asset": {"index": False}},
        )


def _closing_prices(labels: tuple[str, ...]) -> list[int]:
    """The columns to keep of a table of open, high, low, close and volume."""
    quotes = [match[0].lower() if (match := _QUOTE.search(label)) else "" for label in labels]
    if not {"high", "low"} <= set(quotes):
        return []
    adjusted = [i for i, quote in enumerate(quotes) if quote.startswith("adj")]
    return adjusted or [i for i, quote in enumerate(quotes) if quote == "close"]


def _rows_by_date(
    table: Array,
    margins: dict[str, tuple[str, ...]],
    oldest_first: bool | None,
    prices: bool,
    notes: list[str],
) -> list[int]:
    """The rows, oldest first, without the empty ones that holidays and units leave."""
    given = np.flatnonzero(~np.isnan(table).all(axis=1)).tolist()
    if empty := len(table) - len(given):
        notes.append(f"Skipped {empty:,} row{'s' * (empty > 1)} without any value.")
    if oldest_first is not None:
        return given if oldest_first else given[::-1]
    for column in margins.values():
        cells = [column[row] for row in given]
        counted = [list(map(float, cells))] if all(map(str.isdecimal, cells)) else []
        orders = {
            tuple(given[i] for i in np.argsort(times, kind="stable"))
            for times in timestamps(cells) or counted
        }
        orders = orders & {tuple(given), tuple(given[::-1])} or orders
        if prices and len(orders) > 1:
            raise question(
                f"In dates such as {cells[0]} and {cells[-1]}, the day or the month may come "
                "first, so the order of the rows is not clear.",
                {"Oldest first": {"oldest_first": True}, "Newest first": {"oldest_first": False}},
            )
        if len(orders) == 1:
            order = list(orders.pop())
            notes += ["The rows were put in order of date, oldest first."] * (order != given)
            return order
    notes += ["No dates were recognised, so the first row was taken as the oldest."] * prices
    return given


def _shared_periods(values: Array, labels: tuple[str, ...], notes: list[str]) -> Array:
    """The rows that have no gap."""
    gaps = np.isnan(values)
    shared = ~gaps.any(axis=1)
    if shared.all():
        return values
    worst = int(gaps.sum(axis=0).argmax())
    asset = labels[worst] if labels else f"column {worst + 1}"
    if shared.sum() < 2:
        raise InputError(f"Fewer than two periods have every asset. Leave out {asset}, or fill it.")
    notes.append(
        f"Kept the {shared.sum():,} of {len(values):,} periods that all assets share. "
        f"Most gaps are in {asset}."
    )
    return np.asarray(values[shared])
