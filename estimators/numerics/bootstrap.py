"""Resampling of periods. All units take the same periods, which keeps the correlation between them."""

import numpy as np

from estimators.numerics import Array


def block_indices(periods: int, block: int, draws: int, rng: np.random.Generator) -> Array:
    """Positions for a moving-block bootstrap; a block of 1 is the ordinary one. Returns (draws, periods)."""
    block = min(block, periods)
    starts = rng.integers(0, periods - block + 1, size=(draws, -(-periods // block)))
    return (starts[:, :, None] + np.arange(block)).reshape(draws, -1)[:, :periods]
