"""Deleting uploads, the quota, expiry, and who may read the folder."""

import os
import shutil
import stat
import time

import pytest

from app.settings import Settings
from app.storage.disk import DAY
from app.workspace import Workspace
from estimators import InputError
from tests.analyses import quick, submit, uploaded
from tests.serving import ROOT

RUN = "6595f3880c0dca8355556b0d1f313d3a"
on_posix = pytest.mark.skipif(os.name != "posix", reason="about POSIX permissions")


@pytest.fixture
def old_home(tmp_path):
    """Ann's upload and runs, untouched for a year."""
    home = shutil.copytree(ROOT / "tests/app/storage/stored/format-1", tmp_path / "home")
    for path in home.rglob("*"):
        os.utime(path, (time.time() - 365 * DAY,) * 2)
    return home


def test_only_its_owner_deletes_an_upload_and_its_runs_stay(old_home):
    workspace = Workspace(Settings(home=old_home))
    [upload] = workspace.uploads.held("ann")
    twin = workspace.upload("ann", "twin.csv", [workspace.resolver("ann")(upload.reference).read_bytes()])
    for owner, reference in (("bo", upload.reference), ("bo", f"upload:../ann/{upload.reference[7:]}"), ("ann", "x")):
        with pytest.raises(InputError):
            workspace.uploads.delete(owner, reference)
    workspace.uploads.delete("ann", upload.reference)
    assert [each.reference for each in workspace.uploads.held("ann")] == [twin]
    workspace.uploads.delete("ann", twin)
    assert list((old_home / "uploads/ann").iterdir()) == []
    assert len(workspace.open(RUN).result.responses)


def test_a_full_quota_refuses_what_is_new_and_removes_nothing(tmp_path):
    roomy = Workspace(Settings(home=tmp_path))
    panel, large = uploaded(roomy, "ann"), roomy.upload("ann", "large.csv", [b"0" * 1_200_000])
    workspace = Workspace(Settings(home=tmp_path, max_owner_mb=1))
    workspace.tidy()
    for more in (lambda: uploaded(workspace, "ann", seed=1), lambda: submit(workspace, "ann", quick(panel))):
        with pytest.raises(InputError, match=r"1.2 MB of the 1 MB.*IRFATLAS_MAX_OWNER_MB"):
            more()
    assert uploaded(workspace, "ann") == uploaded(workspace, "bo") == panel
    assert len(workspace.uploads.held("ann")) == 2
    workspace.uploads.delete("ann", large)
    assert submit(workspace, "ann", quick(panel)).state == "waiting"
    assert list((tmp_path / "partial").iterdir()) == []


def test_runs_count_towards_the_quota(old_home):
    workspace = Workspace(Settings(home=old_home))
    before, run = workspace.used_bytes("ann"), sum(path.stat().st_size for path in (old_home / "runs" / RUN).iterdir())
    workspace.delete("ann", RUN)
    assert workspace.used_bytes("ann") == before - run == workspace.uploads.held("ann")[0].size


def test_nothing_expires_unless_asked_and_then_only_what_went_unused(old_home):
    stored = set(old_home.rglob("*"))
    Workspace(Settings(home=old_home)).tidy()
    assert stored <= set(old_home.rglob("*"))

    workspace = Workspace(Settings(home=old_home, expire_days=30))
    workspace.open(RUN)
    fresh = uploaded(workspace, "bo")
    workspace.tidy()
    assert (
        [path.name for path in (old_home / "runs").iterdir()]
        == [entry.id for entry in workspace.runs.history("ann")]
        == [RUN]
    )
    assert (workspace.uploads.held("ann"), list(old_home.glob("lab/*/*"))) == ([], [])
    assert workspace.resolver("bo")(fresh).is_file()


def test_using_an_upload_keeps_it(old_home):
    workspace = Workspace(Settings(home=old_home, expire_days=30))
    workspace.resolver("ann")(workspace.uploads.held("ann")[0].reference)
    workspace.tidy()
    assert len(workspace.uploads.held("ann")) == 1


@on_posix
@pytest.mark.parametrize(("serves_others", "mode"), [(False, 0o700), (True, 0o755)])
def test_a_folder_that_exists_already_is_closed_to_other_accounts(old_home, serves_others, mode):
    if serves_others:
        (old_home / "website").mkdir()
    for folder in (old_home, *old_home.iterdir()):
        folder.chmod(0o755)
    Workspace(Settings(home=old_home))
    assert stat.S_IMODE(old_home.stat().st_mode) == mode
    assert {stat.S_IMODE((old_home / name).stat().st_mode) for name in ("uploads", "runs", "history")} == {0o700}
