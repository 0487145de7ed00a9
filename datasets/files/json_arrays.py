"""Arrays in JSON: nested lists, an object of them, or a table as pandas writes it."""

import json
from typing import Any

import numpy as np

from cdlab.datasets.files.found import Found, Hints
from cdlab.datasets.files.numbers import parse_number
from cdlab.datasets.limits import MAX_ENTRIES, require_at_most
from cdlab.solvers import InputError


def read_json(text: str, name: str, hints: Hints, found: Found) -> None:
    require_at_most(text.count(",") + text.count("["), MAX_ENTRIES, "values")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}."
        ) from None
    _collect(document, name, hints, found)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {key[:40]} appears twice. Keep one.")
        entries[key] = value
    return entries


def _collect(value: Any, name: str, hints: Hints, found: Found) -> None:
    value = _as_rows(value)
    if isinstance(value, dict):
        for key, inner in value.items():
            _collect(inner, key.strip(), hints, found)
    elif _is_text(value):
        found.skip(name)
    elif value is not None:
        array = _to_array(value, name, hints)
        found.budget.claim(array.shape, name)
        found.add(name, array)


def _is_text(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, str) and _is_text(item) for item in value)
    return isinstance(value, str) and parse_number(value, ".") is None


def _as_rows(value: Any) -> Any:
    """Undo pandas' three layouts: split, records, and columns (its default)."""
    if isinstance(value, dict) and "data" in value and value.keys() <= {"data", "columns", "index"}:
        return value["data"]
    parts = list(value.values()) if isinstance(value, dict) else value
    if not (isinstance(parts, list) and parts and all(isinstance(part, dict) for part in parts)):
        return value
    keys = parts[0].keys()
    if isinstance(value, dict) and not all(key.isdigit() for key in keys):
        return value
    if any(part.keys() != keys for part in parts):
        raise InputError("its records do not all have the same keys.")
    rows = [[part[key] for key in keys] for part in parts]
    return [list(row) for row in zip(*rows, strict=True)] if isinstance(value, dict) else rows


def _to_array(value: Any, name: str, hints: Hints) -> Any:
    if isinstance(value, list) and value and all(isinstance(row, list) for row in value):
        rows = [_to_array(row, f"{name}[{i}]", hints) for i, row in enumerate(value)]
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
    raise InputError(f"{name}[{i}] is {json.dumps(item)[:40]}, which is not a number.")
