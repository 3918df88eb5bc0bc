"""A short command spends most of its time importing, so each loads only what it uses."""

import subprocess
import sys

import pytest

from dpsub import __version__

NEVER_FOR_COVERAGE = {
    *("pandas", "numba", "joblib", "sklearn", "dask", "distributed", "opendp", "highspy"),
    *("scipy.stats", "scipy.special", "scipy.optimize", "scipy.linalg", "scipy.spatial"),
    *("pyarrow.parquet", "pyarrow.dataset", "openpyxl", "duckdb", "psycopg", "pyogrio", "pyproj"),
    *("onnxruntime", "tokenizers", "matplotlib", "rich.progress", "asyncio"),
    *("dpsub.release", "dpsub.audit", "dpsub.shards", "dpsub.ledgers"),
}
FOR_SOME_RUNS = {"PIL", "rich"}
FOR_EVERY_RUN = {"numpy", "scipy", "pyarrow", "pydantic", "yaml"}


def imported_by(*arguments):
    """The names of the modules, and what the command printed."""
    command = [sys.executable, "-X", "importtime", "-m", "dpsub", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}, done.stdout


def test_help_imports_nothing_heavy(work):
    modules, shown = imported_by("--help")
    commands = ["run", "sweep", "check", "init", "release", "ledger", "audit", "plot", "schema"]
    assert all(name in shown for name in commands)
    assert "click" in modules
    assert not modules & {*NEVER_FOR_COVERAGE, *FOR_SOME_RUNS, *FOR_EVERY_RUN, "importlib.metadata"}
    assert __version__ in work.call("--version").ok().out


@pytest.mark.parametrize(
    ("options", "used"),
    [
        (["--no-plots", "--quiet"], set()),
        pytest.param(["--plots"], FOR_SOME_RUNS, marks=pytest.mark.slow),
    ],
)
def test_a_coverage_run_imports_only_what_it_uses(work, options, used):
    modules, _ = imported_by("run", work.config(trials=1), *options)
    assert modules & (NEVER_FOR_COVERAGE | FOR_SOME_RUNS) == used
