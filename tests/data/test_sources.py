import hashlib
import io
import pickle
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

from data import fetch, rebuild
from data.fetch import FetchError, Package
from data.recipes.fuels import DISTRICTS, monthly_series
from data.tables import EXAMPLES, unpickle_table, whole_years
from estimators import Panel
from estimators.mgdl import MGDL


def archive_of(registry):
    content = io.BytesIO()
    if registry == "pypi":
        with zipfile.ZipFile(content, "w") as wheel:
            wheel.writestr("table.csv", "a,b")
    else:
        with tarfile.open(fileobj=content, mode="w:gz") as tarball:
            member = tarfile.TarInfo("package/table.csv")
            member.size = 3
            tarball.addfile(member, io.BytesIO(b"a,b"))
    return content.getvalue()


@pytest.mark.parametrize("registry", ["pypi", "npm"])
def test_a_package_is_downloaded_once_and_checked(registry, tmp_path, monkeypatch):
    content, downloads = archive_of(registry), []

    def download(command, folder):
        downloads.append(command)
        (folder / "download").write_bytes(content)

    monkeypatch.setattr(fetch, "CACHE", tmp_path)
    monkeypatch.setattr(fetch, "_run", download)
    package = Package(registry, "sample", "1.0", hashlib.sha256(content).hexdigest())
    assert package.read("table.csv") == b"a,b"
    with pytest.raises(FetchError, match="holds no file 'other'"):
        package.read("other")
    assert len(downloads) == 1
    with pytest.raises(FetchError, match="not the pinned"):
        Package(registry, "sample", "1.0", "0" * 64).read("table.csv")


def test_a_pickle_may_build_only_a_table():
    with pytest.raises(FetchError, match="no part of a table"):
        unpickle_table(pickle.dumps(print))


def test_an_unknown_recipe_lists_the_choices(capsys):
    with pytest.raises(SystemExit):
        rebuild.main(["fuel"])
    assert "fuels" in capsys.readouterr().err


def test_gretl_series_are_cut_in_order():
    index = "# title\nfirst  Annual\nA  1990 - 1991  n = 2\nsecond  Monthly\nM  1999.12 - 2000.02  n = 3\n"
    content = np.array([1, 2, 3, -999, 5], dtype="<f4").tobytes()
    series = monthly_series(index, content)["second"]
    assert series.dropna().rename(str).to_dict() == {"1999-12": 3, "2000-02": 5}
    with pytest.raises(FetchError, match="lists 5 values"):
        monthly_series(index, content[4:])


def test_a_part_year_has_no_annual_mean():
    quarters = pd.DataFrame({"x": np.arange(6.0)}, index=pd.period_range("2000Q1", periods=6, freq="Q"))
    assert whole_years(quarters, 4)["x"].to_dict() == {2000: 1.5}


def test_every_state_is_in_one_petroleum_district():
    states = " ".join(members for _, members in DISTRICTS.values()).split()
    assert len(states) == len(set(states)) == 51


def test_every_shipped_table_is_credited():
    sources = (EXAMPLES.parent / "SOURCES.md").read_text(encoding="utf-8")
    names = [path.name for path in EXAMPLES.glob("*.csv*")]
    assert names
    assert [name for name in names if f"`{name}`" not in sources] == []


def test_the_simulated_metros_respond_by_their_planted_groups():
    frame = pd.read_csv(EXAMPLES / "simulated_metros.csv.gz").merge(pd.read_csv(EXAMPLES / "simulated_national.csv"))
    model = MGDL(outcome="house_inflation", shock="policy_surprise", cumulative=True)
    result = model.fit(Panel.from_frame(frame, unit="metro", time="month"))
    planted = pd.read_csv(EXAMPLES / "simulated_metro_traits.csv", index_col="metro")["planted_group"]
    last = result.units.set_index("unit")["last"].groupby(planted)
    assert last.quantile(0.9)["Strong"] < last.quantile(0.1)["Moderate"]
    assert last.quantile(0.9)["Moderate"] < last.quantile(0.1)["Weak"] < 0
