import numpy as np
import pandas as pd
import pytest

from benchmarks import runner, timing
from benchmarks.monte_carlo import bias_and_coverage, mean_and_error, rmse_and_error
from benchmarks.report import Report
from estimators.glp import GLP
from estimators.method import Design


def test_a_report_prints_as_markdown():
    table = pd.DataFrame({"case": ["a|b", "c"], "value": [0.012345, np.nan], "count": [3, 4]})
    lines = Report("Title", table, ["A note."], ["Too slow."]).markdown().splitlines()
    assert {"| a\\|b | 0.0123 | 3 |", "| c |  | 4 |", "A note.", "MISSED: Too slow."} <= set(lines)


def test_peak_memory_counts_numpy_arrays():
    assert timing.measure(lambda: np.ones(1_000_000).sum(), 1, least_seconds=0).megabytes == pytest.approx(8, rel=0.05)


def test_compared_works_are_timed_in_turns():
    calls = []
    timing._in_turns([lambda: calls.append("a"), lambda: calls.append("b")], 3, least_seconds=0)
    assert "".join(calls) == "abababab"


def test_targets_are_judged_on_the_scaled_baseline(monkeypatch):
    monkeypatch.setattr(timing, "_in_turns", lambda works, repeats: [work() for work in works])
    works = lambda: timing.Cost(1, 600), lambda: timing.Cost(10, 5)
    assert not timing.side_by_side("", *works, baseline_name="", at_least=80, baseline_share=0.1).misses
    assert len(timing.side_by_side("", *works, baseline_name="", at_least=80, most_megabytes=500).misses) == 2
    (miss,) = timing.scaling("", lambda units: lambda: timing.Cost(units**2, units), 5).misses
    assert "100.0 times the time" in miss


def test_monte_carlo_errors_match_the_spread_over_repeated_studies():
    studies = np.random.default_rng(0).standard_normal((1000, 200)) ** 2
    for summarise in (mean_and_error, rmse_and_error):
        values, errors = np.array([summarise(study) for study in studies]).T
        assert errors.mean() == pytest.approx(values.std(), rel=0.08)


def test_coverage_follows_the_band_level():
    table = bias_and_coverage(GLP, Design(units=10), 20, level=0.5).set_index("scope")
    assert table.loc["unit", "coverage"] == pytest.approx(50, abs=10)


def test_the_runner_fails_when_a_target_is_missed(tmp_path, monkeypatch, capsys):
    (package := tmp_path / "trial_benchmarks").mkdir()
    (package / "__init__.py").touch()
    (package / "only.py").write_text(
        "import pandas as pd\nfrom benchmarks.report import Report\n"
        "def run(quick): return [Report('Trial', pd.DataFrame({'a': [1]}), misses=[] if quick else ['No.'])]"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert runner.main("trial_benchmarks", ["only", "--quick"], has_quick_cut=True) == 0
    assert runner.main("trial_benchmarks", [], has_quick_cut=True) == 1
    assert "MISSED: No." in capsys.readouterr().out
    with pytest.raises(SystemExit):
        runner.main("trial_benchmarks", ["other"])
