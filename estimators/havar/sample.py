"""From a panel to the balanced arrays that exact aggregation needs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators.errors import InputError, listed
from estimators.havar.model import Layout, Paths, aggregate, regional_design
from estimators.havar.settings import Settings, Spillovers
from estimators.numerics import Array
from estimators.panel import Panel
from estimators.result import Sample
from estimators.var.sample import balanced_sample, national_values, regional_values, require_identified
from estimators.var.system import Timeline

_SPARE_PERIODS = 4
_MANY_REGIONS = 10
# Periods for each of a region's regressors. Without the aggregate, all that regions share passes for their own noise.
_ROOM_FOR: Mapping[Spillovers, int] = {"national": 8, "aggregate": 4}


@dataclass(frozen=True, eq=False)
class Block:
    """The regions and periods that are used.

    names: the macro variables in order. shares: (1, N) if fixed, or (T, N). response_shares: (N,), those under which
    responses are computed.
    """

    layout: Layout
    names: tuple[str, ...]
    units: tuple[str, ...]
    periods: tuple[str, ...]
    timeline: Timeline
    data: Paths
    shares: Array
    response_shares: Array
    sample: Sample

    @property
    def filters_common_error(self) -> bool:
        """Whether the regions' own lags are estimated given the aggregates' surprises (Pesaran 2006).

        Beside the aggregate's lags they rest on a region's small departures from it, which the common error drowns, so
        that many come out explosive. The filter biases them by the order of a region's share, so it needs many regions.
        """
        effective_regions = round(1 / (self.shares.mean(axis=0) ** 2).sum())
        return self.layout.spillovers != "none" and effective_regions >= _MANY_REGIONS

    def design(self) -> tuple[Array, Array]:
        """The regions' outcomes and regressors."""
        return regional_design(self.layout, self.data, self.shares, self.timeline)

    def under(self, **changes: Any) -> "Block":
        """The same data under another layout."""
        return replace(self, layout=replace(self.layout, **changes))


def balanced_block(panel: Panel, settings: Settings) -> Block:
    counts = len(settings.national), len(settings.regional), len(settings.rates)
    spillovers = "none" if settings.spillovers == "auto" else settings.spillovers
    least = Layout(
        *counts,
        settings.lags,
        spillovers,
        settings.felt_lags,
        same_period=settings.within_period != "regions_first",
        instrumented=settings.instrumented == "all",
        outside=settings.shock_type == "outside",
    )
    names = settings.variables
    regional, national, sizes = _columns(panel, settings)
    has_national = ~np.isnan(national).any(axis=0)
    observed = ~np.isnan(regional).any(axis=0) & ~np.isnan(sizes) & has_national
    dropped: dict[str, str] = {}

    def drop(regions: Array, reason: str) -> None:
        for row in np.flatnonzero(regions):
            dropped.setdefault(panel.units[row], reason)
        observed[regions] = False

    for name, values in ((settings.weights, sizes), *zip(settings.regional, regional, strict=True)):
        drop(np.isnan(np.fmax.reduce(values, axis=1)), f"no value of '{name}'")
    dated = None if settings.weights_date is None else _sizes_at(panel, sizes, settings.weights_date)
    if dated is not None:
        drop(np.isnan(dated), f"no weight in {settings.weights_date}")

    slopes = max(least.macro * (least.lags + 1), least.regional_regressors + least.regional + least.slow)
    needed = least.lags + slopes + _SPARE_PERIODS
    while True:
        found = balanced_sample(panel, observed, least.lags, needed, settings.controls, settings.control_lags)
        kept, span, timeline = found.kept, found.periods, found.timeline
        shares = _shares(sizes[kept][:, span].T, settings.weights)
        shares = shares[:1] if np.allclose(shares, shares[0], rtol=1e-12, atol=0) else shares
        values = np.ascontiguousarray(regional[:, kept][..., span].transpose(2, 0, 1))
        if settings.centred and len(shares) > 1:
            values -= values.mean(axis=0) - aggregate(values, shares).mean(axis=0)[:, None]
        macro = np.insert(national[:, span], [least.slow] * least.regional, aggregate(values, shares).T, axis=0).T
        data = Paths(values, np.ascontiguousarray(macro))
        require_identified(data.macro, names, timeline)
        layout = _with_spillovers(least, len(timeline.rows), settings)
        degenerate = np.zeros(len(kept), dtype=bool)
        degenerate[kept] = _degenerate_regions(layout, data, shares, timeline)
        if not degenerate.any():
            break
        if (kept & ~degenerate).sum() < 2:
            raise InputError(
                f"In nearly every region the lags of {listed(settings.regional)} are constant or collinear. "
                "Remove a regional variable, use fewer lags, or set spillovers to none."
            )
        drop(degenerate, "its series are constant or collinear")

    return Block(
        layout=layout,
        names=names,
        units=tuple(unit for unit, keep in zip(panel.units, kept, strict=True) if keep),
        periods=found.dates,
        timeline=timeline,
        data=data,
        shares=shares,
        response_shares=shares.mean(axis=0) if dated is None else _shares(dated[None, kept], settings.weights)[0],
        sample=found.sample(panel, dropped),
    )


def _columns(panel: Panel, settings: Settings) -> tuple[Array, Array, Array]:
    """Regional series (K, N, T), national series (M - K, T) and the regions' sizes (N, T)."""
    regional = np.stack([regional_values(panel, name) for name in settings.regional])
    national = national_values(panel, (*settings.national, *settings.rates))
    sizes = np.ones(regional.shape[1:]) if settings.weights is None else panel.values(settings.weights)
    if (negative := np.flatnonzero((sizes < 0).any(axis=1))).size:
        raise InputError(
            f"The weights '{settings.weights}' are negative for {listed(panel.units[row] for row in negative)}. "
            "Choose a measure of size, such as population."
        )
    return settings.adjusted(panel, regional), settings.adjusted(panel, national), sizes


def _sizes_at(panel: Panel, sizes: Array, date: str) -> Array:
    dated = sizes[:, panel.calendar.position(date)]
    if np.isnan(dated).all():
        raise InputError(f"No region has a weight in {date}. Choose another date for the weights.")
    return dated


def _with_spillovers(layout: Layout, periods: int, settings: Settings) -> Layout:
    """Lags that the regions feel and the model leaves out bias the responses, so auto lets in all that it can."""
    if settings.spillovers != "auto" or settings.instrumented != "none":
        return layout
    wider = (replace(layout, spillovers=kind) for kind in _ROOM_FOR)
    return next((each for each in wider if _ROOM_FOR[each.spillovers] * each.regional_regressors <= periods), layout)


def _shares(sizes: Array, name: str | None) -> Array:
    """(T, N) -> (T, N), each period summing to one."""
    if ((sizes > 0).sum(axis=1) < 2).any():
        raise InputError(
            f"The weights '{name}' must be above zero for at least two regions in every period. Choose other weights."
        )
    return sizes / sizes.sum(axis=1, keepdims=True)


def _degenerate_regions(layout: Layout, data: Paths, shares: Array, timeline: Timeline) -> Array:
    """Which regions (N,) have a constant series, collinear regressors or a series that they fit exactly."""
    raw = np.concatenate(regional_design(layout, data, shares, timeline), axis=-1)
    columns = timeline.partial(raw)
    lengths = np.linalg.norm(columns, axis=1, keepdims=True)
    columns /= np.where(lengths > 1e-12 * np.linalg.norm(raw, axis=1, keepdims=True), lengths, np.inf)
    return np.linalg.eigvalsh(np.swapaxes(columns, 1, 2) @ columns)[:, 0] < 1e-13
