"""What one file holds, once it is understood."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from estimators.finding import Finding
from estimators.numerics import Array
from estimators.panel.calendar import Calendar
from estimators.panel.panel import any_figure
from irfatlas.intake.decode.cells import Mask
from irfatlas.intake.faults import Glance
from irfatlas.intake.spec import Reading
from irfatlas.intake.values.events import are_events

UNNAMED_VARIABLE = "value"


@dataclass(frozen=True, eq=False)
class Dataset:
    """Like a Panel, but national series need no units and traits need no calendar.

    series: (categories, units, periods), with one category where there is none. national: (periods,).
    reading: every guess, as the keys that a spec would give to make it.
    titles: the lines above the header. measures: each variable's unit of measure, where the file states one.
    """

    reading: Reading
    units: tuple[str, ...] = ()
    calendar: Calendar | None = None
    categories: tuple[str, ...] = ()
    series: Mapping[str, Array] = field(default_factory=dict)
    national: Mapping[str, Array] = field(default_factory=dict)
    traits: pd.DataFrame = field(default_factory=pd.DataFrame)
    unusable: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Finding, ...] = ()
    totals: tuple[str, ...] = ()
    glance: Glance = field(default_factory=Glance)
    titles: tuple[str, ...] = ()
    measures: Mapping[str, str] = field(default_factory=dict)

    @property
    def unit_columns(self) -> tuple[str, ...]:
        return as_names(self.reading.unit)

    @property
    def arrays(self) -> dict[str, Array]:
        return {**self.series, **self.national}

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.series, *self.national)

    @cached_property
    def event_days(self) -> Mask | None:
        """The days that have any figure, where the file is dated by event."""
        if self.calendar is None or self.calendar.frequency != "daily":
            return None
        seen = any_figure(*self.arrays.values())
        return seen if are_events(self.calendar.ordinals[seen]) else None

    def with_values(self, change: Callable[[str, Array], Array], calendar: Calendar | None = None) -> "Dataset":
        """With each variable changed, and perhaps moved to another calendar."""
        return replace(
            self,
            calendar=calendar or self.calendar,
            series={name: change(name, values) for name, values in self.series.items()},
            national={name: change(name, values) for name, values in self.national.items()},
        )

    @property
    def cells(self) -> int:
        return sum(values.size for values in self.arrays.values()) + int(self.traits.size)


def as_names(names: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names or ()
