"""IRF Atlas: who responds to a shock, where, and how much. Only the names listed here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from estimators import FAVAR, GLP, HAVAR, LP, MGDL, PCHVAR, Design, Finding, InputError, Panel, Result
    from irfatlas.api import example, plot, plot_map, read, run, scenario

__all__ = [
    "FAVAR",
    "GLP",
    "HAVAR",
    "LP",
    "MGDL",
    "PCHVAR",
    "Design",
    "Finding",
    "InputError",
    "Panel",
    "Result",
    "example",
    "plot",
    "plot_map",
    "read",
    "run",
    "scenario",
]


def __getattr__(name: str) -> Any:
    """Names load at first use, so that the command line can set up its process before numpy starts."""
    if name not in __all__:
        raise AttributeError(f"module 'irfatlas' has no attribute {name!r}")
    return getattr(import_module("irfatlas.api" if name.islower() else "estimators"), name)


def __dir__() -> list[str]:
    return __all__
