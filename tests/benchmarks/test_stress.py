import pytest

from benchmarks.replicate.stress import cut
from benchmarks.stress.designs import FEWER_DRAWS, SETUPS
from benchmarks.stress.record import record, report

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("setup", SETUPS)
def test_default_bands_cover_on_the_stress_designs(setup):
    found = cut(setup)
    assert len(found.table) >= 3
    assert found.misses == []


def test_the_cut_catches_bands_that_do_not_cover():
    assert report(["mgdl"], ["unequal", "spells", "smooth-rate"], 6, slack=3, level=0.5).misses


@pytest.mark.parametrize("setup", FEWER_DRAWS)
@pytest.mark.parametrize(("design", "cause"), [("levels", "persistence"), ("late-effect", "too_few_lags")])
def test_the_var_methods_warn_where_their_bands_fall_short(setup, design, cause):
    assert record(setup, design, 6, **FEWER_DRAWS[setup])["causes"][cause] == 100
