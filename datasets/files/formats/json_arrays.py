"""Arrays in JSON: nested lists, an object of them, or a table as pandas writes it."""

import json
import re
from typing import Any

import numpy as np

from cdlab.datasets.files.errors import listed, located, question, quoted
from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.tables.dates import timestamps
from cdlab.datasets.files.tables.numbers import parse_number
from cdlab.datasets.files.tables.rows import parse_rows
from cdlab.datasets.files.tables.table import add_table
from cdlab.datasets.limits import MAX_ARRAYS, MAX_ENTRIES, require_at_most
from cdlab.solvers import InputError

_Frame = tuple[list[Any], list[Any] | None, list[Any]]  # its columns, index and rows
_DEEPEST = 32  # levels of nested lists and objects. NumPy's arrays have a limit of this order


def is_json(text: str) -> bool:
    """An object, or a list of them. Nested lists alone are read as a literal."""
    return bool(re.match(r'\s*(?:\[\s*)?\{\s*"', text))


def read_json(text: str, name: str, hints: Hints, found: Found) -> None:
    require_at_most(text.count(",") + text.count("["), MAX_ENTRIES, "values")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from None
    except RecursionError:
        raise _too_deep() from None
    _collect(document, name, hints, found, 0)


def _whole_number(digits: str) -> int | float:
    """Beyond the range of a float it is infinite, as a number with decimals is."""
    number = float(digits)
    return int(digits) if np.isfinite(number) else number


def _too_deep() -> InputError:
    return InputError(f"its brackets are nested more than {_DEEPEST} deep.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {quoted(key)} appears twice. Keep one.")
        entries[key] = value
    return entries


def _collect(value: Any, name: str, hints: Hints, found: Found, depth: int) -> None:
    """The members of an object count as arrays of their own, as the fields of a struct do."""
    if depth > _DEEPEST:
        raise _too_deep()
    if frame := _as_frame(value, name, hints, found.notes):
        _add_frame(*frame, name, hints, found)
    elif isinstance(value, dict) and depth and len(value) >= MAX_ARRAYS:
        found.refuse(name, f"has too many members for the limit of {MAX_ARRAYS:,} arrays")
    elif isinstance(value, dict):
        require_at_most(len(value), MAX_ARRAYS, "arrays")
        for key, inner in value.items():
            with found.reading(key.strip()):
                _collect(inner, key.strip(), hints, found, depth + 1)
    elif _is_text(value):
        found.skip(name)
    elif value is not None:
        array = _to_array(value, name, hints, 0)
        found.budget.claim(array.shape, name)
        found.add(name, array)


def _is_text(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, str) and _is_text(item) for item in value)
    return isinstance(value, str) and parse_number(value, ".") is None


def _as_frame(value: Any, name: str, hints: Hints, notes: list[str]) -> _Frame | None:
    """Undo pandas' layouts: split, table, records, columns (its default) and index."""
    if isinstance(value, dict) and value.keys() == {"schema", "data"}:
        return _from_table_orient(value["schema"], value["data"], name, hints, notes)
    if isinstance(value, dict) and value.keys() - {"index"} == {"columns", "data"}:
        return _from_split_orient(value["columns"], value.get("index"), value["data"], name)
    parts = list(value.values()) if isinstance(value, dict) else value
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        return None
    inner = list(parts[0])
    flat = bool(inner) and not any(isinstance(cell, list | dict) for cell in parts[0].values())
    alike = all(part.keys() == parts[0].keys() for part in parts)
    if isinstance(value, dict) and not (flat and alike and (len(parts) > 1 or _index_like(inner))):
        return None
    if not (flat and alike):
        raise InputError("its records do not all have the same keys, each with one value.")
    if isinstance(value, dict) and set(inner) == set(value):
        inner = list(value)  # the order of keys means nothing, and a square table needs one order
    rows = [[part[key] for key in inner] for part in parts]
    if not isinstance(value, dict):
        return inner, None, rows
    if (hints.get("orient") or _orient(value, inner, name, notes)) == "index":
        return inner, list(value), rows
    return list(value), inner, [list(row) for row in zip(*rows, strict=True)]


def _from_table_orient(
    schema: Any, records: Any, name: str, hints: Hints, notes: list[str]
) -> _Frame | None:
    keys = schema.get("primaryKey", []) if isinstance(schema, dict) else None
    keys = [keys] if isinstance(keys, str) else keys
    if not (isinstance(keys, list) and isinstance(records, list)) or not all(
        isinstance(record, dict) and all(str(key) in record for key in keys) for record in records
    ):
        raise InputError(f"the data of {name} do not fit its schema.")
    index = [" ".join(str(record.pop(str(key), "")) for key in keys) for record in records]
    frame = _as_frame(records, name, hints, notes)
    return frame and (frame[0], index if keys else None, frame[2])


def _from_split_orient(columns: Any, index: Any, rows: Any, name: str) -> _Frame:
    lists = [columns, rows, *rows] if isinstance(rows, list) else [None]
    if not all(isinstance(part, list) for part in lists):
        raise InputError(f"the columns, the data and each row of {name} must be lists.")
    if index is not None and not (isinstance(index, list) and len(index) == len(rows)):
        raise InputError(f"the index of {name} must have an entry for each row.")
    return columns, index, rows


def _index_like(keys: list[str]) -> int:
    """How much these keys look like the names of rows: 2 for dates, 1 for numbers, and else 0."""
    return 2 if timestamps(keys) else int(all(map(str.isdigit, keys)))


def _orient(table: dict[str, Any], inner: list[str], name: str, notes: list[str]) -> str:
    """Whether the outer keys are the "columns" or the "index"."""
    outer = list(table)
    if _index_like(outer) != _index_like(inner):
        return "index" if _index_like(outer) > _index_like(inner) else "columns"
    if set(outer) == set(inner) and all(table[i][j] == table[j][i] for i in outer for j in outer):
        return "columns"
    if _index_like(outer):
        notes.append(f"{name}: the outer keys were taken as the columns.")
        return "columns"
    if set(outer) < set(inner) or set(inner) < set(outer):  # [P | d] names its rows as its columns
        return "index" if len(outer) < len(inner) else "columns"
    raise question(
        f"the outer keys ({', '.join(outer[:3])}) may name the columns or the rows.",
        {"They are columns": {"orient": "columns"}, "They are rows": {"orient": "index"}},
    )


def _add_frame(
    columns: list[Any],
    index: list[Any] | None,
    rows: list[Any],
    name: str,
    hints: Hints,
    found: Found,
) -> None:
    """As a table of text, so that its labels, dates and gaps are treated as in any other."""
    cells = [
        ["" if cell is None else str(int(cell) if isinstance(cell, bool) else cell) for cell in row]
        for row in rows
    ]
    lines = [list(map(str, columns)), *cells]
    own: Hints = {**hints, "header": True}
    if index is not None:
        lines = [[str(key), *line] for key, line in zip(["index", *index], lines, strict=True)]
        own["index"] = hints.get("index") or True
    parsed = parse_rows(enumerate(lines, 1), ".")
    if len(parsed) < len(lines):
        raise InputError(f"{name} has a record without any value.")
    if any(row.count_numbers(int(index is not None)) for row in parsed[1:]):
        with located(f"{name}, laid out as a table below its keys"):
            add_table(parsed, name, own, found, found.lenient)
        _reword_note(found, name, index, len(rows))
    else:
        found.skip(name)


def _reword_note(found: Found, name: str, index: list[Any] | None, count: int) -> None:
    """The table's note speaks of lines and a header, where this file has records and keys."""
    table = found.tables[name]
    kept = {line - 2 for line in table.lines}  # the keys stand on line 1
    keys = [str(index[i] if index else i + 1) for i in range(count) if i not in kept]
    note = f"{name}: skipped the record{'s' * (len(keys) > 1)} {listed(keys)}." if keys else ""
    table.note_on_lines = note
    if len(found.margins.get(name, ())) == (index is not None):  # no column was set aside
        found.notes.remove(table.note)
        found.notes += [note] * bool(note)
        table.note = note


def _to_array(value: Any, name: str, hints: Hints, depth: int) -> Any:
    if depth >= _DEEPEST:
        raise _too_deep()
    if isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        rows = [_to_array(row, f"{name}[{i}]", hints, depth + 1) for i, row in enumerate(value)]
        for i, row in enumerate(rows):
            if row.shape != rows[0].shape:
                raise InputError(
                    f"{name}[{i}] has {row.size} values, and {name}[0] {rows[0].size}."
                )
        return np.array(rows)
    if isinstance(value, list):
        return np.array([_to_number(item, name, i, hints) for i, item in enumerate(value)])
    return np.array(_to_number(value, name, 0, hints))


def _to_number(item: Any, name: str, i: int, hints: Hints) -> float:
    if isinstance(item, int | float):
        return float(item)
    if item is None and hints.get("missing") == "nan":
        return np.nan
    if isinstance(item, str) and "," not in item and (value := parse_number(item, ".")) is not None:
        return value
    shown = (
        quoted(item) if isinstance(item, str) else "null" if item is None else "a list or object"
    )
    raise InputError(f"{name}[{i}] is {shown}, which is not a number.")
