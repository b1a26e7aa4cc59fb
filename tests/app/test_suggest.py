import json
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from app.cli import main
from estimators.registry import METHODS
from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from irfatlas.figures import words
from irfatlas.figures.focus import Focus
from tests.housing import RESPONSES, simulate, write_downloads

ENERGY_STATES = {"Alaska", "Louisiana", "New Mexico", "North Dakota", "Oklahoma", "Texas", "West Virginia", "Wyoming"}


@pytest.fixture
def downloads(tmp_path):
    return write_downloads(tmp_path, *simulate()[:2])


@pytest.fixture
def suggest(capsys, tmp_path):
    def to_file(*arguments):
        assert main(["suggest", *map(str, arguments)]) == 0
        (tmp_path / "elsewhere").mkdir(exist_ok=True)
        (path := tmp_path / "elsewhere" / "spec.toml").write_text(capsys.readouterr().out, encoding="utf-8")
        return path

    return to_file


@pytest.mark.slow
def test_the_printed_spec_runs_from_anywhere_with_its_checks(downloads, suggest, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = suggest(downloads[0].name, "--join", downloads[1].name)
    assert "# Taken as: Its surprise." in spec.read_text()
    recipes = tomllib.loads(spec.read_text())["variables"].values()
    assert list(recipes) == [
        {"from": "FEDFUNDS", "surprise": True},
        {"from": "value", "deflate": "us_cpi", "transform": "log_change"},
    ]
    assert main(["run", str(spec), "--out", "out", "--robustness"]) == 0
    assert "The ranking of regions holds" in capsys.readouterr().out
    assert "The ranking of regions holds" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    findings = json.loads((tmp_path / "out/summary.json").read_text())["findings"]
    assert [each["code"] for each in findings if each["severity"] == "serious"] == []
    assert "not_identified" in [each["code"] for each in findings]
    estimated = pd.read_csv("out/tables/robustness.csv").iloc[0]
    assert estimated["lower"] < RESPONSES.mean() < estimated["upper"] < 0


def coarser_prices(folder, frequency, title=""):
    """Simulated prices at the end of each quarter or year, and the surprises that moved them."""
    prices, _, surprise = simulate()
    table = prices.T.groupby(prices.columns.asfreq(frequency)).last().T.round(2).to_csv(index_label="State")
    (path := folder / "download.csv").write_text(title + table)
    return path, surprise.rename("MP_shock")


@pytest.mark.parametrize("dated", ["%Y-%m", "%Y-%m-%d 14:15"], ids=["by month", "by announcement"])
def test_finer_surprises_are_summed_and_give_the_true_response(tmp_path, suggest, dated):
    panel, surprise = coarser_prices(tmp_path, "Q", "Office of Statistics\nSimulated Real House Price Index\n")
    days = surprise.index.start_time + pd.to_timedelta(np.arange(len(surprise)) * 7 % 27, "D")
    surprise.set_axis(days.strftime(dated)).to_csv(tmp_path / "surprises.csv", index_label="date")
    path = suggest(panel, "--join", tmp_path / "surprises.csv")
    focus = Focus.of(run := execute(read_spec(path), beside(path)))
    assert focus.label == ("Simulated Real House Price Index", "%")
    impact = run.result.responses.query("scope == 'panel' and horizon == 0")["estimate"].item()
    assert impact == pytest.approx(RESPONSES.mean(), rel=0.05)
    assert [finding for finding in run.result.findings if finding.severity == "serious"] == []
    quarterly = surprise.groupby(surprise.index.asfreq("Q")).sum()
    assert run.result.diagnostics["typical_shock"] == pytest.approx(quarterly.std(), rel=0.05)
    assert "typical" not in words.footnote(focus, False)
    assert "A typical shock in the sample is 0.4" in words.footnote(Focus.of(run, {"size": "5"}), False)


def test_an_annual_panel_and_a_listed_shock_give_percent_for_percent_on_a_map(tmp_path, suggest):
    path = suggest(coarser_prices(tmp_path, "Y")[0], "--shock", "crude_oil_price")
    focus = Focus.of(run := execute(read_spec(path), beside(path)))
    assert (focus.label[1], focus.shock_label[1], run.geography.title) == ("%", "%", "US states")
    assert [finding.code for finding in run.result.findings if finding.severity == "serious"] == []
    assert run.natural_size(run.result.shock) == 10


def test_with_no_shock_those_that_cover_the_panel_are_listed(downloads, capsys):
    assert main(["suggest", str(downloads[0])]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "us_funds_rate: US federal funds rate; monthly" in printed.err
    assert "us_tax_changes" not in printed.err


def test_a_shock_comes_from_the_teams_folder(downloads, suggest, tmp_path, monkeypatch):
    (folder := tmp_path / "team").mkdir()
    downloads[1].rename(folder / "policy.csv")
    monkeypatch.setenv("IRFATLAS_SHOCKS", str(folder))
    assert read_spec(suggest(downloads[0], "--shock", "policy")).data.join == ((folder / "policy.csv").as_posix(),)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--shock", "us_fund_rate"], "Did you mean 'us_funds_rate'"),
        (["--shock", "us_funds_rate", "--outcome", "valu"], "Did you mean 'value'"),
        (["--shock", "us_tax_changes"], "quarterly"),
        (["--shock", "us_funds_rate", "--method", "havr"], "Did you mean 'havar'"),
        (["--join", "absent.csv"], "does not exist"),
    ],
)
def test_a_wrong_name_is_refused(downloads, capsys, options, said):
    assert main(["suggest", str(downloads[0]), *options]) == 2
    assert said in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("panel", "shock"),
    [
        ("MSAs_SA.xls", "shocks_fed_jk_m.csv"),
        ("17100009.csv", "oilSupplyNewsShocks_2024M12.xlsx"),
        ("JSTdatasetR4.dta", "us_military_news"),
        ("SAGDP1__ALL_AREAS_1997_2023.csv", "us_funds_rate"),
        ("12411-0010.csv", "crude_oil_price"),
    ],
)
def test_public_files_give_a_result_in_percent_on_a_map(shared, suggest, panel, shock):
    files = shared / "files"
    path = suggest(files / panel, *(("--join", files / shock) if "." in shock else ("--shock", shock)))
    run = execute(read_spec(path), beside(path))
    assert Focus.of(run).label[1] == "%"
    assert run.geography is not None
    assert {finding.code for finding in run.result.findings if finding.severity == "serious"} == set()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_each_method_runs_on_state_incomes_and_oil(shared, suggest, method):
    path = suggest(shared / "files/SQINC1__ALL_AREAS_1948_2020.csv", "--shock", "crude_oil_price", "--method", method)
    result = execute(read_spec(path), beside(path)).result
    assert (result.method, [finding.code for finding in result.findings if finding.severity == "serious"]) == (
        method,
        [],
    )
    if method == "lp":
        assert result.verdict.grade in ("clear", "likely")
        assert result.verdict.question.trait == "energy_state"
        assert {named.unit.strip(" *") for named in result.verdict.highest} <= ENERGY_STATES


@pytest.mark.slow
@pytest.mark.parametrize("file", ["wdi_gdp.zip", "nama_10r_2gdp.tsv"])
def test_favars_chains_agree_on_short_annual_panels(shared, suggest, file):
    path = suggest(shared / "files" / file, "--shock", "crude_oil_price", "--method", "favar")
    result = execute(read_spec(path), beside(path)).result
    # The second round ends there. Under the paper's sparse prior on the loadings it is not enough.
    assert result.tables["trace"]["sweep"].max() <= 1750
    assert "not_converged" not in {finding.code for finding in result.findings}


def test_out_writes_utf8_and_never_over_a_file(downloads, tmp_path, capsys):
    arguments = ["suggest", str(downloads[0]), "--join", str(downloads[1]), "--out", str(tmp_path / "spec.toml")]
    assert (main([*arguments, "--method", "HAVAR"]), main(arguments)) == (0, 2)
    assert (read_spec(tmp_path / "spec.toml").model.key, capsys.readouterr().out) == ("havar", "")


def test_the_command_that_it_prints_runs_the_spec(downloads, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["suggest", str(downloads[0]), "--join", str(downloads[1]), "--out", "my spec.toml"]) == 0
    assert main(shlex.split(capsys.readouterr().err.partition("To run it: irfatlas ")[2])) == 0


@pytest.mark.parametrize(
    ("panel", "options", "outcome", "shock"),
    [
        ("advice_panel_monthly.csv", ["--join", "advice_news_index.csv"], {}, {"surprise": True}),
        ("advice_short_annual_panel.csv", ["--shock", "crude_oil_price"], {}, {"surprise": True}),
        ("advice_panel.csv", ["--join", "advice_shock_called_resid.csv"], {}, "RESID"),
        ("advice_amount_with_a_zero.csv", ["--shock", "crude_oil_price"], {"skip_zeros": True}, {}),
        (
            "advice_sheets_called_table_n.xlsx",
            ["--shock", "crude_oil_price"],
            {"from": "Real GDP, chained, millions"},
            {},
        ),
    ],
)
def test_small_awkward_files_get_what_an_economist_would_choose(suggest, monkeypatch, panel, options, outcome, shock):
    monkeypatch.chdir(Path(__file__).parents[1] / "irfatlas/advice/faults")
    table = tomllib.loads(suggest(panel, *options).read_text(encoding="utf-8"))
    recipes, model = table["variables"], table["model"]
    assert recipes[model["outcome"]].items() >= {"transform": "log_change", **outcome}.items()
    assert model["shock"] == shock if isinstance(shock, str) else recipes[model["shock"]].items() >= shock.items()
    assert "leave_out" not in table["data"]


def test_a_reform_that_ends_again_is_set_against_units_that_never_have_it(suggest):
    path = suggest(Path(__file__).parents[1] / "irfatlas/advice/faults/switch_that_ends.csv")
    run = execute(read_spec(path), beside(path))
    assert run.spec.model.clean_controls
    assert np.isfinite(run.result.responses.query("scope == 'panel'")["se"]).all()


@pytest.mark.slow
def test_romer_and_romers_surprises_beat_the_rate_beside_them(shared, suggest):
    files = shared / "files"
    path = suggest(files / "SQINC1__ALL_AREAS_1948_2020.csv", "--join", files / "RomerandRomerDataAppendix.xls")
    assert read_spec(path).model.shock == ("RESID",)
