"""The balanced, standardised block of data that both estimators work on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.checks.sample import autocorrelation, never_changes
from estimators.errors import InputError, nearest
from estimators.favar.components import Components
from estimators.favar.settings import Settings
from estimators.numerics import Array
from estimators.numerics.batches import BATCH_CELLS, batches
from estimators.numerics.lags import centred_where, lag
from estimators.panel import Panel
from estimators.result import Sample
from estimators.var.sample import (
    Balanced,
    balanced_sample,
    national_values,
    regional_values,
    require_identified,
    varying,
)
from estimators.var.system import Timeline

# Periods to spare beyond the coefficients of one equation.
_SPARE_PERIODS = 5
# Growth rates are seldom this persistent, and rates, spreads and indices seldom less.
_LEVEL_PERSISTENCE = 0.9


@dataclass(frozen=True, eq=False)
class Block:
    """Every series has mean 0 and variance 1, so the priors mean the same in any units.

    regional: (R, T). national: (T, K). instruments: (T, Z), zero where `instrumented` (T,) is false.
    controls: (T, C), at their mean where a lag is unknown. places: (T,), on the calendar, which may skip excluded ones.
    *_scale: standard deviations in the data's units. outcome: (R, T), `regional` as it came.
    listed: (R,), the rows in the panel's order of units, which results follow. heavy_tails: errors are Student's t.
    """

    units: tuple[str, ...]
    dates: tuple[str, ...]
    regional: Array
    national: Array
    instruments: Array
    instrumented: Array
    controls: Array
    places: Array
    timeline: Timeline
    regional_scale: Array
    national_scale: Array
    outcome: Array
    listed: Array
    sample: Sample
    heavy_tails: bool

    @property
    def listed_units(self) -> list[str]:
        return [self.units[row] for row in self.listed]

    def states(self, factors: Array) -> Array:
        """The VAR's variables. (T, S) -> (T, S + K)."""
        return np.hstack([factors, self.national])

    def batches(self, cells: int, most: int = BATCH_CELLS) -> list[Array]:
        """`listed`, a few at a time: the `cells` of every unit's draws at once would fill the memory."""
        return [self.listed[some] for some in batches(len(self.listed), cells, most)]

    @cached_property
    def components(self) -> Components:
        return Components(self.regional)

    @classmethod
    def of(cls, settings: Settings, panel: Panel) -> "Block":
        """Units come in an order that their data settle, so names and row order cannot change a seed's draws."""
        regional, names = regional_values(panel, settings.outcome), settings.national_variables
        national = national_values(panel, names)
        needed = periods_needed(settings, settings.factors if isinstance(settings.factors, int) else 1)
        observed = ~np.isnan(regional + national.sum(axis=0))
        balanced = balanced_sample(panel, observed, settings.lags, needed, settings.controls, settings.control_lags)
        span, timeline = balanced.periods, balanced.timeline
        constant = balanced.kept & never_changes(regional[:, span])
        if len(rows := np.flatnonzero(balanced.kept & ~constant)) < 3:
            raise InputError(
                f"FAVAR needs 3 or more units whose outcome varies and has no gaps, and from {balanced.dates[0]} to "
                f"{balanced.dates[-1]} there are {len(rows)}. Choose dates that more units cover, or fill the gaps."
            )
        # Student's t would take every move of a narrative shock or a target rate for an outlier.
        stands_still = bool((np.diff(national[settings.policy, span]) == 0).mean() > 0.5)
        regional = settings.adjusted(panel, regional)[np.ix_(rows, span)]
        national = varying(names, settings.adjusted(panel, national)[:, span])

        standardised = _standardise(regional)
        order = np.lexsort(standardised.T)
        instruments, instrumented = _instruments(settings, panel, balanced)
        block = cls(
            units=tuple(panel.units[row] for row in rows[order]),
            dates=balanced.dates,
            regional=standardised[order],
            national=_standardise(national).T.copy(),
            instruments=instruments,
            instrumented=instrumented,
            controls=_controls(settings, panel, span),
            places=span,
            timeline=timeline,
            regional_scale=regional.std(axis=1)[order],
            national_scale=national.std(axis=1),
            outcome=regional[order],
            listed=np.argsort(order),
            sample=balanced.sample(panel, {panel.units[row]: "a constant outcome" for row in np.flatnonzero(constant)}),
            heavy_tails=settings.errors == "student" and settings.estimation == "gibbs" and not stands_still,
        )
        _require_anchors(settings, panel, block)
        given = np.hstack([timeline.controls, timeline.now(instruments)])
        labels = (*timeline.control_names, *settings.instruments[: instruments.shape[1]])
        require_identified(block.national, names, replace(timeline, controls=given, control_names=labels))
        return block


def levels_of(settings: Settings, block: Block) -> list[str]:
    """The national variables that `cumulative = true` does not sum: the policy variable, and any as slow as a level."""
    named = () if isinstance(settings.cumulative, bool) else settings.cumulative
    return [
        name
        for name, values in zip(settings.national_variables, block.national.T, strict=True)
        if settings.is_level(name) or (name not in named and autocorrelation(values) >= _LEVEL_PERSISTENCE)
    ]


def periods_needed(settings: Settings, factors: int) -> int:
    """In a row, with no controls."""
    size = factors + len(settings.national_variables)
    instruments = len(settings.instruments) if settings.scheme == "instrument" else 0
    return (settings.lags + 1) * size + settings.lags + instruments + _SPARE_PERIODS


def _standardise(values: Array) -> Array:
    """Each row to mean 0 and variance 1."""
    scores = (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)
    # A chain magnifies rounding errors. Dropping those that a change of units leaves lets a seed give the same draws.
    return np.round(scores * 2.0**24) / 2.0**24


def _controls(settings: Settings, panel: Panel, span: Array) -> Array:
    lags = range(settings.control_lags + 1)
    values = np.array([lag(panel.common(name), back)[span] for name in settings.controls for back in lags])
    values = values.reshape(-1, len(span))
    return _standardise(centred_where(values, ~np.isnan(values))).T.copy()


def _instruments(settings: Settings, panel: Panel, balanced: Balanced) -> tuple[Array, Array]:
    """An instrument often covers fewer periods than the rest. At its mean it says nothing, and the VAR keeps them."""
    names = settings.instruments if settings.scheme == "instrument" else ()
    span, rows = balanced.periods, balanced.timeline.rows
    values = national_values(panel, names)[:, span]
    known = ~np.isnan(values).any(axis=0) & np.isin(np.arange(len(span)), rows)
    if names and known.sum() < len(names) + 2 * _SPARE_PERIODS:
        raise InputError(
            f"Too few periods: the instruments have values in only {known.sum()} of the sample's. "
            "Choose other instruments or dates, or write 0 where an empty cell means no surprise."
        )
    standardised = np.zeros(values.shape)
    standardised[:, known] = _standardise(varying(names, values[:, known]))
    return standardised.T.copy(), known


def _require_anchors(settings: Settings, panel: Panel, block: Block) -> None:
    for anchor in settings.anchors:
        if anchor not in panel.units:
            raise InputError(f"The data have no unit '{anchor}' to anchor a factor. {nearest(anchor, panel.units)}")
        if anchor not in block.units:
            raise InputError(f"The anchor '{anchor}' is left out ({block.sample.dropped[anchor]}). Choose another.")
