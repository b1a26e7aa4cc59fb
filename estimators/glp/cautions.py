"""Warnings of group local projections. Each is a sentence that says what to try, or None.

The limits on overlap, periods and units for each period come from the coverage figures in docs/validation/glp.md.
"""

from collections.abc import Sequence

import numpy as np

from estimators.errors import listed
from estimators.numerics import Array
from estimators.numerics.checks import warn_few_periods, warn_shared_errors

_TINY_GROUP = 5
_MOST_OVERLAP = 0.1
_UNITS_PER_PERIOD = 0.6
_FEWEST_MOVES = 2.5
_FEWEST_PERIODS = 50
_PERIODS_PER_HORIZON = 5
_PERIODS_PER_REGRESSOR = 3


def warn_tiny_groups(names: Sequence[str], sizes: Array, searched: bool) -> str | None:
    tiny = [name for name, size in zip(names, sizes, strict=True) if size < _TINY_GROUP]
    if not tiny or len(names) == 1:
        return None
    subject = f"Group {tiny[0]} has" if len(tiny) == 1 else f"Groups {listed(tiny)} each have"
    advice = "So few may be mere outliers. Try fewer groups." if searched else "Try merging small groups."
    return f"{subject} fewer than {_TINY_GROUP} units: a tiny group's band is unreliable. {advice}"


def warn_overlap(overlap: float) -> str | None:
    if overlap <= _MOST_OVERLAP:
        return None
    return (
        f"The groups overlap: about {overlap:.0%} of units would change group in another sample, so the gaps between "
        "groups are overstated. Read them as a rough ranking, or try groups given by a trait."
    )


def warn_most_groups(chosen: int, most: int) -> str | None:
    if chosen < most or most == 1:
        return None
    return (
        f"The criterion chose {chosen} groups, the most it could try, so the responses may differ by degree and not "
        "in groups. Look at its curve, and fix the number of groups or raise 'max_groups'."
    )


def warn_short_sample(periods: int, horizon: int, regressors: int) -> str | None:
    wanted = max(_FEWEST_PERIODS, _PERIODS_PER_HORIZON * horizon, _PERIODS_PER_REGRESSOR * regressors)
    return warn_few_periods(periods, wanted, "Try a shorter horizon, fewer lags or controls, or a longer sample.")


def warn_few_moves(lever: Array) -> str | None:
    """lever: (N, T, K), each period's weight in a unit's responses."""
    squares = lever**2
    moves = np.median(squares.sum(axis=1) ** 2 / (squares**2).sum(axis=1), axis=0).min()
    if moves >= _FEWEST_MOVES:
        return None
    return (
        "A typical unit's response rests on only one or two large moves of the shock, so anything else that happened "
        "then is counted as its effect. Check for outliers, or try a sample with more such moves."
    )


def warn_independent_bands(shared: bool, units: int, periods: int) -> str | None:
    """What is wrong with the paper's variance in this sample, if anything."""
    if shared:
        return warn_shared_errors("the units share their shocks")
    if units <= _UNITS_PER_PERIOD * periods:
        return None
    return (
        f"With {units} units and only {periods} periods, the bias from estimating each unit's "
        "controls is large beside the bands, which may miss the truth. Try a longer sample or fewer lags."
    )
