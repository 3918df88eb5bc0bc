"""Ledgers that earlier versions of dpsub wrote, taken from the project's history."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from spending import PRIVACY
from workspace import ROOT, Workspace

pytestmark = pytest.mark.slow

TWO_RELEASES = """
from dpsub.cli.main import run_command
for folder in ("first", "second"):
    assert run_command(["release", "config.yaml", "--output", folder]) == 0
"""


@pytest.fixture(scope="module", params=[("668245c", 1), ("c3d734c", 2)], ids=str)
def old(request, tmp_path_factory):
    """A folder in which that commit made two releases, and the format of its ledger."""
    commit, version = request.param
    code = subprocess.run(["git", "archive", commit, "dpsub"], cwd=ROOT, capture_output=True)
    if code.returncode:
        pytest.skip("this copy of the project has no git history")
    past = Workspace(tmp_path_factory.mktemp("past"))
    with tarfile.open(fileobj=io.BytesIO(code.stdout)) as archive:
        archive.extractall(past.path, filter="data")
    past.config(privacy=PRIVACY, seed=None)
    uncompiled = os.environ | {"PYTHONPATH": str(past.path), "NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-c", TWO_RELEASES], cwd=past.path, env=uncompiled, check=True)
    assert (past.path / "ledger.db").read_bytes()[60:64] == version.to_bytes(4)
    return past, version


def test_an_old_ledger_opens_moves_and_goes_on_counting(work, release, empty_place, old):
    past, version = old
    shutil.copy(past.path / "ledger.db", "old.db")
    before = json.loads(work.call("ledger", "old.db", "--json").ok().out)
    assert before["spent"] == {"epsilon": 0.2, "delta": 0}
    assert (work.path / "old.db").read_bytes() == (past.path / "ledger.db").read_bytes()
    if empty_place.database:
        work.call("new-ledger", "config.yaml", "--from", "old.db").ok()
    else:
        shutil.copy("old.db", "ledger.db")

    release(output="third").ok()
    assert "included, is **ε = 0.3**" in (work.path / "third/statement.md").read_text()
    release().refused("left", status=1)
    assert empty_place.shown()["releases"][:2] == before["releases"]
    work.call("ledger", empty_place.name, "--solution", 2, "-o", "second").ok()
    assert work.table("solution.csv", "second") == past.table("solution.csv", "second")
    if version == 2:
        assert work.names("second") == past.names("second")
        assert (
            work.row("privacy.csv", "second").items() >= past.row("privacy.csv", "second").items()
        )
