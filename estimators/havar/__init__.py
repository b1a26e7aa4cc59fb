"""The heterogeneous-agent VAR of Fratantoni and Schuh (2001)."""

from estimators.havar.method import HAVAR

__all__ = ["HAVAR"]
