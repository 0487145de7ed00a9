"""Fill the template. Text is escaped there, and charts travel as JSON that no script can end."""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from cdlab.dashboard.reports.blocks import Block, Chart, Row
from cdlab.dashboard.server.plotly_script import plotly_script

_FOLDER = Path(__file__).with_name("template")
_STATIC = Path(__file__).parents[1] / "static"
_IMPORT = re.compile(r"^import .*\n", re.MULTILINE)
_NUMBER = re.compile(r"(over |≥ )?[-−]?\d[\d.,e+−-]*(%| [mµn]?s)?")


def rendered(sections: Mapping[str, Sequence[Block]], **fields: Any) -> str:
    """The page. `fields` are the other names that the template uses."""
    charts = any(isinstance(block, Chart) for blocks in sections.values() for block in blocks)
    library, script = _scripts() if charts else ("", "")
    page = _environment().get_template("report.html")
    return page.render(
        sections=sections,
        library=library,
        script=script,
        allowed_scripts=" ".join(map(_checksum, (library, script))),
        style=(_FOLDER / "report.css").read_text(encoding="utf-8"),
        logo=(_STATIC / "logo.svg").read_bytes(),
        **fields,
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "base64": _base64,
        "kind": lambda block: type(block).__name__,
        "numeric_columns": _numeric_columns,
    }
    return environment


@cache
def _scripts() -> tuple[str, str]:
    """Plotly, and the module that draws with it."""
    ours = (_STATIC / "chart_style.js", _FOLDER / "report.js")
    module = "".join(_IMPORT.sub("", path.read_text(encoding="utf-8")) for path in ours)
    # A browser reads each line end as "\n" before it compares a script with its checksum.
    library = plotly_script().decode().replace("\r\n", "\n").replace("</script", "<\\/script")
    return library, module


def _checksum(script: str) -> str:
    """The Content Security Policy lets only scripts with these checksums run."""
    return f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _numeric_columns(rows: Sequence[Row]) -> list[str]:
    """The headings of the columns that are set flush right: those that mostly hold numbers."""
    columns = {name: [row[name] for row in rows if row[name] not in ("", "–")] for name in rows[0]}
    return [
        name
        for name, cells in columns.items()
        if 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
    ]
