"""Carry the app's ES modules inside a page.

A page that was opened from a disk may not import files, but it may import `data:` URLs. Those have
no folder for a relative import to start from. So each relative import is replaced by the module's
path below `dashboard/`, and an import map leads from that path to the module's text.
"""

import base64
import posixpath
import re
from pathlib import Path

DASHBOARD = Path(__file__).parents[2]

# At the start of a line, which leaves out the imports of types in comments.
_IMPORT = re.compile(r'^(import\b[^;"]*)"(\.[^"]+)"', re.MULTILINE)


def import_map(*modules: str) -> dict[str, dict[str, str]]:
    """The import map of these modules, and of all that they import."""
    urls: dict[str, str] = {}
    pending = list(modules)

    def absolute(found: re.Match[str]) -> str:
        pending.append(posixpath.normpath(posixpath.join(posixpath.dirname(module), found[2])))
        return f'{found[1]}"{pending[-1]}"'

    while pending:
        if (module := pending.pop()) not in urls:
            code = _IMPORT.sub(absolute, (DASHBOARD / module).read_text(encoding="utf-8"))
            urls[module] = data_url("text/javascript", code)
    return {"imports": urls}


def data_url(media_type: str, text: str) -> str:
    """A URL that holds the text itself."""
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"
