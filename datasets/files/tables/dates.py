"""Recognise a column of dates by its values, or suspect one by its heading."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

# Dates without separators, from 1800 to 2199, and their formats for `strptime`.
_NUMERIC = {
    r"(?:1[89]|2[01])\d{4}": "%Y%m",
    r"(?:1[89]|2[01])\d{6}": "%Y%m%d",
}
# The other formats, once every separator has become a space.
_WRITTEN = (
    *("%Y %m %d", "%Y %m", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%m %Y"),
    *("%d %b %Y", "%b %d %Y", "%d %b %y", "%b %Y", "%b %y", "%d %B %Y", "%B %d %Y", "%B %Y"),
)
_CLOCK = re.compile(r"[ T](\d{1,2}):(\d\d)(?::(\d\d))?[\d.]* ?([AP]M)?(?:Z|[-+]\d\d:?\d\d)?$")
_QUARTER = re.compile(r"(\d{4}) ?Q([1-4])|Q([1-4]) ?(\d{4})")
_DATES_TRIED = 50  # cells of a column, so that a long one takes no longer
# The word in "Sale date", "date_sold" and "SaleDate", and not in "update" or "Dates".
DATE_HEADING = re.compile(r"(?:(?<![A-Za-z])(?:date|DATE)|Date)(?![a-z])")
_MILLISECONDS = re.compile(r"\d{9,10}000")  # since 1970, as pandas writes dates in JSON


def timestamps(cells: Sequence[str]) -> list[list[float]]:
    """The cells as seconds, under each convention that fits them all: 01/02/2024 has two."""
    if cells and all(map(_MILLISECONDS.fullmatch, cells)):
        return [[int(cell) / 1000 for cell in cells]]
    if all(map(str.isdigit, cells)):
        formats = [
            form for shape, form in _NUMERIC.items() if all(re.fullmatch(shape, c) for c in cells)
        ]
    else:
        formats = list(_WRITTEN)
    found = []
    for form in formats:
        try:
            found.append([_seconds(cell, form) for cell in cells])
        except ValueError:
            continue
    return found


def are_dates(cells: Sequence[str]) -> bool:
    """Judged by the first few, since each is parsed under every format."""
    return bool(timestamps(cells[:_DATES_TRIED]))


def are_dates_in_order(cells: Sequence[str]) -> bool:
    """Are they distinct dates that rise or fall, under some convention?"""
    return len(set(cells)) == len(cells) > 1 and any(
        times in (sorted(times), sorted(times, reverse=True)) for times in timestamps(cells)
    )


def _seconds(cell: str, form: str) -> float:
    """Since 1970. A time zone is ignored, and a quarter stands for its last month."""
    seconds = 0
    if clock := _CLOCK.search(cell):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "PM") if clock[4] else int(clock[1])
        cell, seconds = (
            cell[: clock.start()],
            3600 * hours + 60 * int(clock[2]) + int(clock[3] or 0),
        )
    words = re.sub(r"[-/., ]+", " ", cell).strip()
    if quarter := _QUARTER.fullmatch(words):
        words = f"{quarter[1] or quarter[4]} {3 * int(quarter[2] or quarter[3])}"
    return datetime.strptime(words, form).replace(tzinfo=UTC).timestamp() + seconds
