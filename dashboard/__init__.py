"""The Streamlit dashboard. `plot` gives its charts, and `report` a page, without Streamlit."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cdlab.dashboard.plotting import plot
    from cdlab.dashboard.reports.api import report

__all__ = ["plot", "report"]

_MODULES = {"plot": "plotting", "report": "reports.api"}


def __getattr__(name: str) -> object:
    """The launcher starts the server before the solvers have been imported."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
