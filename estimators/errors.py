"""The errors that a user can put right, and the wording they share."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, ValidationError

_IN_PLAIN_WORDS = {
    r"^\w+ should |, unable to .*": "",
    r"a valid dictionary( or instance of \w+)?": "a table of keys and values",
    r"a valid (tuple|list)": "a list",
    r"a valid string": "text, in quotes",
    r"a valid integer": "a whole number",
    r"a valid number": "a number",
    r"a valid boolean": "true or false",
}
# Among the keys that lead to a fault, pydantic names the alternative of a union that it was trying.
_ALTERNATIVE = re.compile(r"bool|int|float|str|constrained-\w+|.*\[.*\]")


class InputError(ValueError):
    """A fault in the data or the settings. The message names the cause and the fix."""


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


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
            return f"In {place} of '{key}': {cause}" if (place := _place(fault)) else str(cause)
    field = fields.get(key)
    subject = f"{field.title} ('{key}')" if field and field.title else f"'{key}'"
    if first["type"] in ("missing", "too_short") and (first["type"] == "missing" or not first["input"]):
        return f"{subject} is needed: give it a value."
    # A fault inside a list or a table says more than that it is not some other kind of value.
    fault = next(filter(_place, faults), first)
    wants = dict.fromkeys(_wanted(each["msg"]) for each in faults if _place(each) == _place(fault))
    subject = f"In {subject}, {place}" if (place := _place(fault)) else subject
    extra = field.json_schema_extra if field else None
    example = f" Write it like {extra['example']}." if isinstance(extra, dict) and extra.get("example") else ""
    return f"{subject} should {' or '.join(wants)}; it is {fault['input']!r}.{example}"


def _place(fault: Any) -> str:
    """Where the fault lies within its key's value, such as "entry 2"; empty if it is the value as a whole."""
    if fault["loc"][-1:] == ("[key]",):
        return "each key"
    # A table in a list explains its own keys, so a name after an entry's number is an alternative's too.
    steps = [
        step
        for before, step in pairwise(fault["loc"])
        if isinstance(step, int) or not (isinstance(before, int) or _ALTERNATIVE.fullmatch(step))
    ]
    return " of ".join(f"entry {step + 1}" if isinstance(step, int) else f"'{step}'" for step in reversed(steps))


def _wanted(message: str) -> str:
    for jargon, words in _IN_PLAIN_WORDS.items():
        message = re.sub(jargon, words, message)
    return message
