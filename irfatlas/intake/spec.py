"""The [data] and [variables] tables of a spec. A reading key that is left out is worked out from the file."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from estimators.checked import Checked
from estimators.errors import InputError

Resolve = Callable[[str], Path]
Layout = Literal["long", "periods_in_columns", "units_in_columns", "national", "traits"]
DateOrder = Literal["day_first", "month_first", "year_first"]
Decimal = Literal[".", ","]
Aggregate = Literal["mean", "sum", "last"]
Coarser = Literal["monthly", "quarterly", "annual"]
Transform = Literal[
    "log",
    "difference",
    "log_change",
    "year_on_year",
    "net_increase",
    "deseason",
    "detrend",
    "gaps_as_zero",
    "unit_mean",
]
Part = Literal["positive", "negative"]

_TO = re.compile(r"\s+(?:to|through|-)\s+|\s*(?:\.\.+|[–—])\s*|(?<=\d)[-:/](?=\d{4}(?:\D|$))")


def _as_text(value: Any) -> Any:
    """TOML reads 2007, -999 and 2007-12-31 as numbers and dates, where people mean labels."""
    return str(value) if isinstance(value, int | float | date) and not isinstance(value, bool) else value


def _as_list(value: Any) -> Any:
    return (value,) if isinstance(value, str | int | float) else value


def _as_spans(value: Any) -> Any:
    """Each of 2020, "2020-03 to 2020-12", ["2020-03", "2020-12"] and { start = ..., end = ... } as a pair."""
    entries = value if isinstance(value, list | tuple) else [value]
    texts = (re.split("[,;]", entry) if isinstance(entry, str) else [entry] for entry in entries)
    return [_as_span(entry) for several in texts for entry in several if str(entry).strip()]


def _as_span(entry: Any) -> tuple[str, str]:
    if isinstance(entry, Mapping):
        ends = [entry["start"], entry["end"]] if entry.keys() == {"start", "end"} else []
    elif isinstance(entry, list | tuple):
        ends = list(entry)
    else:  # a span has a year at each end, where 03/2020 has one in all
        ends = _TO.split(text) if len(re.findall(r"\d{4}", text := str(entry))) > 1 or " to " in text else [text]
    if len(ends) not in (1, 2):
        raise InputError(f"'exclude' takes periods, and spans like \"2020-03 to 2020-12\". {entry!r} is neither.")
    return str(ends[0]).strip(), str(ends[-1]).strip()


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]


class Reading(Checked):
    """Corrections to how one file is read."""

    sheets: Texts = ()
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    header: Annotated[int, Field(ge=0)] | None = None
    decimal: Decimal | None = None
    missing: Texts = ()
    not_missing: Annotated[tuple[float, ...], BeforeValidator(_as_list)] = ()
    dates: DateOrder | None = None
    layout: Layout | None = None
    unit: str | tuple[str, ...] | None = None
    time: str | tuple[str, ...] | None = None
    category: str | None = None
    stacked: Texts | None = None
    keep: dict[str, Texts] = Field(default_factory=dict)

    @property
    def reading(self) -> "Reading":
        """These keys alone, without those that a subclass adds."""
        return Reading(**{key: getattr(self, key) for key in Reading.model_fields})


class Join(Reading):
    file: str


class Span(Checked):
    start: Text | None = None
    end: Text | None = None


class DataSpec(Reading):
    panel: str
    join: Annotated[tuple[str | Join, ...], BeforeValidator(_as_list)] = ()
    frequency: Coarser | None = None
    aggregate: dict[str, Aggregate] = Field(default_factory=dict)
    start: Text | None = None
    end: Text | None = None
    exclude: Annotated[tuple[tuple[str, str], ...], BeforeValidator(_as_spans)] = ()
    units: Texts = ()
    leave_out: Texts = ()
    keep_totals: bool = False
    unit_periods: dict[str, Span] = Field(default_factory=dict)

    @property
    def joins(self) -> tuple[Join, ...]:
        return tuple(Join(file=join) if isinstance(join, str) else join for join in self.join)

    def files(self) -> list[str]:
        return [self.panel, *(join.file for join in self.joins)]

    def with_files(self, mapping: Mapping[str, str]) -> Self:
        """A copy that points at other files. A reference that `mapping` lacks stays as it is."""
        joins = tuple(
            mapping.get(join, join) if isinstance(join, str) else join.replace(file=mapping.get(join.file, join.file))
            for join in self.join
        )
        return self.replace(panel=mapping.get(self.panel, self.panel), **({"join": joins} if joins else {}))


class Surprise(Checked):
    """What predicts a series beside its own past: the `past` of others, and others' `current` and past values."""

    past: Texts = ()
    current: Texts = ()
    lags: Annotated[int, Field(ge=0, le=60)] | None = None


def _as_surprise(value: Any) -> Any:
    if isinstance(value, bool):
        return {} if value else None
    return {"past": value} if isinstance(value, str | list | tuple) else value


class Variable(Checked):
    """The steps apply in the order of the fields. Any column that they name may be another variable."""

    source: str = Field(alias="from")
    minus: str | float | None = None
    times: str | float | None = None
    per: str | None = None
    deflate: str | None = None
    skip_zeros: bool = False
    transform: Transform | None = None
    surprise: Annotated[Surprise | None, BeforeValidator(_as_surprise)] = None
    standardise: bool = False
    part: Part | None = None
    lag: Annotated[int, Field(ge=0)] = 0

    @property
    def columns(self) -> tuple[str, ...]:
        """All that it is made from."""
        others = (*self.surprise.past, *self.surprise.current) if self.surprise else ()
        terms = (self.source, self.minus, self.times, self.per, self.deflate, *others)
        return tuple(name for name in terms if isinstance(name, str))


def span_words(span: tuple[str, str]) -> str:
    return span[0] if span[0] == span[1] else f"{span[0]} to {span[1]}"


def file_name(reference: str) -> str:
    """The name that people know a file by, whatever kind of reference points at it."""
    return reference.replace("\\", "/").replace(":", "/").rsplit("/", 1)[-1]
