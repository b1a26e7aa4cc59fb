"""The numerical core of IRF Atlas. Only the names listed here are public."""

from estimators.errors import InputError
from estimators.glp import GLP
from estimators.panel import Panel
from estimators.result import Result

__all__ = ["GLP", "InputError", "Panel", "Result"]
