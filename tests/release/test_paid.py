"""A release that was paid for is never paid for twice."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from spending import files_of
from workspace import VENUES, finish, wait_until

import dpsub
from dpsub.cli.main import run_command
from dpsub.ledgers.ledger import Ledger
from dpsub.publish import folder

KEY = ["--key", "2027-01"]
# The command, with `action` done before each call of the function `name`.
HOOKED = """
import hashlib, os, pathlib, signal, sys
import dpsub
from dpsub.cli.main import main
from dpsub.output import writing

def hooked(*arguments, real={name}):
    {action}
    return real(*arguments)

{name} = hooked
main()
"""


def start_hooked(name, action):
    script = HOOKED.format(name=name, action=action)
    command = [sys.executable, "-c", script, "release", "config.yaml", "--output", "out"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def fail(*_):
    raise OSError(28, "No space left on device")


def test_a_repeated_key_gives_the_same_files_and_opens_no_record(work, release, place):
    first = json.loads(release(options=[*KEY, "--json"], output="first").ok().out)
    (work.path / "visits.csv").unlink()
    for output in ("first", "other"):
        again = json.loads(release(options=[*KEY, "--json"], output=output).ok().out)
        assert (again["charged"], again["solution"]) == (False, first["solution"])
    assert first["charged"] and files_of(work.path / "other") == files_of(work.path / "first")

    release("matroid.rank=1", options=KEY).refused("other settings")
    work.write("venues.csv", VENUES + "zoo,west\n")
    release(options=KEY).refused("other settings or public files")
    assert place.charges() == 1


def test_a_key_is_known_in_another_checkout_and_its_digest_ignores_the_records(work, release):
    ledger = f"privacy.ledger={work.path / 'ledger.db'}"
    release(options=KEY).ok()
    work.write("copy/venues.csv", VENUES)
    work.write("copy/new.csv", "person,item\nann,pool\n")
    work.write("copy/config.yaml", (work.path / "config.yaml").read_text())
    again = "release", "copy/config.yaml", "--set", ledger, "--set", "dataset.path=copy/new.csv"
    assert "paid for already" in work.call(*again, *KEY, "-o", "a").ok().err
    work.call(*again, "-o", "b").ok()
    first, second = Ledger(work.path / "ledger.db").statement().entries
    assert first.label.settings == second.label.settings


def test_a_key_without_an_outcome_never_draws(release, place, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(dpsub.Maximizer, "solve", fail)
        release(options=KEY).refused("was charged")
    release(options=[*KEY, "--pay-again"]).refused("stored no outcome", status=1)
    assert place.charges() == 1


def test_the_loser_of_a_race_for_a_key_gets_the_winners_files(work, release, monkeypatch):
    rehearse = folder.rehearse

    def overtaken(*arguments):
        monkeypatch.setattr(folder, "rehearse", rehearse)
        release(options=KEY, output="winner").ok()
        monkeypatch.setattr(dpsub.Maximizer, "solve", fail)

    monkeypatch.setattr(folder, "rehearse", overtaken)
    release(options=KEY, output="loser").ok()
    assert files_of(work.path / "loser") == files_of(work.path / "winner")


def test_an_unfinished_release_is_finished_by_any_name_of_its_folder(work, release, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(folder, "publish", fail)
        release(output="out").refused("The same command finishes it")
    release("matroid.rank=1", output="out").refused("--solution 1", "--pay-again", status=1)
    (work.path / "link").symlink_to(work.path)
    assert "paid for already" in release(output="link/out").ok().err
    release(output="out").refused("release 1", "for nothing")
    (work.path / "out").rename("archived")
    assert "Release 2" in release(output="out").ok().out


@pytest.mark.slow
def test_a_kill_among_the_files_is_finished_for_nothing(work, release):
    kill = "os.path.exists('out/privacy.csv') and os.kill(os.getpid(), signal.SIGKILL)"
    assert finish(start_hooked("writing._add", kill)).status == -signal.SIGKILL
    assert "paid for already" in release(output="out").ok().err
    assert work.names("out") == ["privacy.csv", "solution.csv", "statement.md"]
    assert "Spent:  epsilon 0.1" in work.call("ledger", "ledger.db").out


def test_a_closed_terminal_does_not_end_a_paid_release(work, release, monkeypatch):
    solve = dpsub.Maximizer.solve

    def hung_up(self):
        os.kill(os.getpid(), signal.SIGHUP)
        return solve(self)

    monkeypatch.setattr(dpsub.Maximizer, "solve", hung_up)
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    try:
        release(output="out").ok()
    finally:
        signal.signal(signal.SIGHUP, before)
    assert len(work.table("solution.csv")) == 2


@pytest.mark.slow
def test_a_draw_in_compiled_code_hears_sigterm_and_only_consent_pays_again(work, release):
    endless = "pathlib.Path('drawing').touch(); hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)"
    process = start_hooked("dpsub.Maximizer.solve", endless)
    try:
        wait_until((work.path / "drawing").exists)
        process.terminate()
        finish(process).refused("release 1 was charged", "told to stop", status=143)
    finally:
        process.kill()
    release(output="out").refused("stored no outcome", "--pay-again", status=1)
    assert "Release 2" in release(output="out", options=["--pay-again"]).ok().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "title"), [("release", "Drawing"), ("plan", "Planning"), ("check", "Checking")]
)
def test_a_terminal_is_shown_the_progress(work, release, monkeypatch, command, title):
    monkeypatch.setenv("TERM", "xterm")
    assert title not in work.call(command, "config.yaml", "--set", "output=piped").ok().err
    screen, line = os.openpty()
    with os.fdopen(line, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        assert run_command([command, "config.yaml"]) == 0
    shown = b""
    with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as file:
        while chunk := file.read(4096):
            shown += chunk
    assert title.encode() in shown


@pytest.mark.parametrize("cost", ["epsilon: 11", "epsilon: 7", "epsilon: 1, delta: 0.5"])
def test_a_large_epsilon_or_delta_is_never_called_safe(work, release, cost):
    assert "Safe to publish" in release().ok().out
    accountant = "zcdp" if "delta" in cost else "auto"
    large = f"privacy={{{cost}, accountant: {accountant}, ledger: large.db, budget: {{{cost}}}}}"
    shown = release(large).ok().out
    again = work.call("ledger", "large.db", "--solution", 1, "-o", "again").ok().out
    assert "too large to promise much" in shown and "Safe to publish" not in shown + again
    assert "no protection worth the name" in Path("again/statement.md").read_text()


def test_the_object_of_a_release_says_that_it_is_not_private(release):
    answer = json.loads(release(options=["--json"]).ok().out)
    assert answer["private"] is False and "warnings" in answer
