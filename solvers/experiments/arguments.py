"""The arguments that a race or a study was started with, kept so that it can be repeated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_WATCHERS = ("callback", "checkpoint")  # they look at a run, and do not change its iterates


def recorded(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A copy that pickles and stays small: `...` stands for a function, a rule or a matrix."""
    return {name: _kept(value) for name, value in arguments.items() if name not in _WATCHERS}


def _kept(value: Any) -> Any:
    if isinstance(value, Mapping):
        return recorded(value)
    if isinstance(value, list | tuple | range):
        return [_kept(each) for each in value]
    if isinstance(value, np.ndarray | np.generic) and value.ndim < 2:
        return value.copy() if value.ndim else value.item()
    return value if isinstance(value, str | int | float | None) else ...
