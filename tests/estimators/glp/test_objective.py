import numpy as np
import pytest

from estimators.glp.objective import Objective


@pytest.mark.parametrize("movers", [0, 3, 40])
def test_sums_follow_the_units_that_move(movers):
    rng = np.random.default_rng(0)
    objective = Objective(rng.uniform(1, 2, (60, 4, 2, 2)), rng.normal(size=(60, 4, 2)), np.zeros(60))
    before = rng.integers(0, 3, (2, 60))
    after = before.copy()
    after[0, :movers] = (after[0, :movers] + 1) % 3
    terms = np.hstack([objective.curvature.reshape(60, -1), objective.pull.reshape(60, -1)])
    expected = [[terms[labels == group].sum(axis=0) for group in range(3)] for labels in after]
    np.testing.assert_allclose(objective.moved_sums(objective.group_sums(before, 3), before, after), expected)
