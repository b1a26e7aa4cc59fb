"""Every method, by its name in a spec."""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from estimators.errors import InputError, nearest
from estimators.method import Method

METHODS: dict[str, type[Method]] = {
    key: method
    for key in ("glp", "mgdl", "pchvar", "havar", "favar")
    if find_spec(f"estimators.{key}") and (method := getattr(import_module(f"estimators.{key}"), key.upper(), None))
}


def method_from(table: Mapping[str, Any]) -> Method:
    """The method that a spec's [model] table describes."""
    settings = dict(table)
    key = str(settings.pop("method", ""))
    if key not in METHODS:
        fault = f"Unknown method '{key}'." if key else "The model needs a 'method'."
        raise InputError(f"{fault} {nearest(key, METHODS)}")
    return METHODS[key](**settings)
