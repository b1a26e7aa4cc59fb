"""Run by .ci/image inside the image, as its user: start its server on loopback, and use it."""

import gzip
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urljoin

import geopandas
import pandas as pd
import shapely

import app
import irfatlas
from app.settings import read_settings
from app.web.downloads import DOWNLOADS
from app.workspace import Workspace
from irfatlas.advice.catalogue import Catalogue
from irfatlas.analysis.examples import OPENING, example, example_names
from irfatlas.geo.limits import BoundaryLimits
from irfatlas.geo.own import open_boundaries
from irfatlas.resources import ASSETS

HERE = Path(__file__).parent
sys.path.append(str(HERE))
from visitor import Visitor  # noqa: E402

CONFIG = json.loads((HERE / "image.json").read_text())["Docker"]["config"]


def is_healthy() -> bool:
    return subprocess.run(CONFIG["Healthcheck"]["Test"][1:], stderr=subprocess.DEVNULL, timeout=300).returncode == 0


def check_page(visitor: Visitor) -> None:
    linked = re.findall(r'(?:src|href)="(/[^"]+)"', visitor.page)
    served = b""
    for link in (*linked, "_dash-layout", "readyz", "_dash-component-suites/dash_ag_grid/async-community.js"):
        (answer := visitor.session.get(urljoin(visitor.url, link), timeout=60)).raise_for_status()
        served += answer.content
    for asset in (*ASSETS.glob("*.js"), *ASSETS.glob("*.css")):
        assert asset.read_bytes() in served, f"the page does not load {asset.name}"


def check_examples(visitor: Visitor) -> None:
    """One of each method."""
    workspace, names = Workspace(read_settings()), {example(name).model.key: name for name in example_names()}
    tickets = {name: visitor.submit(example(name).to_table()) for name in names.values()}
    for name, status in tickets.items():
        status = visitor.finish(status)
        assert status["state"] == "done", (name, status)
        run = workspace.open(status["run"])
        assert run.geography is not None, f"{name} has no map"
        print(f"{name}: {len(run.result.responses):,} responses, {len(run.geography.units)} shapes")
    for name in DOWNLOADS:
        assert visitor.request("GET", f"runs/{workspace.opening_run()}/{name}").content, name


def check_readers(visitor: Visitor, folder: Path) -> None:
    """Each needs libraries from which the Dockerfile cuts parts."""
    panel = pd.DataFrame({"state": ["Ohio"] * 9 + ["Utah"] * 9, "year": [*range(2001, 2010)] * 2, "x": range(18)})
    panel.to_excel(folder / "panel.xlsx", index=False)
    panel.to_parquet(folder / "panel.parquet")
    (folder / "panel.csv.gz").write_bytes(gzip.compress(panel.to_csv(index=False).encode()))
    for path in folder.glob("panel.*"):
        assert "2001 to 2009" in visitor.preview(visitor.upload(path.name, path.read_bytes())), path.name
    shapes = geopandas.GeoDataFrame({"name": ["A"]}, geometry=[shapely.box(0, 0, 1e4, 1e4)], crs=3857)
    shapes.to_file(folder / "shapes.shp.zip", driver="ESRI Shapefile")
    assert len(open_boundaries(folder / "shapes.shp.zip", None, BoundaryLimits())) == 1


def check_shocks() -> None:
    catalogue = Catalogue.read()
    assert catalogue.shocks, "no shocks ship"
    assert not catalogue.faults, catalogue.faults


def check_command(folder: Path) -> None:
    subprocess.run(["irfatlas", "run", irfatlas.example(f"{OPENING}.toml"), "--out", folder], check=True)
    for file in ("responses.csv", "units.csv", "summary.json", "report.html"):
        assert (folder / file).stat().st_size > 100, file
    assert irfatlas.plot_map(irfatlas.run(irfatlas.example("glp_tax.toml"))).data
    subprocess.run([sys.executable, "-c", "import app.jobs.distributed, flask_limiter, irfatlas.api"], check=True)


def main() -> None:
    assert os.getuid() == 10001
    assert Path(app.__file__).is_relative_to(sys.prefix), f"{app.__file__} is not an installed copy"
    # This container shares the machine's network.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        os.environ.update(IRFATLAS_HOST="127.0.0.1", IRFATLAS_PORT=str(probe.getsockname()[1]))
    assert not is_healthy(), "the health check passes with no server"
    with subprocess.Popen(CONFIG["Cmd"]) as server, tempfile.TemporaryDirectory() as folder:
        try:
            while not is_healthy():
                assert server.poll() is None, "the server ended"
                time.sleep(0.2)
            visitor = Visitor(f"http://127.0.0.1:{os.environ['IRFATLAS_PORT']}/")
            check_page(visitor)
            check_examples(visitor)
            check_readers(visitor, Path(folder))
            check_shocks()
            check_command(Path(folder) / "out")
        finally:
            server.terminate()
    assert server.returncode == 0, "the server did not stop cleanly"


if __name__ == "__main__":
    main()
