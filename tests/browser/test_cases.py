"""The shared cases, opened with their files in the browser."""

import tomllib

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from irfatlas.analysis.run import execute
from irfatlas.analysis.spec import beside, read_spec
from tests.browser import screen

CASES = (
    *("favar_fischer", "favar_housing", "glp_housing", "glp_published"),
    *("havar_fratantoni_schuh", "havar_housing", "mgdl_housing", "pchvar_macrohistory"),
)
KEYS = ["scope", "name", "variable", "horizon"]
LONGEST_RUN_MS = 240_000


@pytest.mark.tour
@pytest.mark.parametrize("case", CASES)
def test_a_case_gives_the_command_lines_numbers_and_its_expected_ones(page, shared, case):
    path = shared / "cases" / f"{case}.toml"
    data = tomllib.loads(path.read_text(encoding="utf-8"))["data"]
    page.set_default_timeout(LONGEST_RUN_MS)
    screen.ready(page).set_input_files("#spec-upload-file", path)
    with screen.new_result(page):
        for name in (data["panel"], *data.get("join", ())):
            file = (path.parent / name).resolve()
            expect(page.locator("#spec-message")).to_contain_text(file.name)
            screen.idle(page)
            page.set_input_files("#spec-upload-file", file)
    # Run asks for what the form holds, which must be the whole case.
    screen.run(page)
    sheets = pd.read_excel(screen.download(page, "results.xlsx").path(), None, dtype={"name": str}, engine="calamine")
    shown = pd.concat([sheets.get(name) for name in ("Responses", "Other variables")])

    # The download holds the units as the map shows them, which is shrunk.
    result = execute(read_spec(path), beside(path)).result
    wanted = [result.responses.query("scope != 'unit' and shock == @result.shock")]
    wanted += [pd.read_csv(file, dtype={"name": str}) for file in path.parent.glob(f"{case}.expected.csv")]
    for table in wanted:
        numbers = table.columns.intersection(["estimate", "se"])
        assert len(table) > 10
        assert_allclose(table[KEYS].merge(shown, how="left")[numbers], table[numbers], rtol=1e-4, atol=1e-9)
