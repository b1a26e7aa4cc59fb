"""What the data say of each unit: its true distance from the overall response, and whether it stands out."""

from collections.abc import Sequence

import numpy as np

from estimators.evidence.departures import Departures, projected
from estimators.evidence.joint import Joint, both_forms, patterns, variances
from estimators.evidence.multiplicity import LEVEL, false_discovery, path_p_values
from estimators.evidence.probe import Noise
from estimators.evidence.record import UnitEvidence
from estimators.evidence.shrinkage import Posterior
from estimators.evidence.traits import Regressors
from estimators.numerics import Array
from estimators.numerics.arrays import ratio
from estimators.numerics.bands import t_quantile
from estimators.numerics.lags import mean_of

_PLACEBOS = 8


def unit_evidence(distances: Array, joint: Joint, lean: Regressors, fitted: bool) -> UnitEvidence:
    """distances: (units, 2, H), NaN for a unit that says nothing. lean: the traits that were named beforehand."""
    errors, known = joint.units, np.isfinite(distances[:, 0]).all(axis=1)
    noise, worth = variances(errors), patterns(errors[known])
    stands_out = np.zeros(len(errors), np.int8)
    if fitted or not len(lean.labels):
        posterior = Posterior.of(distances, noise, worth, joint.dof, fitted)
    else:
        posterior = _leaning(distances, joint, lean)
    if not fitted:
        stands_out[known] = _standing_out(distances[known], noise[known], joint.dof)
    # Where D runs over periods, these are the responses to the same shocks with random signs.
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (errors.shape[-1], _PLACEBOS))
    paths = {
        "noise": noise,
        **vars(posterior),
        "chance": posterior.chance,
        "placebos": np.moveaxis(errors @ signs, 2, 0),
    }
    kept = {name: values.astype(np.float32) for name, values in paths.items()}
    return UnitEvidence(**kept, patterns=worth, weights=lean.weights, stands_out=stands_out)


def own_chances(departures: Departures, horizons: Sequence[int], lean: Regressors, size: float) -> Array:
    """(units, 2, H): the chances of lying above the rest by plain local projections, where units are fitted."""
    estimates, errors = zip(*(projected(*terms) for terms in departures.products(horizons)), strict=True)
    joint = Joint.of(Noise(lambda: errors), None, None, len(lean.weights))
    distances = np.sign(size) * both_forms(np.concatenate(estimates))
    return _leaning(distances - mean_of(distances), joint, lean).chance


def _leaning(distances: Array, joint: Joint, lean: Regressors) -> Posterior:
    """The line in the traits and the distances from it are each shrunk by their own noise."""
    line, line_errors = lean.fitted(np.nan_to_num(distances)), lean.fitted(joint.units)
    rank, left = np.full(line.shape[1:], np.linalg.matrix_rank(lean.centred)), joint.units - line_errors
    on_line = Posterior.of(line, variances(line_errors), rank, joint.dof, fitted=True)
    return Posterior.of(distances - line, variances(left), patterns(left), joint.dof).leaning_on(on_line)


def _standing_out(distances: Array, variance: Array, dof: float) -> Array:
    """(units, 2, H) -> (units,): 1 or -1 for a unit that lies clearly above or below the others somewhere."""
    se, fifth = np.sqrt(variance), len(distances) // 5
    # A few far units drag the mean away from all the rest, so a unit must be clear of the middle ones' mean too.
    from_middle = distances - np.sort(distances, axis=0)[fifth : len(distances) - fifth].mean(axis=0)
    apart = np.clip(0, *np.sort([distances, from_middle], axis=0))
    ratios = ratio(apart, se).reshape(len(se), -1)
    direction = np.sign(ratios[np.arange(len(ratios)), np.abs(ratios).argmax(axis=1)])
    # Student's tail is slow to compute, and a point that fails the test on its own cannot help any unit to pass it.
    apart *= np.abs(apart) >= t_quantile(1 - LEVEL, dof) * se
    return direction * (false_discovery(path_p_values(apart, se, dof)) <= LEVEL)
