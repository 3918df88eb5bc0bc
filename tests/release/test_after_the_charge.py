"""What can fail does so before the charge. What fails after it says so, and loses nothing."""

import json
import os
import signal
from pathlib import Path

import pytest

import dpsub
from dpsub.errors import InputError, TrialError
from dpsub.ledgers.ledger import Ledger
from dpsub.output import pictures, writing
from dpsub.publish import folder
from dpsub.stages.pipeline import Pipeline

FULL = OSError(28, "No space left on device")
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def charged(result, *words, status=2):
    [message] = [one for one in result.err.splitlines() if not one.startswith(("warning", "note"))]
    assert result.status == status
    assert [word for word in ("release 1 was charged", *words) if word not in message] == []
    assert "again" not in result.err


@pytest.mark.parametrize(
    ("owner", "name"), [(Pipeline, "rehearse"), (pictures, "rehearse"), (folder, "write_csv")]
)
def test_kernels_fonts_and_the_disk_are_tried_first(work, release, monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, raising(FULL))
    result = release("privacy.estimate=0.1")
    result.refused("No space")
    assert "was charged" not in result.err
    assert work.names() == ["config.yaml", "venues.csv", "visits.csv"]


@pytest.mark.parametrize(
    ("error", "words", "status"),
    [
        (FULL, "No space", 2),
        (KeyboardInterrupt(), "interrupted", 130),
        (MemoryError(), "memory", 3),
        (ZeroDivisionError("oops"), "ZeroDivisionError", 3),
        (TrialError("a worker was lost. Run the command again."), "a worker was lost", 3),
    ],
)
def test_a_failed_draw_says_that_the_budget_is_gone(
    work, release, monkeypatch, error, words, status
):
    monkeypatch.setattr(dpsub.Maximizer, "select", raising(error))
    charged(release(), words, "stopped before it had a solution", status=status)
    work.call("ledger", "ledger.db", "--solution", 1).refused("stopped before")


def test_termination_is_reported_too(release, monkeypatch):
    monkeypatch.setattr(dpsub.Maximizer, "select", lambda *_: signal.raise_signal(signal.SIGTERM))
    charged(release(), "told to stop", status=143)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_an_interrupt_around_the_commit_tells_the_truth(work, release, monkeypatch):
    charge = Ledger.charge

    def before(self, *arguments):
        def committing(number):
            arguments[-2](number)
            raise KeyboardInterrupt

        charge(self, *arguments[:-2], committing, arguments[-1])

    def after(self, *arguments):
        charge(self, *arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(Ledger, "charge", before)
    result = release()
    assert result.status == 130 and "was charged" not in result.err
    monkeypatch.setattr(Ledger, "charge", after)
    charged(release(), "interrupted", status=130)


def test_files_that_could_not_be_written_come_from_the_ledger(work, release, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(folder, "draw_curve", raising(FULL))
        result = release("privacy.estimate=0.1", output="out", options=["--json"])
    charged(result, "ledger.db --solution 1", "--output")
    assert json.loads(result.out)["charged"] and not (work.path / "out").exists()
    work.call("ledger", "ledger.db", "--solution", 1, "--output", "out").ok()
    assert len(work.table("solution.csv")) == len(work.table("estimate.csv")) == 2


def test_a_failed_ledger_leaves_the_files_or_at_last_the_message(work, release, monkeypatch):
    monkeypatch.setattr(Ledger, "keep_solution", raising(InputError("the disk is full.")))
    charged(release(output="out"), "files are complete", "the ledger has no copy")
    assert len(work.table("solution.csv")) == 2

    (work.path / "ledger.db").unlink()
    monkeypatch.setattr(folder, "publish", raising(FULL))
    result = release("privacy.epsilon=1000", "privacy.budget.epsilon=1000")
    charged(result, '"solution": ["cafe", "park"]')


def test_a_file_that_appears_meanwhile_is_not_replaced(work, release, monkeypatch):
    solve = dpsub.Maximizer.solve

    def racing(self):
        work.write("out/statement.md", "mine")
        return solve(self)

    monkeypatch.setattr(dpsub.Maximizer, "solve", racing)
    charged(release(output="out"), "statement.md", "--solution 1")
    assert work.names("out") == ["statement.md"]
    assert (work.path / "out/statement.md").read_text() == "mine"


def test_a_folder_without_hard_links_takes_the_files(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "link", raising(PermissionError(1, "Operation not permitted")))
    with writing.adding_to(tmp_path) as staging:
        writing.write_bytes(staging / "a", b"new")
    with pytest.raises(FileExistsError), writing.adding_to(tmp_path) as staging:
        writing.write_bytes(staging / "a", b"newer")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


@needs_full_device
@pytest.mark.parametrize("rows", [1, 100_000])
def test_a_full_disk_is_named(rows):
    with pytest.raises(OSError, match=r"No space.*/dev/full"):
        writing.write_csv(Path("/dev/full"), ["a"], [["b"]] * rows)


@needs_full_device
@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_full_standard_output(work, release, options):
    with Path("/dev/full").open("w") as full:
        result = work.spawn("release", "config.yaml", "-o", "out", *options, stdout=full)
    charged(result, "standard output", "files are complete", "--solution 1")
