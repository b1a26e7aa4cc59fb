"""The whole system under the wild bootstrap. All regions share a period's sign, which keeps their correlation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.errors import InputError
from estimators.havar.estimation import Estimate, drift, estimate, structural_lags
from estimators.havar.model import Layout, Model, Paths, run, simultaneous
from estimators.havar.sample import Block
from estimators.numerics import Array
from estimators.var.bootstrap import (
    Bias,
    left_out_scale,
    random_signs,
    recentring,
    refits,
    removable_share,
    small_sample_bias,
)

_BLOWN_UP = 1000  # times the data's range


@dataclass(frozen=True, eq=False)
class System:
    """For `var.bootstrap`. The bias is of the regions' slopes (N, K, P) and of the national lags (M, M * L)."""

    block: Block
    steadied: bool = False

    @property
    def cells(self) -> int:
        return self.block.data.regional.size

    def fit(self, bias: Bias) -> Estimate:
        if not bias:
            return self._plain
        fit = self._with_regions_corrected(bias)
        return replace(fit, model=without_national_bias(fit.model, bias[1], self.block.shares.mean(axis=0)))

    def chance(self, draws: int, rng: np.random.Generator) -> Array:
        """Signs (draws, n, M): one for each rate's shock, and one for the slow variables and the regions.

        A single sign would leave the shocks' products, and so the responses on impact, the same in every draw.
        """
        layout = self.block.layout
        signs = random_signs((draws, len(self.block.timeline.rows), 1 + layout.rates), rng)
        return signs[..., np.maximum(np.arange(layout.macro) - layout.policy + 1, 0)]

    def refits(self, bias: Bias, chances: Iterable[Array]) -> Iterator[Estimate]:
        fit, regional, national = self.fit(bias), np.zeros(1), np.zeros(1)
        if bias:
            regional = recentring(self._plain.model.regional, fit.model.regional, bias[0])
            national = recentring(self._with_regions_corrected(bias).model.lagged, fit.model.lagged, bias[1])
        for samples in self.samples(fit, chances):
            batch = estimate(self.block, samples, regional, self.steadied)
            batch.model.lagged[...] += national
            yield batch

    def errors(self, fit: Estimate, refits: Estimate) -> Bias:
        """The slopes on current variables follow from the residuals, as a VAR's covariance does, and are held fixed."""
        lagged = structural_lags(self.block.layout, fit.model.current, refits.reduced_form)
        return refits.model.regional - fit.model.regional, lagged - fit.model.lagged

    def samples(self, fit: Estimate, chances: Iterable[Array]) -> Iterator[Paths]:
        """Each spell runs on from the data before it, so that nothing crosses a gap."""
        data, shares, level = self.block.data, self.block.shares, drift(fit.model, self.block)
        regional, macro = (
            np.ascontiguousarray(part * scale) for part, scale in zip(fit.shocks, self._scales, strict=True)
        )
        for signs in chances:
            shocks = Paths(regional * signs[..., :1, None] + level.regional, macro * signs + level.macro)
            paths = Paths(*(np.repeat(part[None], len(signs), axis=0) for part in data))
            for periods, rows in self.block.timeline.spells:
                span = slice(periods.start - fit.model.layout.lags, periods.stop)
                start, into = data.periods(slice(span.start, periods.start)), paths.periods(span)
                weights = shares[span] if len(shares) > 1 else shares
                into.regional[...], into.macro[...] = run(
                    fit.model, weights, shocks.periods(rows), rows.stop - rows.start, start
                )
            yield paths

    def blows_up(self, bias: Bias) -> bool:
        """Whether the fitted system, run over the sample's length, leaves the data's scale far behind."""
        drawn = next(self.samples(self.fit(bias), [self.chance(4, np.random.default_rng(0))]))
        reach, usual = (np.ptp(self.block.timeline.now(each.macro), axis=-2) for each in (drawn, self.block.data))
        return not (reach < _BLOWN_UP * usual).all()

    def models(self, bias: Bias, draws: int, rng: np.random.Generator) -> Iterator[Model]:
        try:
            yield from (batch.model for batch in refits(self, bias, draws, rng))
        except np.linalg.LinAlgError:
            if not self.blows_up(bias):
                raise
            raise InputError(
                "The fitted system is so explosive that no bands can be drawn for it. Try growth rates or fewer "
                "lags, leave out the wildest periods, or use local projections."
            ) from None

    def _with_regions_corrected(self, bias: Bias) -> Estimate:
        removed = removable_regional_bias(self._plain.model, bias[0], self.block.shares.mean(axis=0))
        return estimate(self.block, self.block.data, -removed, self.steadied)

    @cached_property
    def _plain(self) -> Estimate:
        return estimate(self.block, self.block.data, steadied=self.steadied)

    @cached_property
    def _scales(self) -> Paths:
        timeline, regressors = self.block.timeline, self.block.design()[1]
        regional = left_out_scale(timeline, regressors if self.block.layout.same_period else regressors[..., :-1])
        return Paths(regional.T[:, None], left_out_scale(timeline, timeline.past(self.block.data.macro))[:, None])


def corrected(block: Block, correction: bool) -> tuple[System, Bias]:
    """Where samples blow up, a few explosive regions are the usual cause, and holding those stable is tried.

    There is no bias where they still blow up, which says nothing of it, or where taking it off would make them.
    """
    for system in (System(block), System(block, steadied=True)) if correction else ():
        if not system.blows_up(()):
            bias = small_sample_bias(system)
            return system, () if system.blows_up(bias) else bias
    return System(block), ()


def removable_regional_bias(model: Model, bias: Array, shares: Array) -> Array:
    """As much of the bias (N, K, P) as leaves each region stable, and with spillovers their mean."""
    layout = model.layout
    bias = removable_share(model.own, bias[..., : layout.own_lags]) * bias
    if layout.spillovers == "none":
        return bias
    means = (_mean_region_lags(layout, part, shares)[..., layout.aggregates] for part in (model.regional, bias))
    return bias * removable_share(*(mean.reshape(layout.regional, -1) for mean in means))


def without_national_bias(model: Model, bias: Array, shares: Array) -> Model:
    """Correct the national lags as far as they stay stable beside the mean region. bias: (M, M * L). shares: (N,)."""
    before, after = (with_mean_region(each, shares) for each in (model, replace(model, lagged=model.lagged - bias)))
    return replace(model, lagged=model.lagged - removable_share(before, before - after) * bias)


def with_mean_region(model: Model, shares: Array) -> Array:
    """The reduced form (..., M, M * L) that the macro variables would have if all regions had the mean slopes."""
    lagged = model.lagged.copy()
    mean = _mean_region_lags(model.layout, model.regional, shares)
    lagged[..., model.layout.aggregates, :] = mean.reshape(*mean.shape[:-2], -1)
    return np.linalg.solve(simultaneous(model, shares[None])[..., 0, :, :], lagged)


def _mean_region_lags(layout: Layout, slopes: Array, shares: Array) -> Array:
    """The regions' mean slopes as the aggregates' slopes on the macro lags. (..., N, K, P) -> (..., K, L, M)."""
    mean = np.einsum("n,...nkp->...kp", shares, slopes)
    lagged = np.zeros((*mean.shape[:-1], layout.lags * layout.macro))
    lagged[..., layout.felt] = mean[..., layout.regional_lags : -1]
    lagged = lagged.reshape(*mean.shape[:-1], layout.lags, layout.macro)
    own_and_complement = mean[..., : layout.regional_lags].reshape(*mean.shape[:-1], -1, layout.lags, layout.regional)
    lagged[..., layout.aggregates] += own_and_complement.sum(axis=-3)
    return lagged
