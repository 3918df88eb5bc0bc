"""A folder in which a test writes files and runs the command."""

import contextlib
import csv
import io
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import yaml

from dpsub.cli.main import run_command
from dpsub.config.document import Document
from dpsub.errors import InputError
from dpsub.problems.problem import load_dataset
from dpsub.release.advice import Adviser

ROOT = Path(__file__).resolve().parents[2]
REAL_DATA = Path(os.getenv("DPSUB_DATA", ROOT.parent / "shared" / "data"))
DPSUB = Path(sys.executable).with_name("dpsub")

VISITS = "person,item\n" + "".join(
    f"p{person},{item}\n"
    for item, people in {
        "cafe": range(60),
        "bar": range(50),
        "park": range(60, 90),
        "gym": range(85, 100),
    }.items()
    for person in people
)
VENUES = "item,district\ncafe,north\nbar,south\npark,north\ngym,south\npool,east\n"


@dataclass
class Result:
    status: int
    out: str
    err: str

    def ok(self):
        assert self.status == 0, self.err
        return self

    def refused(self, *words, status=2):
        """One message with these words, and no traceback."""
        errors = [line for line in self.err.splitlines() if line.lower().startswith("error")]
        assert (self.status, len(errors)) == (status, 1), self.err
        assert "Traceback" not in self.err
        for word in words:
            assert word in errors[0], errors[0]


class Workspace:
    def __init__(self, path):
        self.path = path

    def write(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def config(self, dataset=None, rank=2, name="config.yaml", **settings):
        if dataset is None:
            dataset = {"type": "coverage", "path": "visits.csv", "items": "venues.csv"}
            self.write("visits.csv", VISITS)
            self.write("venues.csv", VENUES)
        defaults = {"matroid": {"type": "uniform", "rank": rank}, "privacy": {"epsilon": 1}}
        defaults |= {"trials": 3, "seed": 0, "output": "out"}
        tree = {
            k: v for k, v in ({"dataset": dataset} | defaults | settings).items() if v is not None
        }
        return self.write(name, yaml.safe_dump(tree, allow_unicode=True, sort_keys=False))

    def load(self, dataset, release=False):
        """The objective that a dataset section gives. `objections` are then a release's."""
        config = Document.read(self.path / self.config(dataset)).config()
        if not release:
            return load_dataset(config).objective
        data = config.dataset.settled(None, may_read_header=True)
        question, advise = data.without_records().declare(config.item_columns()), Adviser(data)
        try:
            rows = question.read(data.records())
        except InputError as error:
            raise InputError(advise.explain(error), error.key) from None
        advise(question, rows)
        assert not any("stopped early" in finding.text for finding in advise.findings)
        self.objections = " ".join(advise.objections)
        with rows.blaming_lines():
            return question.objective(rows.roles, rows.found)

    def call(self, *arguments):
        """The command, in this process."""
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = run_command([str(one) for one in arguments])
        return Result(status, out.getvalue(), err.getvalue())

    def start(self, *arguments, **options):
        """The installed command, in a process of its own."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.path} | options
        # A suite started in the background ignores Ctrl-C, and its children would inherit that.
        options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        return subprocess.Popen([DPSUB, *map(str, arguments)], text=True, **options)

    def spawn(self, *arguments, **options):
        return finish(self.start(*arguments, **options))

    def names(self, folder="."):
        return sorted(path.name for path in (self.path / folder).iterdir())

    def table(self, name, folder="out"):
        with (self.path / folder / name).open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def row(self, name, folder="out"):
        [row] = self.table(name, folder)
        return row

    def picks(self, folder="out", trial="1"):
        return [row["item"] for row in self.table("solutions.csv", folder) if row["trial"] == trial]

    def tables(self, folder="out"):
        """All four tables, timings aside."""
        names = ("solutions.csv", "utility.csv", "privacy.csv", "summary.csv")
        return {name: [row | {"seconds": ""} for row in self.table(name, folder)] for name in names}


def finish(process):
    out, err = process.communicate(timeout=240)
    return Result(process.returncode, out, err)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.02)
