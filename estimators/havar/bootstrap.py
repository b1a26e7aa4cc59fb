"""A recursive residual bootstrap of the whole system. All regions and the national block take the same periods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimators.havar.bias import without_national_bias
from estimators.havar.estimation import Estimate, constants, estimate, structural_lags
from estimators.havar.model import Layout, Model, Paths, joined, run
from estimators.method import Progress
from estimators.numerics import Array
from estimators.numerics.bootstrap import block_indices
from estimators.numerics.var_bootstrap import block_means

_SAMPLE_CELLS = 2_000_000
_DESIGN_CELLS = 400_000
_MOST_BATCH = 125
_FEWEST_PILOTS = 50


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """shares: (1, N) or (T, N). block: how many periods in a row are drawn together."""

    data: Paths
    shares: Array
    layout: Layout
    instrumented: bool
    block: int

    def fit(self, data: Paths, regional_bias: Array | None = None) -> Estimate:
        return estimate(self.layout, data, self.shares, self.instrumented, regional_bias)

    def samples(self, fit: Estimate, draws: int, rng: np.random.Generator) -> Iterator[list[Paths]]:
        """Samples that `fit` generates from the first L periods of the data, in batches cut into pieces.

        Generating wants large batches, to spread the cost of the loop over time; estimating wants them in cache.
        """
        layout, length = self.layout, len(fit.surprises)
        regional, macro = _inflated(fit)
        offsets = [
            level - block_means(part.reshape(length, -1), self.block).reshape(part.shape)
            for part, level in zip((regional, macro), constants(fit.model, self.data, self.shares), strict=True)
        ]
        periods = block_indices(length, self.block, draws, rng)
        batch = int(np.clip(_SAMPLE_CELLS // regional.size, 1, _MOST_BATCH))
        piece = max(1, _DESIGN_CELLS // (length * regional.shape[-1] * layout.regional_regressors))
        for low in range(0, draws, batch):
            drawn = periods[low : low + batch]
            shocks = Paths(regional[drawn] + offsets[0], macro[drawn] + offsets[1])
            paths = run(fit.model, self.shares, shocks, length, self.data.periods(slice(layout.lags)))
            yield [Paths(*(part[at : at + piece] for part in paths)) for at in range(0, len(drawn), piece)]

    def bias(self, draws: int, rng: np.random.Generator, progress: Progress) -> tuple[Array, Array]:
        """The small-sample bias of the regions' slopes (N, K, P) and of the national lags (M, M * L).

        The slopes on current variables follow from the residuals, as a VAR's covariance does. They are held fixed here
        and estimated again after the correction, since their mean over draws is erratic where regions are many.
        """
        fit = self.fit(self.data)
        regional, reduced_form, done = np.zeros_like(fit.model.regional), np.zeros_like(fit.reduced_form), 0
        for pieces in self.samples(fit, draws, rng):
            for refit in map(self.fit, pieces):
                regional += refit.model.regional.sum(axis=0) / draws
                reduced_form += refit.reduced_form.sum(axis=0) / draws
                done += len(refit.reduced_form)
            progress(done / draws, "Measuring the small-sample bias")
        lagged = structural_lags(self.layout, fit.model.current, reduced_form)
        return regional - fit.model.regional, lagged - fit.model.lagged


def _inflated(fit: Estimate) -> Paths:
    """The residuals, scaled up for the degrees of freedom that they have lost."""
    layout, length = fit.model.layout, len(fit.surprises)
    regional_lost = layout.regional_regressors + 1
    macro_lost = layout.macro * layout.lags + 1 + np.arange(layout.macro)
    return Paths(
        np.ascontiguousarray(fit.shocks.regional) * np.sqrt(length / (length - regional_lost)),
        fit.shocks.macro * np.sqrt(length / (length - macro_lost)),
    )


def model_draws(
    bootstrap: Bootstrap, draws: int, corrected: bool, rng: np.random.Generator, progress: Progress
) -> Iterator[Model]:
    """Batches of bootstrap models. corrected: by Kilian's (1998) bootstrap after a shorter, pilot bootstrap."""
    regional_bias, national_bias, done = None, None, 0
    if corrected:
        done = max(_FEWEST_PILOTS, draws // 4)
        part = done / (done + draws)
        regional_bias, national_bias = bootstrap.bias(done, rng, lambda share, step: progress(share * part, step))
    total, shares = done + draws, bootstrap.shares.mean(axis=0)

    def finished(model: Model) -> Model:
        return model if national_bias is None else without_national_bias(model, national_bias, shares)

    fit = bootstrap.fit(bootstrap.data, regional_bias)
    for pieces in bootstrap.samples(replace(fit, model=finished(fit.model)), draws, rng):
        models = finished(joined([bootstrap.fit(piece, regional_bias).model for piece in pieces]))
        yield models
        done += len(models.current)
        progress(done / total, f"Bootstrap draw {done - total + draws} of {draws}")
