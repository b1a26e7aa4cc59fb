"""What a result holds, and its curves under a view."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from estimators.curves import Banded, Curves, Normal
from estimators.errors import InputError, nearest
from estimators.evidence.record import Evidence, UnitEvidence
from estimators.evidence.shrinkage import shrunk
from estimators.finding import Finding
from estimators.numerics import Array
from estimators.numerics.bands import BANDS, Band, t_quantile
from estimators.numerics.caching import cached_property
from estimators.numerics.lags import mean_of
from estimators.panel import Panel

_PARTS = ("group", "category", "condition")


@dataclass(frozen=True)
class Sample:
    """What was used: `periods` dates from `start` to `end`, each one `period` long, and why any unit was left out."""

    units: int
    periods: int
    observations: int
    start: str
    end: str
    frequency: str
    period: str
    dropped: Mapping[str, str]

    @classmethod
    def of(cls, panel: Panel, used: Array, dropped: Mapping[str, str] | None = None) -> "Sample":
        """used: (..., units, periods) of bool, true where an observation entered the estimation."""
        cells = np.asarray(used.reshape(-1, *used.shape[-2:]).any(axis=0))
        dates, calendar = np.flatnonzero(cells.any(axis=0)), panel.calendar
        return cls(
            units=int(cells.any(axis=1).sum()),
            periods=len(dates),
            observations=int(used.sum()),
            start=calendar.labels[dates[0]],
            end=calendar.labels[dates[-1]],
            frequency=calendar.frequency,
            period=calendar.noun,
            dropped=dict(dropped or {}),
        )


@dataclass(frozen=True, eq=False, repr=False)
class View:
    """Curves as estimated, and how they are to be seen. `tables` holds whatever one method alone has.

    curves: the first block's variable and shock are the main ones. shocks: the move in each shock's own units that the
    responses answer. unit_facts: indexed by unit, with `group` where there is one and any measure of the method's.
    """

    method: str
    settings: Mapping[str, Any]
    sample: Sample
    horizons: Sequence[int]
    curves: Sequence[Curves]
    shocks: Mapping[str, float]
    unit_facts: pd.DataFrame
    traits: pd.DataFrame
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    observed: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # what scenarios need of the data, by name
    scale: float = 1.0  # set by `view`: the shock drawn, over the shock estimated
    evidence: Evidence | None = None
    shrunk: bool = False  # set by `view`
    relative: bool = False  # set by `view`

    @property
    def variable(self) -> str:
        return self.curves[0].variable

    @property
    def shock(self) -> str:
        return self.curves[0].shock

    @property
    def unit_curves(self) -> Curves | None:
        """The block with each unit's own response of the main variable to the main shock."""
        return self.block("unit")

    @property
    def part_curves(self) -> Curves | None:
        """The block with the groups, categories or conditions of the same."""
        return self.block(*_PARTS)

    @property
    def fitted(self) -> bool:
        """Whether the units' responses are fitted from their traits, and so are not their own."""
        return bool(self.evidence and self.evidence.fitted)

    @property
    def can_relate(self) -> bool:
        """Whether the units' responses relative to the overall one have bands."""
        return bool(self._units and self.evidence and self.evidence.joint)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(finding.message for finding in self.findings)

    def blocks(self, variable: str, shock: str) -> list[Curves]:
        return [block for block in self.curves if (block.variable, block.shock) == (variable, shock)]

    def block(self, *scopes: str, variable: str | None = None, shock: str | None = None) -> Curves | None:
        """The first block of the first of these scopes that has one, by default for the main variable and shock."""
        blocks = self.blocks(variable or self.variable, shock or self.shock)
        return next((block for scope in scopes for block in blocks if block.scope == scope), None)

    def overall(self, variable: str | None = None, shock: str | None = None) -> Banded | None:
        """The overall response under the present view, each part (H,). None where the model has none."""
        block = self.block("panel", variable=variable, shock=shock)
        return Banded(*(part[0] for part in self.banded(block))) if block else None

    def cumulates(self, variable: str) -> bool:
        """Whether the present view sums this variable's responses over horizons."""
        asked = self.settings["cumulative"]
        if isinstance(asked, bool):
            return asked and not any(block.level for block in self.curves if block.variable == variable)
        return variable in asked

    def view(
        self,
        *,
        level: float | None = None,
        band: Band | None = None,
        cumulative: bool | Sequence[str] | None = None,
        scale: float | None = None,
        shrink: bool | None = None,
        relative: bool | None = None,
    ) -> Self:
        """The same estimates under other bands, cumulated or not, for `scale` times the shock that was estimated.

        shrink: pull the main unit responses towards the overall one by the share of their spread that is noise.
        relative: each unit and group less the overall response, with the band of that difference for the main variable.
        `tables` stay as they were estimated.
        """
        if level is not None and not 0 < level < 1:
            raise InputError(f"The band's level must lie between 0 and 1, such as 0.9; it is {level}.")
        if band is not None and band not in BANDS:
            raise InputError(f"The band must be one of {', '.join(BANDS)}; it is {band!r}.")
        if isinstance(cumulative, Sequence):
            cumulative = [cumulative] if isinstance(cumulative, str) else list(cumulative)
            variables = dict.fromkeys(block.variable for block in self.curves)
            if unknown := [name for name in cumulative if name not in variables]:
                raise InputError(f"This result has no variable '{unknown[0]}'. {nearest(unknown[0], variables)}")
        elif cumulative is not None:
            cumulative = bool(cumulative)
        asked = {"level": level, "band": band, "cumulative": cumulative}
        changes = {name: value for name, value in asked.items() if value is not None}
        return replace(
            self,
            settings={**self.settings, **changes},
            scale=self.scale if scale is None else scale,
            shrunk=self.shrunk if shrink is None else bool(shrink and self.evidence and self.evidence.can_shrink),
            relative=self.relative if relative is None else bool(relative),
        )

    def banded(self, curves: Curves) -> Banded:
        """One block's estimates and bands under the present view."""
        if id(curves) not in self._banded:
            if self.shrunk and self._units and curves is self.unit_curves:
                found = self._shrunk(curves, self._units)
            elif self.relative and self.block("unit", *_PARTS, variable=curves.variable, shock=curves.shock):
                found = self._relative(curves)
            else:
                found = self._estimated(curves)
            self._banded[id(curves)] = found if self.scale == 1 else found.scaled(self.scale)
        return self._banded[id(curves)]

    def distances(self, curves: Curves) -> Array:
        """(curves, 2, H): as estimated, less the overall response, by period and cumulated."""
        forms = (self.view(band="pointwise", cumulative=summed) for summed in ([], [curves.variable]))
        return np.stack([form._estimated(curves).estimate - form._overall(curves).estimate for form in forms], axis=1)

    @cached_property
    def _banded(self) -> dict[int, Banded]:
        return {}

    @property
    def _form(self) -> int:
        return int(self.cumulates(self.variable))

    @property
    def _units(self) -> UnitEvidence | None:
        found = self.evidence
        return found.units if found and (found.variable, found.shock) == (self.variable, self.shock) else None

    def _estimated(self, curves: Curves) -> Banded:
        return curves.values.banded(self.settings["level"], self.settings["band"], self.cumulates(curves.variable))

    def _overall(self, beside: Curves) -> Banded:
        """(1, H), unscaled. Where the model has no overall response, the mean of its curves stands for it."""
        block = self.block("panel", "unit", variable=beside.variable, shock=beside.shock) or beside
        return Banded(*(part[:1] if block.scope == "panel" else mean_of(part)[None] for part in self._estimated(block)))

    def _relative(self, curves: Curves) -> Banded:
        overall, cumulative = self._overall(curves), self.cumulates(curves.variable)
        estimate = self._estimated(curves).estimate - overall.estimate
        evidence, values = self.evidence, Normal(estimate, np.full((*estimate.shape, estimate.shape[1]), np.nan))
        if curves.scope == "panel":
            values.covariance[0] = 0
        elif self._units and evidence and (joint := evidence.joint):
            if curves is self.unit_curves:
                values = joint.normal(estimate, joint.units, cumulative)
            elif curves is self.part_curves and len(joint.parts):
                bias = 0.0 if evidence.search_bias is None else evidence.search_bias[:, self._form]
                values = replace(joint.normal(estimate, joint.parts, cumulative), bias=bias)
        banded = values.banded(self.settings["level"], self.settings["band"], values.cumulated)
        return _as_unbounded(banded, overall)

    def _shrunk(self, curves: Curves, units: UnitEvidence) -> Banded:
        tried = 1 if self.settings["band"] == "pointwise" else len(self.horizons)
        critical, overall = float(t_quantile(1 - (1 - self.settings["level"]) / tried)), self._overall(curves)
        noise, mean, variance, share = (
            each[:, self._form].astype(float) for each in (units.noise, units.mean, units.variance, units.share)
        )
        raw = self._estimated(curves)
        # A unit that the evidence leaves out stays as it was estimated.
        mean = np.where(np.isnan(mean), raw.estimate - overall.estimate, mean)
        if not self.relative:
            return shrunk(raw, overall, mean, share, np.maximum(variance - share * noise, 0), critical)
        se = np.sqrt(variance)
        return _as_unbounded(Banded(mean, se, mean - critical * se, mean + critical * se), overall)


def _as_unbounded(relative: Banded, overall: Banded) -> Banded:
    """A weak instrument leaves the scale of all responses unknown, and with it that of their differences."""
    free = (np.isinf(overall.lower) | np.isinf(overall.upper)) & (relative.se > 0)
    return relative._replace(
        lower=np.where(free, -np.inf, relative.lower), upper=np.where(free, np.inf, relative.upper)
    )
