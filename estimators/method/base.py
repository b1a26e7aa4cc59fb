"""A method is its settings: the form, the spec, validation, the cache key and the reference all come from them."""

import json
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from estimators.checked import Checked
from estimators.checks.sample import UNITS_LEFT_OUT
from estimators.curves import Curves
from estimators.errors import InputError, listed
from estimators.evidence.probe import Probe
from estimators.evidence.surprises import observed_surprises
from estimators.finding import Finding, ranked
from estimators.method.differences import weighed
from estimators.numerics.bands import Band
from estimators.panel import Panel
from estimators.result import Result, Sample

Progress = Callable[[float, str], None]
"""Called with the share of the work done and a few words on the present step."""

Picks = Literal["series", "national", "numeric", "trait", "unit", "period"]
Role = Literal["outcome", "shock", "instruments", "controls"]

Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)]
Period = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int) else value)]


def setting(
    default: Any = ...,
    *,
    label: str,
    help: str,
    picks: Picks | None = None,
    role: Role | None = None,
    advanced: bool = False,
    example: str | None = None,
    unstated: str | None = None,
    **bounds: Any,
) -> Any:
    """Declare a setting.

    picks: what in the data it names. role: settings of one role keep their value when the method changes.
    example: for a nested value, one written in TOML, which is how the form takes it.
    unstated: what leaving it out means, where that is not the same as stating the default. The form starts empty.
    """
    extra: dict[str, Any] = {"picks": picks, "role": role, "advanced": advanced, "example": example}
    extra["unstated"] = unstated
    return Field(default, title=label, description=help, json_schema_extra=extra, **bounds)


class Design(Checked):
    """The dials of a simulation with known truth. At their defaults each method is well behaved."""

    units: int = setting(40, label="Units", help="How many regions to simulate.", ge=6, le=5000)
    periods: int = setting(120, label="Periods", help="How long each is observed.", ge=40, le=5000)
    noise: float = setting(1.0, label="Noise", help="Multiplies the size of the errors.", gt=0, le=10)
    separation: float = setting(1.0, label="Separation", help="Multiplies the true differences.", ge=0, le=2)
    common_shocks: float = setting(
        0.0, label="Common shocks", help="The share of the errors' variance that all units share.", ge=0, le=0.95
    )
    seed: int = setting(0, label="Seed", help="Another seed draws another sample.", ge=0)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated data, settings that suit them, and the true by-period responses to those settings' shock.

    truth: scope, name, variable, shock, horizon, value.
    """

    panel: Panel
    settings: "Method"
    truth: pd.DataFrame


@dataclass(frozen=True)
class Retired:
    """A setting, or some of its values, that a method no longer has. Saved specs state every setting, so the values
    that describe what the method does now are accepted. refuses: true of the others. advice: what to do instead.
    """

    key: str
    refuses: Callable[[Any], bool]
    advice: str = "Delete that line."


class Method(Checked):
    """Settings that every method has, and `fit`."""

    key: ClassVar[str]
    title: ClassVar[str]
    question: ClassVar[str]
    citation: ClassVar[str]
    retired: ClassVar[Sequence[Retired]] = ()
    takes_categories: ClassVar[bool] = False

    horizon: int = setting(12, label="Horizon", help="The last period after the shock; 0 is impact.", ge=0, le=1000)
    cumulative: bool = setting(
        False, label="Cumulative", help="Sum the response over horizons: growth rates become a change in level."
    )
    compare_by: str | None = setting(
        None,
        label="Compare by",
        help="A trait or grouping named before seeing the result, and tested alone. A series stands for its mean.",
        picks="trait",
    )
    level: float = setting(
        0.95, label="Band level", help="How often the band should hold the truth.", advanced=True, ge=0.5, lt=1
    )
    band: Band = setting(
        "pointwise",
        label="Band",
        help="Pointwise bands hold at each horizon alone; the other two hold for the whole path.",
        advanced=True,
    )
    seed: int = setting(0, label="Seed", help="The same seed repeats a run on the same machine.", advanced=True, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _without_retired(cls, settings: Any) -> Any:
        if not isinstance(settings, Mapping):
            return settings
        for old in cls.retired_in(settings):
            raise InputError(
                f"{cls.key.upper()} no longer has {old.key} = {json.dumps(settings[old.key])}. {old.advice}"
            )
        gone = {old.key for old in cls.retired} - cls.model_fields.keys()
        return {key: value for key, value in settings.items() if key not in gone}

    @classmethod
    def retired_in(cls, settings: Mapping[str, Any]) -> list[Retired]:
        return [old for old in cls.retired if old.key in settings and old.refuses(settings[old.key])]

    def fit(self, panel: Panel, progress: Progress | None = None) -> Result:
        """Estimate. Raises InputError, with the cause and the fix, where the data cannot support these settings."""
        if lack := self.lacks(panel):
            raise InputError(lack)
        if self.compare_by is not None and self.compare_by not in panel.series:
            panel.trait(self.compare_by)
        report = progress or (lambda share, step: None)
        try:
            result = self._fit(panel, report)
        except np.linalg.LinAlgError as error:
            raise InputError(
                "The regressors are too close to collinear to tell apart. Remove a variable or use fewer lags."
            ) from error
        report(1.0, "Done")
        return result

    def describe(self, found: Mapping[str, Any] | None = None) -> str:
        """A paragraph on the estimator, with references, fit to paste into a paper.

        found: a result's diagnostics. With them it states what that run did, and without them the rules that choose.
        """
        return f"{self.title}: {self.citation}."

    @classmethod
    def lacks(cls, panel: Panel) -> str | None:
        """A sentence on what these data miss for this method under any settings, or None."""
        if not panel.series and not panel.unusable:
            return f"{cls.key.upper()} needs a variable that differs between units and changes over time. Add one."
        if panel.categories and not cls.takes_categories:
            return (
                f"{cls.key.upper()} takes one series for each unit, and these data have several "
                f"({listed(panel.categories, 3)}). Keep one category, or choose MGDL."
            )
        return None

    @classmethod
    @abstractmethod
    def simulate(cls, design: Design) -> Simulation:
        """Data from this method's own model."""

    @abstractmethod
    def _fit(self, panel: Panel, progress: Progress) -> Result: ...

    def _result(
        self,
        panel: Panel,
        *,
        sample: Sample,
        horizons: Sequence[int],
        curves: Sequence[Curves],
        shocks: Mapping[str, float],
        unit_facts: pd.DataFrame | None = None,
        tables: Mapping[str, pd.DataFrame] | None = None,
        diagnostics: Mapping[str, Any] | None = None,
        findings: Sequence[Finding | None] = (),
        probe: Probe | None = None,
    ) -> Result:
        """Assemble a result. A finding that is None did not apply; dropped units get theirs here."""
        by_reason: dict[str, list[str]] = {}
        for unit, reason in sample.dropped.items():
            by_reason.setdefault(reason, []).append(unit)
        dropped = [f"Left out ({reason}): {listed(units)}." for reason, units in list(by_reason.items())[:5]]
        if len(by_reason) > len(dropped):
            dropped.append(f"In all {len(sample.dropped)} units were left out; the sample lists each with its reason.")
        result = Result(
            method=self.key,
            settings=self.model_dump(mode="json"),
            sample=sample,
            horizons=tuple(int(horizon) for horizon in horizons),
            curves=tuple(curves),
            shocks={name: float(size) for name, size in shocks.items()},
            unit_facts=pd.DataFrame() if unit_facts is None else unit_facts,
            traits=panel.traits,
            tables=dict(tables or {}),
            diagnostics=dict(diagnostics or {}),
            findings=ranked([*findings, *map(UNITS_LEFT_OUT, dropped), *panel.notes]),
            observed=observed_surprises(
                panel, probe.projection if probe else None, curves[0].variable, curves[0].shock
            ),
        )
        return weighed(result, panel, probe) if probe else result
