"""The manual's examples run, its links lead somewhere, and its tables of settings are current."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from app.cli import main
from docs import findings
from docs.settings import page_of, with_settings
from estimators.registry import METHODS
from irfatlas.resources import EXAMPLES

ROOT = Path(__file__).resolve().parents[1]
PAGES = [page.relative_to(ROOT).as_posix() for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def follow(page, spec_name):
    """Save the page's first spec and type its `irfatlas` commands, in the present folder."""
    Path(spec_name).write_text(blocks(page, "toml")[0], encoding="utf-8")
    commands = [shlex.split(line) for block in blocks(page, "sh") for line in block.splitlines()]
    assert {main(words[1:]) for words in commands if words[0] == "irfatlas"} == {0}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run_outside_the_checkout(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
    assert len(names) > 2


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere_and_toml_parses(page):
    assert all(tomllib.loads(block) for block in blocks(page, "toml"))
    for path, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text(encoding="utf-8")):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("method", METHODS.values())
def test_tables_of_settings_are_current(method):
    assert page_of(method).read_text(encoding="utf-8") == with_settings(method), "run: python -m docs.settings"


def test_the_references_spec_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))
    follow("docs/reference.md", "taxes.toml")
    assert len(pd.read_csv("results/units.csv")) == 48


def test_the_housing_page_ends_at_the_groups_that_it_names(shared, tmp_path, monkeypatch):
    for file in ("files/MSAs_SA.xls", "data/national.csv"):
        shutil.copy(shared / file, tmp_path)
    monkeypatch.chdir(tmp_path)
    follow("docs/housing.md", "housing.toml")
    sizes = pd.read_csv("results/units.csv")["group"].value_counts()
    assert f"{sizes[1]} and {sizes[2]} metros" in (ROOT / "docs/housing.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_tutorial_ends_at_what_it_says(shared, tmp_path, monkeypatch, capsys):
    shutil.copy(shared / "files/SQINC1__ALL_AREAS_1948_2020.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    suggest, run = map(shlex.split, blocks("docs/tutorial.md", "sh")[0].splitlines())
    assert main(suggest[1:]) == 0
    with Path(suggest[-1]).open("a", encoding="utf-8") as spec:
        spec.write(blocks("docs/tutorial.md", "toml")[0])
    assert main(run[1:]) == 0
    said, page = capsys.readouterr().out, (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    for words in ("likely differ", "1 time in 25", "Oklahoma, Wyoming, North Dakota and Alaska"):
        assert (words in said, words in page) == (True, True), words
    oklahoma = pd.read_csv("results/scenario/effects.csv").query("name == 'Oklahoma' and horizon == 4").iloc[0]
    assert f"{-oklahoma['estimate']:.1f}%, or {-oklahoma['amount'] / 1e9:.1f} billion dollars" in page


def test_the_table_of_findings_is_current_and_no_code_has_two_meanings():
    assert findings.PAGE.read_text(encoding="utf-8") == findings.with_codes(), "run: python -m docs.findings"
    names = [code.name for code in findings.codes()]
    assert [name for name in names if names.count(name) > 1] == []
