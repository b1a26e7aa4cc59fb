"""Faults in a file that carry what the screen needs to offer a way out."""

import json
from dataclasses import dataclass, field
from typing import Any

from estimators.errors import InputError, listed
from estimators.finding import Code, Finding, Fix


@dataclass(frozen=True)
class Choice:
    label: str
    key: str
    value: Any


@dataclass
class Glance:
    """What is known of a file so far, filled in as reading proceeds, so that it outlives a failure."""

    kind: str = ""
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    lines: dict[int, list[str]] = field(default_factory=dict)  # the first rows by their number; 0 for a format's names
    header: int | None = None
    sources: dict[str, int] = field(default_factory=dict)  # each column's place in those rows
    columns: tuple[str, ...] = ()
    labels: dict[str, list[str]] = field(default_factory=dict)  # the values of columns that rows can be kept by
    figures: int = 0  # roughly
    dated: bool = False


class Remark(Finding):
    """A finding that is told with the file, and need not follow every result."""


class Routine(Code):
    def __call__(self, message: str, fix: Fix | None = None) -> Remark:
        return Remark(self.name, self.severity, message, fix)


COLUMN_LEFT_OUT = Code("column_left_out", "note", "A column has an infinite value or other dates, or sheets disagree.")
LABELS_TIDIED = Code("labels_tidied", "note", "Merged cells were filled down, or names spelled almost alike made one.")


class Question(InputError):
    """The file allows more than one reading. Each choice is a value for a key of the spec."""

    def __init__(self, question: str, *choices: Choice) -> None:
        self.question, self.choices = question, choices
        answers = " or ".join(f"{choice.key} = {_toml(choice.value)} ({choice.label})" for choice in choices)
        super().__init__(f"{question} Answer in the dashboard's Data view, or in a spec with {answers}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (str(self),)


class Unreadable(InputError):
    """A fault in the file at `reference`."""

    def __init__(self, name: str, reference: str, cause: InputError, glance: Glance) -> None:
        self.reference, self.cause, self.glance = reference, cause, glance
        super().__init__(f"{name}: {cause}")

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (str(self),)


def no_time(columns: tuple[str, ...]) -> InputError:
    return InputError(
        f"No column of dates was found among {listed(map(quoted, columns), 6)}, and no dates in the header. "
        "Choose the time column, or check the separator and the header's line."
    )


def quoted(text: str, most: int = 60) -> str:
    """A cell or a name, short enough for a message."""
    text = " ".join(text.split())
    return f"'{text}'" if len(text) <= most else f"'{text[: most - 1]}…'"


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(", ", " = "))
