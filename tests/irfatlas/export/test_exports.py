import csv
import io
import json
import math
import os
import shutil
import subprocess
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
import shapely

from estimators.finding import Finding
from irfatlas.analysis.spec import parse_spec
from irfatlas.export.bundle import as_shown, to_bundle
from irfatlas.export.folder import write_folder
from irfatlas.export.geojson import to_geojson
from irfatlas.export.latex import to_latex
from irfatlas.export.report import to_report
from irfatlas.figures import words
from irfatlas.figures.focus import Focus
from irfatlas.figures.tables import stated, unit_table
from irfatlas.spreadsheets import to_csv, to_excel
from tests.irfatlas.figures.made import changed, made_run, weakly_instrumented

NAMES = ("=SUM(A1)", "<img src=x onerror=alert(1)></script>", "{=1+1}", r"\input{x} 5% & $_")


@pytest.fixture
def awkward():
    return made_run(units=NAMES, groups={NAMES[0]: (1, 2, 3), NAMES[3]: (-1, -2, -3)}, variable="@y", title=NAMES[1])


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(awkward):
    rows = list(csv.DictReader(io.StringIO(to_csv(awkward.result.view(scale=-1).responses))))
    assert {"'=SUM(A1)", NAMES[1]} <= {row["name"] for row in rows}
    assert (rows[0]["variable"], rows[0]["estimate"]) == ("'@y", "-1.0")


def test_excel_holds_no_formula(awkward):
    sheet = openpyxl.load_workbook(io.BytesIO(to_excel({"Units": awkward.result.units})))["Units"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(name, "s") for name in NAMES]


def test_latex_runs_no_users_command(awkward):
    table = to_latex(Focus.of(awkward), simulated=True)
    assert r"\textbackslash{}input\{x\} 5\% \& \$\_ & $-$1.00 & $-$2.00 & $-$3.00 \\" in table
    assert "Simulated data" in table


def test_the_report_holds_no_users_tag(awkward):
    report = to_report(awkward, Focus.of(awkward, {"pin": NAMES}))
    assert "<img src=x" not in report
    assert "<h1>&lt;img src=x" in report


def test_the_report_gives_its_settings_and_caveats_in_labels_and_says_who_was_left_out():
    data = {"panel": "p.csv", "leave_out": ["Texas"]}
    run = made_run(groups={"1": (1, 1, 1), "2": (0, 0, 0)}, labels={"y": {"name": "prices"}}, data=data)
    run = changed(run, findings=(Finding("trending", "serious", "'y' trends."),))
    report = to_report(run, Focus.of(run))
    for said in ("Outcome: prices", "“Prices” trends.", "Before estimating: Texas."):
        assert said in report


def test_geojson_winds_as_the_standard_asks():
    features = json.loads(to_geojson(Focus.of(made_run(), {"size": 2}), simulated=False))["features"]
    assert {each["id"]: each["properties"]["response_1"] for each in features} == {
        "Ohio": 6,
        "Iowa": 12,
        "Utah": 18,
        "Maine": 24,
    }
    parts = shapely.get_parts([shapely.geometry.shape(each["geometry"]) for each in features])
    assert all(part.exterior.is_ccw for part in parts)


def test_a_bundle_keeps_files_of_one_name_apart(tmp_path):
    files = {"upload:1/a b.csv": tmp_path / "one", "upload:2/a b.csv": tmp_path / "two"}
    for path in files.values():
        path.write_text(path.name)
    panel, join = files
    archive = zipfile.ZipFile(io.BytesIO(to_bundle(made_run(data={"panel": panel, "join": [join]}).spec, files.get)))
    assert [archive.read(name) for name in parse_spec(archive.read("spec.toml")).files()] == [b"one", b"two"]


def test_a_bundle_keeps_the_names_that_variables_are_called_by(tmp_path):
    (tmp_path / "file").write_text("x")
    spec = made_run(data={"panel": "upload:1/panel.csv", "join": ["upload:2/oil price (USD).csv"]}).spec
    archive = zipfile.ZipFile(io.BytesIO(to_bundle(spec, lambda reference: tmp_path / "file")))
    assert archive.namelist() == ["spec.toml", "panel.csv", "oil price (USD).csv"]


def test_the_output_folder(tmp_path):
    write_folder(made_run(mean=(1, -3, 2), groups={"1": (1, 1, 1), "2": (0, 0, 0)}), tmp_path / "out")
    read = {path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "out").glob("*.*")}
    assert read["responses.csv"].startswith("scope,name,variable,shock,horizon,estimate,se,lower,upper\n")
    header, ohio = read["units.csv"].splitlines()[:2]
    assert header == "unit,group,peak,peak_horizon,last,horizon,estimate,lower,upper"
    assert ohio.startswith("Ohio,1,-3.0,1,2.0,2,2.0,")
    assert {"method", "settings", "sample", "diagnostics", "warnings", "versions", "seed"} <= json.loads(
        read["summary.json"]
    ).keys()
    assert "Huang" in read["report.html"]
    assert [each["id"] for each in json.loads(read["map.geojson"])["features"]] == ["Utah", "Iowa", "Ohio", "Maine"]


def test_a_run_with_no_map_removes_an_earlier_run_s_and_no_other(tmp_path):
    groups = {"1": (1, 1, 1), "2": (0, 0, 0)}
    mapless = made_run(units=tuple("abcd"), groups=groups)
    write_folder(made_run(groups=groups), tmp_path)
    write_folder(mapless, tmp_path)
    assert not (tmp_path / "map.geojson").exists()
    (tmp_path / "map.geojson").write_text('{"type":"FeatureCollection","features":[]}')
    write_folder(mapless, tmp_path)
    assert (tmp_path / "map.geojson").exists()


def test_an_unbounded_band_survives_every_export():
    run = weakly_instrumented(made_run(groups={"1": (1, 1, 1), "2": (0, 0, 0)}))
    focus = Focus.of(run)
    row = next(csv.DictReader(io.StringIO(to_csv(focus.responses))))
    assert (float(row["lower"]), float(row["upper"])) == (-math.inf, math.inf)
    sheet = openpyxl.load_workbook(io.BytesIO(to_excel({"Responses": focus.responses})))["Responses"]
    assert [cell.value for cell in sheet[2][-2:]] == ["-inf", "inf"]
    assert r"{[}$-$$\infty$, $\infty${]}" in to_latex(focus, simulated=False)
    ohio = json.loads(to_geojson(focus, simulated=False))["features"][0]["properties"]
    assert (ohio["lower_1"], ohio["upper_1"], ohio["unbounded_1"]) == (None, None, True)
    report = to_report(run, focus)
    assert "band unbounded" in report
    assert "−∞" in report


def test_a_workbook_written_in_blocks_is_whole_and_reports_progress(monkeypatch):
    monkeypatch.setattr("irfatlas.spreadsheets._BLOCK_ROWS", 3)
    frame, shares = pd.DataFrame({"unit": list("abcdefg"), "estimate": range(7)}), []
    workbook = to_excel({"Responses": frame}, lambda share, step: shares.append(share))
    pd.testing.assert_frame_equal(pd.read_excel(io.BytesIO(workbook), engine="openpyxl"), frame)
    assert shares == pytest.approx([0, 0.6 * 3 / 7, 0.6 * 6 / 7, 0.6])


@pytest.mark.slow
@pytest.mark.parametrize("preamble", ["", r"\usepackage[LGR,T2A,T1]{fontenc}"])
def test_the_latex_table_compiles_with_names_in_any_letters(tmp_path, preamble):
    if not shutil.which("pdflatex"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no pdflatex on the PATH")
    letters = "".join(filter(str.isalpha, map(chr, [*range(0xC0, 0x220), *range(0x370, 0x500)])))
    names = ("Αττική", "Москва", "Łódź, Győr, Hà Nội, 北京 €", letters)
    run = made_run(units=names, groups={NAMES[3]: (1, 2, 3), "[Κρήτη]": (0, 1, 0)}, labels={"y": {"name": "ВВП"}})
    table = to_latex(Focus.of(run, {"pin": names}), simulated=False)
    assert all(name in table for name in ("Αττική", "Москва", "Łódź, Győr", "{Moskva}"))
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}{preamble}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]


def test_the_report_asks_the_question_that_it_answers():
    run = made_run(
        groups={"1": (1, 1, 1)}, question="What does a 1% rise do?", labels={"x": {"name": "oil", "unit": "%"}}
    )
    asked, other = (to_report(run, Focus.of(run, view)).partition("</section>")[0] for view in ({}, {"size": -10}))
    assert "What does a 1% rise do?" in asked
    assert "1% rise" not in other
    assert "after a 10% fall in oil?" in other


def test_a_table_that_travels_says_its_shock_and_its_band():
    focus = Focus.of(made_run(), {"size": -2, "level": 0.9, "horizon": 1})
    ohio = stated(unit_table(focus, focus.horizon), focus).iloc[0]
    assert ohio[["unit", "horizon", "estimate", "shock_size", "level"]].tolist() == ["Ohio", 1, -6, -2, 0.9]
    assert ohio[["lower", "upper"]].tolist() == pytest.approx([-6 - 0.329, -6 + 0.329], abs=1e-3)


def test_the_spec_of_a_bundle_has_the_name_the_labels_and_the_size_on_screen():
    run = replace(made_run(), name="My run")
    focus = Focus.shown(run, {"size": "-10", "name": "Jobs", "shock_unit": "%", "cumulative": "yes"})
    again = replace(made_run(), spec=parse_spec(as_shown(run, focus).to_toml()))
    assert again.title == "My run"
    assert words.headline(Focus.shown(again, {"cumulative": "yes"})) == "Jobs after a 10% fall in x"
