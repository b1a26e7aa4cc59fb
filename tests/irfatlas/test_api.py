"""The `irfatlas` package, used as in a notebook."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import estimators
import irfatlas
from irfatlas.resources import EXAMPLES, SHOCKS

GROWTH = {"growth": {"from": "real_income", "transform": "log_change"}}


@pytest.fixture(scope="module")
def result():
    panel = irfatlas.read(
        EXAMPLES / "state_income.csv", join=[EXAMPLES / "tax_shocks.csv"], variables=GROWTH, start=1950
    )
    return irfatlas.MGDL(outcome="growth", shock="tax_shock", horizon=4, cumulative=True).fit(panel)


def test_it_exports_all_that_the_estimators_do():
    assert set(irfatlas.__all__) == {*estimators.__all__, "example", "read", "run", "scenario", "plot", "plot_map"}
    assert all(getattr(irfatlas, name) is getattr(estimators, name) for name in estimators.__all__)


def test_importing_it_loads_neither_dash_nor_numba():
    program = "import sys, irfatlas; print(sorted({'dash', 'flask', 'numba'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=EXAMPLES.parents[1]).strip() == "[]"


def test_data_frames_read_as_their_files_do():
    files = EXAMPLES / "state_income.csv", EXAMPLES / "tax_shocks.csv"
    from_files = irfatlas.read(str(files[0]), join=str(files[1]), variables=GROWTH, end=2000)
    from_frames = irfatlas.read(
        pd.read_csv(files[0]), join=[{"file": pd.read_csv(files[1])}], variables=GROWTH, end=2000
    )
    pd.testing.assert_frame_equal(from_frames.to_frame(), from_files.to_frame())
    assert repr(from_files).startswith("<Panel: 48 units, 1947 to 2000; ")


def test_what_reading_did_is_among_the_findings():
    frame = pd.read_csv(EXAMPLES / "state_income.csv")[["state", "year", "real_income"]]
    total = frame.groupby("year", as_index=False)["real_income"].mean().assign(state="United States")
    panel = irfatlas.read(pd.concat([frame, total]), join=EXAMPLES / "tax_shocks.csv", variables=GROWTH)
    assert "United States" in irfatlas.MGDL(outcome="growth", shock="tax_shock", horizon=2).fit(panel).summary()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"panel": "absent.csv"}, "'absent.csv' does not exist"),
        ({"panel": 3}, "path or a data frame"),
        ({"panel": EXAMPLES / "state_income.csv", "strat": 1950}, "Did you mean 'start'"),
    ],
)
def test_a_bad_read_says_what_to_do(arguments, message):
    with pytest.raises(irfatlas.InputError, match=message):
        irfatlas.read(**arguments)


def test_a_result_prints_short_and_gives_its_verdict(result):
    assert len(repr(result)) < 160
    assert result.summary().count("The data cannot tell whether the units differ") == 1
    assert all(finding.message in result.summary() for finding in result.findings)
    assert result._repr_html_().count("<tr>") == 6


def test_names_stay_text_in_jupyter():
    made = irfatlas.MGDL.simulate(irfatlas.Design(units=8))
    frame = made.panel.to_frame().rename(columns={made.settings.outcome: "<script>"})
    panel = irfatlas.Panel.from_frame(frame, unit="unit", time="time")
    html = made.settings.replace(outcome="<script>").fit(panel)._repr_html_()
    assert "<script>" not in html
    assert "&lt;script&gt;" in html


def test_the_plot_draws_the_results_own_numbers(result):
    viewed = result.view(scale=-2)
    expected = viewed.responses.query("scope == 'panel' or name == 'Ohio'").groupby("name")["estimate"]
    lines = [
        np.array(trace.y, dtype=float) for trace in irfatlas.plot(viewed, units="Ohio").data if trace.y is not None
    ]
    for _, path in expected:
        assert any(len(line) == len(path) and np.allclose(line, path, rtol=1e-3) for line in lines)


def test_the_map_holds_each_states_response_at_the_horizon(result):
    [drawn] = [
        trace
        for trace in irfatlas.plot_map(result, horizon=2, shrink=False).data
        if "coloraxis" in trace and trace.coloraxis
    ]
    raw = result.responses.query("scope == 'unit' and horizon == 2").set_index("name")["estimate"]
    np.testing.assert_allclose(drawn.z, raw[list(drawn.locations)], rtol=1e-3)
    assert len(drawn.z) == 48


def test_what_a_result_lacks_is_named(result):
    with pytest.raises(irfatlas.InputError, match="horizons 0 to 4"):
        irfatlas.plot_map(result, horizon=12)
    with pytest.raises(irfatlas.InputError, match="Did you mean 'Ohio'"):
        irfatlas.plot(result, units=["Ohoi"])
    with pytest.raises(irfatlas.InputError, match="no variable 'prices'"):
        irfatlas.plot(result, variable="prices")


def test_a_specs_labels_follow_its_result_through_a_view():
    result = irfatlas.run(EXAMPLES / "glp_tax.toml").view(level=0.68)
    assert isinstance(result, irfatlas.Result)
    assert "68% pointwise band" in result.summary()
    assert "real income per head" in result.summary()
    assert "income per head" in irfatlas.plot_map(result).layout.title.text


def test_real_incomes_fall_after_a_rise_in_the_funds_rate_as_carlino_and_defina_find(shared):
    file = shared / "files/SQINC1__ALL_AREAS_1948_2020.csv"
    variables = {
        "growth": {"from": irfatlas.read(file).columns[0], "deflate": "us_cpi", "transform": "log_change"},
        "surprise": {"from": "funds_rate", "surprise": True},
    }
    panel = irfatlas.read(file, join=SHOCKS / "us_funds_rate.csv", variables=variables, start="1959", end="1992")
    result = irfatlas.LP(outcome="growth", shock="surprise", lags=4, horizon=12, cumulative=True).fit(panel)
    after_two_years = result.responses.query("scope == 'panel' and horizon == 8").iloc[0]
    assert after_two_years["estimate"] == pytest.approx(-1.1, abs=0.1)
    assert after_two_years["upper"] < 0
