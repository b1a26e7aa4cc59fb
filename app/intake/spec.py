"""The [data] and [variables] tables of a spec. A reading key that is left out is worked out from the file."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from estimators.checked import Checked

Resolve = Callable[[str], Path]
Layout = Literal["long", "periods_in_columns", "units_in_columns", "national", "traits"]
DateOrder = Literal["day_first", "month_first", "year_first"]
Decimal = Literal[".", ","]
Aggregate = Literal["mean", "sum", "last"]
Transform = Literal["log", "difference", "log_change", "year_on_year", "deseason", "detrend", "gaps_as_zero"]


def _as_text(value: Any) -> Any:
    """TOML reads 2007, -999 and 2007-12-31 as numbers and dates, where people mean labels."""
    return str(value) if isinstance(value, int | float | date) and not isinstance(value, bool) else value


def _as_list(value: Any) -> Any:
    return (value,) if isinstance(value, str | int | float) else value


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
    aggregate: dict[str, Aggregate] = Field(default_factory=dict)
    start: Text | None = None
    end: Text | None = None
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


class Variable(Checked):
    """`source`, divided by `per` if that is given, and then transformed. Either may name another variable."""

    source: str = Field(alias="from")
    per: str | None = None
    transform: Transform | None = None


def file_name(reference: str) -> str:
    """The name that people know a file by, whatever kind of reference points at it."""
    return reference.replace("\\", "/").replace(":", "/").rsplit("/", 1)[-1]
