import os
import subprocess
import sys
import zipfile

import pytest
from workspace import ROOT

EXAMPLES = sorted(path.stem for path in ROOT.glob("configs/*.yaml"))
OPTIONS = ("--set", "trials=3", "--set", "seed=0", "--min-ratio", "0.8", "--no-plots")


@pytest.mark.slow
def test_a_built_wheel_has_the_examples_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert str(tmp_path) in python("-c", "import dpsub; print(dpsub.__file__)")
    # Running them all here would compile every kernel anew, for the wheel's own folder.
    script = "import sys; from dpsub.cli.main import run_command\n"
    python("-c", script + f"sys.exit(max(run_command(['init', one, one]) for one in {EXAMPLES}))")
    python("-m", "dpsub", "run", "coverage/config.yaml", *OPTIONS)
    assert list(tmp_path.glob("coverage/results/*/summary.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_runs_well(work, example):
    work.call("init", example, "mine").ok()
    work.call("run", "mine/config.yaml", *OPTIONS).ok()
    assert list(work.path.glob("mine/results/*/summary.csv"))
