import numpy as np
import pytest

from irfatlas.advice.side_by_side import ANSWERS, RESPONSES, UNITS
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import Spec
from irfatlas.figures import side_by_side
from tests.housing import RESPONSES as TRUTH
from tests.housing import panel_of, simulate


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    prices, rate, surprise = simulate()
    noise = np.random.default_rng(1).normal(0, 0.1, len(rate))
    panel = panel_of(100 * np.log(prices).diff(axis=1), "growth", shock=surprise, rate=rate, proxy=surprise + noise)
    panel.series["opposite"] = -2 * panel.series["growth"]
    panel.series["own"] = np.random.default_rng(2).normal(size=panel.series["growth"].shape)
    panel.to_frame().to_csv((folder := tmp_path_factory.mktemp("both")) / "panel.csv", index=False)

    def to_run(model=(), progress=None, **tables):
        model = {"method": "lp", "outcome": "growth", "shock": "shock", "horizon": 2, "cumulative": True, **dict(model)}
        spec = Spec(data={"panel": "panel.csv", "unit": "unit", "time": "time"}, model=model, **tables)
        return execute(spec, folder.joinpath, progress)

    return to_run


@pytest.mark.slow
def test_all_methods_find_the_true_response_and_say_that_they_agree(run):
    shares = []
    done = run(all_methods=True, progress=lambda share, step: shares.append(share))
    answers = done.result.tables[ANSWERS].set_index("method")
    assert (len(answers), set(answers["refused"])) == (6, {""})
    on_impact = done.result.tables[RESPONSES].query("horizon == 0")["estimate"].to_numpy()
    assert on_impact == pytest.approx(TRUTH.mean(), rel=0.05)
    assert ((answers["lower"] < TRUTH.mean()) & (answers["upper"] > TRUTH.mean())).all()
    assert shares == sorted(shares)
    (section,) = side_by_side.sections(done)
    (chart,), maps = section.rows
    assert "all 6 methods find a fall" in section.sentence
    assert len([trace for trace in chart.figure["data"] if "name" in trace]) == len(maps) == 6
    assert len({str(item.figure["layout"]["coloraxis"]) for item in maps}) == 1


@pytest.mark.slow
def test_a_method_that_lacks_something_is_named_and_the_rest_are_drawn(run):
    (section,) = side_by_side.sections(run({"shock": "rate", "instruments": ["proxy"]}, all_methods=True))
    assert [remark.split()[0] for remark in section.remarks] == ["MGDL", "PCHVAR", "HAVAR"]
    assert [item.title for item in section.rows[1]] == ["LP", "GLP", "FAVAR"]


@pytest.mark.slow
def test_a_method_without_period_effects_is_said_to_answer_without_them(run):
    done = run({"outcome": "opposite", "shock": "own", "time_effects": True}, all_methods=True)
    doubts = done.result.tables[ANSWERS].set_index("method")["serious"]
    assert list(doubts.index[doubts.str.contains("no period effects")]) == ["mgdl", "pchvar"]


@pytest.mark.parametrize("method", ["lp", "glp", "mgdl"])
def test_a_further_outcome_gets_what_a_run_of_its_own_would(run, method):
    tables = run({"method": method}, outcomes=[{"outcome": "opposite", "cumulative": False}]).result.tables
    alone = run({"method": method, "outcome": "opposite", "cumulative": False}).result
    responses, units, answers = (tables[name].query("variable == 'opposite'") for name in (RESPONSES, UNITS, ANSWERS))
    assert list(responses["upper"]) == list(alone.responses.query("scope == 'panel'")["upper"])
    assert list(units["chance_above"]) == list(alone.units["chance_above"])
    assert answers["grade"].item() == alone.verdict.grade


def test_outcomes_are_worded_when_shown_for_the_size_and_sign_of_the_shock(run):
    labels = {"opposite": {"cumulative_name": "<b>rents", "cumulative_unit": "%"}, "shock": {"size": -1}}
    (section,) = side_by_side.sections(run(outcomes=["opposite", "absent"], labels=labels))
    assert [len(row) for row in section.rows] == [2, 2]
    assert "% fall in <b>rents" in section.rows[1][0].caption
    assert f"lowest in {TRUTH.idxmin()}" in section.rows[1][1].caption
    assert "<b>" not in str(section.rows[1][0].figure)
    assert "no column 'absent'" in section.remarks[0]
