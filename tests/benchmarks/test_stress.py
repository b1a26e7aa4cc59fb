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
@pytest.mark.parametrize(
    ("design", "stated", "cause"), [("levels", {}, "persistence"), ("late-effect", {"lags": 2}, "too_few_lags")]
)
def test_the_var_methods_warn_where_their_bands_fall_short(setup, design, stated, cause):
    causes = record(setup, design, 6, **FEWER_DRAWS[setup], **stated)["causes"]
    assert causes[cause] == 100
    assert cause == "too_few_lags" or causes.get("too_few_lags", 0) < 50


def test_havar_covers_with_the_twelve_lags_of_monthly_data(shared):
    # Regions that did not feel the aggregate covered 51%.
    found = record("havar", "twelve-lags", 10, **FEWER_DRAWS["havar"])
    assert found["panel"] + 2 * found["±"] >= 90
