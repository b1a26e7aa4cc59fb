"""Check an installed copy and its running server: `python -I .ci/installed.py URL`, with the same IRFATLAS_HOME."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urljoin

import app
from app.resources import ASSETS, EXAMPLES
from app.runs.examples import OPENING, example, example_names
from app.runs.workspace import Workspace
from app.settings import read_settings
from estimators.registry import METHODS

assert Path(app.__file__).is_relative_to(sys.prefix), f"{app.__file__} is not an installed copy"
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from visitor import Visitor  # noqa: E402

url = sys.argv[1]
visitor = Visitor(url)
linked = re.findall(r'(?:src|href)="(/[^"]+)"', visitor.page)
for asset in (*ASSETS.glob("*.js"), *ASSETS.glob("*.css")):
    assert any(asset.name in link for link in linked), f"the page does not load {asset.name}"
for link in (*linked, "_dash-layout"):
    visitor.session.get(urljoin(url, link), timeout=60).raise_for_status()

workspace = Workspace(read_settings())
tickets = {name: visitor.submit(example(name).to_table()) for name in example_names()}
assert {example(name).model.key for name in tickets} == set(METHODS)
for name, status in tickets.items():
    status = visitor.finish(status)
    assert status["state"] == "done", (name, status)
    run = workspace.open(status["run"])
    assert run.geography is not None, f"{name} has no map"
    print(f"{name}: {len(run.result.responses):,} responses, {len(run.geography.units)} shapes")

with tempfile.TemporaryDirectory() as out:
    command = Path(sys.executable).with_name("irfatlas")
    subprocess.run([command, "run", EXAMPLES / f"{OPENING}.toml", "--out", out], check=True)
    for file in ("responses.csv", "units.csv", "summary.json", "report.html"):
        assert (Path(out) / file).stat().st_size > 100, file
