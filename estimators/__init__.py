"""The numerical core of IRF Atlas. Only the names listed here are public."""

from estimators.errors import InputError
from estimators.panel import Panel
from estimators.result import Result

__all__ = ["InputError", "Panel", "Result"]
