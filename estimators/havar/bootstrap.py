"""A recursive residual bootstrap of the whole system. All regions and the national block take the same periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.havar.bias import without_bias
from estimators.havar.estimation import Estimate, constants, estimate
from estimators.havar.model import Layout, Model, Paths, run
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

    @cached_property
    def fit(self) -> Estimate:
        return estimate(self.layout, self.data, self.shares, self.instrumented)

    def refits(self, model: Model, draws: int, rng: np.random.Generator) -> Iterator[Model]:
        """Batches of models, each estimated on a sample that `model` generates from the first L periods of the data."""
        layout, length = self.layout, len(self.fit.surprises)
        levels, start = constants(model, self.data, self.shares), self.data.periods(slice(layout.lags))
        regional, macro = self._shocks()
        offsets = [
            level - block_means(part.reshape(length, -1), self.block).reshape(part.shape)
            for part, level in zip((regional, macro), levels, strict=True)
        ]
        periods = block_indices(length, self.block, draws, rng)
        batch = int(np.clip(_SAMPLE_CELLS // regional.size, 1, _MOST_BATCH))
        # Generating wants large batches, to spread the cost of the loop over time; estimating wants them in cache.
        piece = max(1, _DESIGN_CELLS // (length * regional.shape[-1] * layout.regional_regressors))
        for low in range(0, draws, batch):
            drawn = periods[low : low + batch]
            shocks = Paths(regional[drawn] + offsets[0], macro[drawn] + offsets[1])
            samples = run(model, self.shares, shocks, length, start)
            pieces = (Paths(*(part[at : at + piece] for part in samples)) for at in range(0, len(drawn), piece))
            first, *others = (estimate(layout, each, self.shares, self.instrumented).model for each in pieces)
            yield first.each(lambda *slopes: np.concatenate(slopes), *others)

    def _shocks(self) -> Paths:
        """The residuals, scaled up for the degrees of freedom that they have lost."""
        layout, length = self.layout, len(self.fit.surprises)
        regional, macro = self.fit.shocks
        regional_lost = layout.regional_regressors + 1
        macro_lost = layout.macro * layout.lags + 1 + np.arange(layout.macro)
        return Paths(
            np.ascontiguousarray(regional) * np.sqrt(length / (length - regional_lost)),
            macro * np.sqrt(length / (length - macro_lost)),
        )


def model_draws(
    bootstrap: Bootstrap, draws: int, corrected: bool, rng: np.random.Generator, progress: Progress
) -> Iterator[Model]:
    """Batches of bootstrap models. corrected: by Kilian's (1998) bootstrap after a shorter, pilot bootstrap."""
    model, shares = bootstrap.fit.model, bootstrap.shares.mean(axis=0)
    pilots, done = max(_FEWEST_PILOTS, draws // 4) if corrected else 0, 0
    if corrected:
        bias = model.each(np.negative)
        for refits in bootstrap.refits(model, pilots, rng):
            bias = bias.each(lambda total, slopes: total + slopes.sum(axis=0) / pilots, refits)
            done += len(refits.current)
            progress(done / (pilots + draws), "Measuring the small-sample bias")
        model = without_bias(model, bias, shares)
    for refits in bootstrap.refits(model, draws, rng):
        yield without_bias(refits, bias, shares) if corrected else refits
        done += len(refits.current)
        progress(done / (pilots + draws), f"Bootstrap draw {done - pilots} of {draws}")
