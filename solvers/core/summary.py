"""How results read, as text on a terminal and as HTML in a notebook: a table, and few arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any

import numpy as np

from cdlab.solvers.core.printing import printable

_SHOWN_ENTRIES = 6  # of a vector; that many numbers of six digits fit on one line
# No colour is set, so that the notebook's own theme holds, be it light or dark.
_CELL_STYLE = "text-align:left;padding:0.25em 0.8em"
# Jupyter's MathJax would typeset whatever stands between two dollar signs in a user's label.
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"


def brief(value: object) -> str:
    """A number to six digits, a short vector in full, and only the shape of a larger array."""
    if isinstance(value, np.ndarray):
        if value.ndim == 1 and len(value) <= _SHOWN_ENTRIES:
            return f"[{', '.join(map(brief, value))}]"
        return f"array of {' × '.join(f'{extent:,}' for extent in value.shape)}"
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    if isinstance(value, list | tuple):
        more = ["…"] * (len(value) > _SHOWN_ENTRIES)
        return ", ".join([*map(brief, value[:_SHOWN_ENTRIES]), *more])
    if isinstance(value, Mapping):
        return ", ".join(map(str, value))
    if is_dataclass(value) and hasattr(value, "status"):  # a result inside another
        return f"{type(value).__name__}, {value.status}"
    return str(value)


def field_texts(result: Any) -> dict[str, str]:
    """Each field of a dataclass that is not None, in `brief`."""
    values = {field.name: getattr(result, field.name) for field in fields(result) if field.repr}
    return {name: brief(value) for name, value in values.items() if value is not None}


def summary(result: Any) -> str:
    """A `__repr__` for a dataclass: its name, and a line for each field that is not None."""
    texts = field_texts(result)
    width = max(map(len, texts), default=0)
    lines = [f"  {name:<{width}}  {text}" for name, text in texts.items()]
    return printable("\n".join((type(result).__name__, *lines)))


def summary_html(result: Any) -> str:
    """The `_repr_html_` that goes with `summary`. The result's `message` is its verdict."""
    texts = field_texts(result)
    texts.pop("message", None)
    verdict = getattr(result, "message", "")  # its `str` would be limited to the terminal's signs
    return html_block(html_fields(texts, type(result).__name__), verdict=verdict)


def html_block(*tables: str, verdict: str = "") -> str:
    """What a notebook shows: these tables, and a verdict under them."""
    sentence = f'<p style="max-width:50em"><strong>{escape(verdict)}</strong></p>' * bool(verdict)
    return f'<div class="{_NO_MATHJAX}">{"".join(tables)}{sentence}</div>'


def html_table(rows: Sequence[Mapping[str, str]], caption: str = "") -> str:
    """Rows of text, under the first row's keys as headings."""
    if not rows:
        return ""
    headings = "".join(_cell("th", heading, ' scope="col"') for heading in rows[0])
    return _table(caption, f"<thead><tr>{headings}</tr></thead>", (row.values() for row in rows))


def html_fields(texts: Mapping[str, str], caption: str = "") -> str:
    """A row for each name and its text."""
    return _table(caption, "", texts.items())


def _table(caption: str, head: str, rows: Iterable[Iterable[str]]) -> str:
    body = "".join(
        "<tr>" + _cell("th", name, ' scope="row"') + "".join(_cell("td", t) for t in rest) + "</tr>"
        for name, *rest in rows
    )
    style = f"caption-side:top;color:inherit;white-space:nowrap;{_CELL_STYLE}"
    title = f'<caption style="{style}">{escape(caption)}</caption>' * bool(caption)
    return (
        f'<table style="margin-left:0;table-layout:auto">{title}{head}<tbody>{body}</tbody></table>'
    )


def _cell(tag: str, text: str, attributes: str = "") -> str:
    return f'<{tag}{attributes} style="{_CELL_STYLE}">{escape(text)}</{tag}>'
