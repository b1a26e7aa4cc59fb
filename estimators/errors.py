"""The errors that a user can put right, and the wording they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError


class InputError(ValueError):
    """A fault in the data or the settings. The message names the cause and the fix."""


def listed(names: Iterable[object], most: int = 5) -> str:
    """Join names for a sentence, cutting a long list short."""
    words = [str(name) for name in names]
    # Names such as "Akron, OH" would run together under commas.
    separator = "; " if any("," in word for word in words) else ", "
    if len(words) > most:
        return f"{separator.join(words[:most])} and {len(words) - most} more"
    return " and ".join(filter(None, [separator.join(words[:-1]), *words[-1:]]))


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or lists the choices."""
    choices = {choice.casefold(): choice for choice in known}
    if close := get_close_matches(name.casefold(), choices, n=1):
        return f"Did you mean '{choices[close[0]]}'?"
    return f"The choices are {listed(choices.values(), most=12)}." if choices else "There is none to choose from."


def explain_invalid(error: ValidationError, model: type[BaseModel]) -> str:
    """Turn pydantic's report into plain sentences, one for each faulty key."""
    faults: dict[str, list[Any]] = {}
    for fault in error.errors():
        faults.setdefault(str(fault["loc"][0]) if fault["loc"] else "", []).append(fault)
    return " ".join(_explain_key(key, found, model) for key, found in faults.items())


def _explain_key(key: str, faults: Sequence[Any], model: type[BaseModel]) -> str:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    first = faults[0]
    if first["type"] == "extra_forbidden" and key not in fields:
        return f"Unknown key '{key}'. {nearest(key, fields)}"
    for fault in faults:
        if isinstance(cause := fault.get("ctx", {}).get("error"), ValueError):
            return str(cause)
    title = fields[key].title if key in fields else None
    subject = f"{title} ('{key}')" if title else f"'{key}'"
    if first["type"] in ("missing", "too_short") and (first["type"] == "missing" or not first["input"]):
        return f"{subject} is needed: give it a value."
    wants = dict.fromkeys(fault["msg"].removeprefix("Input should ").removeprefix("Tuple should ") for fault in faults)
    return f"{subject} should {' or '.join(wants)}; it is {first['input']!r}.".replace("valid tuple", "list")
