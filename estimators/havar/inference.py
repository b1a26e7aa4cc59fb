"""From bootstrap models to the bands of the regions, the macro variables and the scenario."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from estimators.curves import Sampled
from estimators.errors import InputError
from estimators.evidence.probe import Noise
from estimators.havar.bootstrap import System
from estimators.havar.model import Model, policy_responses, starting_paths
from estimators.havar.sample import Block
from estimators.havar.settings import Settings
from estimators.method import Progress
from estimators.numerics import Array
from estimators.numerics.batches import batches
from estimators.var.bands import percentile_bands
from estimators.var.bootstrap import Bias

LARGEST_RESPONSE = 1e30
_MOST_CELLS = 500_000_000
_PROBED_DRAWS = 300


class Draws(NamedTuple):
    """regional: (draws, H, K, N). macro: (draws, H, M). scenario: (draws, H + 1, K), the total from horizon -1.

    rivals: how many models the draws come from, in turn. The first is the estimate's.
    """

    regional: Array
    macro: Array
    scenario: Array
    rivals: int

    def noise(self, aggregate: int) -> tuple[Noise, Noise]:
        """Of the first regional variable's responses in the regions and in their aggregate, over the same draws."""
        some = slice(0, self.rivals * _PROBED_DRAWS, self.rivals)
        return (
            Noise.of_draws(lambda: _by_curve(self.regional[some, :, 0])),
            Noise.of_draws(lambda: _by_curve(self.macro[some, :, aggregate, None])),
        )


def response_draws(
    rivals: Sequence[tuple[System, Bias]],
    settings: Settings,
    boom: Array | None,
    rng: np.random.Generator,
    progress: Progress,
) -> Draws:
    """boom: (K, N), the scenario's displacement of the regions."""
    block = rivals[0][0].block
    count, horizons, layout = settings.draws, settings.horizon + 1, block.layout
    if count * horizons * block.data.regional[0].size > _MOST_CELLS:
        raise InputError(
            f"{count:,} draws of {horizons} horizons for {len(block.units):,} regions would not fit in memory. "
            "Use fewer draws or a shorter horizon."
        )
    draws = Draws(
        np.empty((count, horizons, *block.data.regional.shape[1:]), dtype=np.float32),
        np.empty((count, horizons, layout.macro)),
        np.zeros((count, horizons + 1, layout.regional)),
        len(rivals),
    )
    done = 0
    for first, (system, bias) in enumerate(rivals):
        places = np.arange(first, count, len(rivals))
        for model in system.models(bias, len(places), rng):
            batch, places = np.split(places, [len(model.current)])
            paths = policy_responses(model, block.response_shares, settings.horizon, settings.shock_size)
            draws.regional[batch], draws.macro[batch] = paths
            if boom is not None:
                effect = from_start(paths.macro[..., layout.aggregates])
                draws.scenario[batch] = aggregate_start(model, block, boom, settings.horizon) + effect
            done += len(batch)
            progress(done / count, f"Bootstrap draw {done} of {count}")
    return draws


def aggregate_start(model: Model, block: Block, displacement: Array, horizon: int) -> Array:
    """The aggregates' path (..., H + 1, K) from horizon -1, with no policy shock."""
    return starting_paths(model, block.response_shares, displacement, horizon).macro[..., block.layout.aggregates]


def from_start(effect: Array) -> Array:
    """The shock's effect (..., H, K) with a zero before it, for horizon -1."""
    return np.insert(effect, 0, 0, axis=-2)


def _by_curve(draws: Array) -> Iterator[Array]:
    """(draws, H, curves) -> batches (curves, H, draws). One that overflowed stays in as an extreme draw."""
    for some in batches(draws.shape[-1], draws[..., 0].size):
        batch = np.ascontiguousarray(draws[..., some].T, dtype=float)
        yield np.where(np.isnan(batch), LARGEST_RESPONSE, batch.clip(-LARGEST_RESPONSE, LARGEST_RESPONSE))


def sampled(estimate: Array, draws: Array, level: float, rivals: int = 1) -> Sampled:
    """estimate: (H, curves). draws: (draws, H, curves)."""
    return percentile_bands(_by_curve(draws), level, estimate.T, rivals)
