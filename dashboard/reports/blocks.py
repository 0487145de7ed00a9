"""What a report is made of. All strings are plain text, which the template escapes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from cdlab.dashboard.charts.base import Figure

Row: TypeAlias = Mapping[str, str]


@dataclass(frozen=True)
class Text:
    """A paragraph. `lead` comes first, in bold."""

    text: str
    lead: str = ""
    style: Literal["plain", "aside", "warning", "formula"] = "plain"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Checks:
    """Questions, each with whether it holds (None if it has no yes or no) and the evidence."""

    items: Sequence[tuple[str, bool | None, str]]


@dataclass(frozen=True)
class Figures:
    """A few numbers in large type, each under its name."""

    values: Row


@dataclass(frozen=True)
class Terms:
    """Names with their values, in small type."""

    values: Row
    caption: str


@dataclass(frozen=True)
class Values:
    """Names with a number each, in as many columns as fit. A name may occur twice."""

    pairs: Sequence[tuple[str, str]]
    caption: str


@dataclass(frozen=True)
class Table:
    """Rows with the same keys. `colours` marks each row as its curve is drawn."""

    rows: Sequence[Row]
    caption: str
    colours: Sequence[str] = ()


@dataclass(frozen=True)
class Chart:
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str


@dataclass(frozen=True)
class Listing:
    code: str


@dataclass(frozen=True)
class Link:
    url: str


@dataclass(frozen=True)
class Attachment:
    """A file inside the page, which a click saves."""

    name: str
    content: bytes
    about: str


Block: TypeAlias = (
    Text
    | Bullets
    | Checks
    | Figures
    | Terms
    | Values
    | Table
    | Chart
    | Picture
    | Listing
    | Link
    | Attachment
)


class Call(NamedTuple):
    """A function of `cdlab.solvers`, and its arguments by name."""

    function: str
    arguments: Mapping[str, Any]


@dataclass(frozen=True)
class Findings:
    """What a result shows.

    `kind` names the sort of result, and `title` serves if the caller gives none. `sections` maps
    headings to their blocks. `warning` marks a verdict on a run that fell short. `settings` and
    `notes` are those that the result itself records. `call` should repeat it.
    """

    kind: str
    title: str
    verdict: str
    sections: Mapping[str, Sequence[Block]]
    warning: bool = False
    figures: Row | None = None
    settings: Mapping[str, object] | None = None
    notes: Sequence[str] = ()
    call: Call | None = None
