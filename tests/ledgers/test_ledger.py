"""The promises of a ledger, held against both kinds."""

import getpass
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from postgres import PASSWORD
from spending import PRIVACY, files_of

from dpsub.errors import CheckError
from dpsub.ledgers import store
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Label, Terms
from dpsub.ledgers.ledger import KeyTakenError

TERMS = Terms(Amount.of(1, 0), "replace", "person", "one person")


def test_three_tenths_fit_and_each_says_who_when_and_how_much(work, release, place, now):
    note = "for the board'); DROP TABLE releases;-- 100% é?"
    for _ in range(3):
        release(options=["--note", note]).ok()
    release().refused("epsilon 0, delta 0 left", status=1)
    work.call("check", "config.yaml", "--release").refused("left", status=1)

    shown = place.shown()
    assert shown["left"] == {"epsilon": 0, "delta": 0} and not (work.path / "release3").exists()
    kept = [(one["user"], one["note"]) for one in shown["releases"]]
    assert kept == [(getpass.getuser(), note)] * 3
    assert work.call("ledger", place.name).ok().out.count(note) == 3
    statement = (work.path / "release1/statement.md").read_text()
    assert f"Release 2, made on {now:%Y-%m-%d}" in statement
    assert "this release included, is **ε = 0.2**" in statement and "board" not in statement
    # Also after a later charge, the files are those of the day.
    work.call("ledger", place.name, "--solution", 2, "-o", "again").ok()
    assert files_of(work.path / "again") == files_of(work.path / "release1")


def test_a_synopsis_is_given_back(work, release, place):
    release("algorithm=synopsis", output="first").ok()
    work.call("ledger", place.name, "--solution", 1, "-o", "again").ok()
    assert {"synopsis.csv", "synopsis.json", "figures.csv"} <= set(work.names("again"))
    assert files_of(work.path / "again") == files_of(work.path / "first")


def test_a_missing_ledger_is_an_error_until_it_is_made(work, release, empty_place):
    forbidding = [] if empty_place.database else ["--set", "privacy.create_ledger=false"]
    release(options=forbidding).refused("no ledger", "new-ledger")
    work.call("check", "config.yaml", "--release", *forbidding).refused("new-ledger")
    work.call("ledger", empty_place.name).refused("no ledger")
    assert not empty_place.ledger.exists()

    (work.path / "visits.csv").rename("hidden.csv")
    made = json.loads(work.call("new-ledger", "config.yaml", "--json").ok().out)
    assert (made["left"], made["releases"]) == ({"epsilon": 0.3, "delta": 0}, [])
    (work.path / "hidden.csv").rename("visits.csv")
    release(options=forbidding).ok()
    work.call("new-ledger", "config.yaml").refused("exists already")
    release("privacy.budget.epsilon=5").refused("fixed at epsilon 0.3")
    release("privacy.neighbours=add-remove").refused("do not add up")
    assert empty_place.charges() == 1


def test_a_ledger_is_named_by_a_variable(work, release, place, monkeypatch):
    work.config(privacy=PRIVACY | {"ledger": "env:OUR_LEDGER"})
    release().refused("OUR_LEDGER", "not set")
    work.call("run", "config.yaml").ok()
    monkeypatch.setenv("OUR_LEDGER", place.name)
    release().ok()
    assert "Spent:  epsilon 0.1" in work.call("ledger", "env:OUR_LEDGER").ok().out
    assert json.loads(work.call("plan", "config.yaml", "--json").ok().out)["left"]["epsilon"] == 0.2


@pytest.mark.parametrize(
    ("edit", "is_countable"),
    [
        ("DELETE FROM publications; DELETE FROM releases", False),
        ("UPDATE releases SET epsilon = '0.01'", False),
        ("UPDATE releases SET solution = replace(solution, ', \"\"', ', \"x\"')", False),
        ("UPDATE publications SET outcome = replace(outcome, 'th\"', 'tx\"')", True),
    ],
)
def test_a_changed_row_is_never_published(work, release, place, edit, is_countable):
    release(options=["--key", "k"]).ok()
    for statement in edit.split(";"):
        place.edit(statement)
    work.call("ledger", place.name, "--solution", 1, "-o", "out").refused("damaged")
    release(options=["--key", "k"], output="out").refused("damaged")
    assert not (work.path / "out").exists()
    assert (release().status == 0) == is_countable


def test_a_lock_is_called_a_lock(work, release, place, monkeypatch):
    monkeypatch.setattr(store, "WAIT_SECONDS", 0.1)
    with place.ledger._opened(writing=True):
        result = release()
    result.refused("is locked")
    assert "permissions" not in result.err and "was charged" not in result.err
    assert place.charges() == 0


def race(count, action):
    """Each racer has a connection of its own, as on a machine of its own."""
    start = threading.Barrier(count)

    def racer(_):
        start.wait()
        return action()

    with ThreadPoolExecutor(count) as racers:
        return list(racers.map(racer, range(count)))


def test_racers_make_one_ledger_and_never_overspend_it(empty_place):
    def spend_all():
        ledger, numbers = empty_place.ledger, []
        with suppress(store.ExistsError):
            ledger.create(TERMS)
        try:
            while True:
                charged = ledger.charge(TERMS, Amount.of(0.05, 0), "greedy", "out")
                numbers.append(charged.entries[-1].number)
        except CheckError:
            return numbers

    assert sorted(n for numbers in race(5, spend_all) for n in numbers) == list(range(1, 21))
    assert empty_place.ledger.statement().left == Amount()


def test_racers_with_one_key_are_charged_once(empty_place):
    empty_place.ledger.create(TERMS)

    def charge():
        try:
            empty_place.ledger.charge(TERMS, Amount.of(0.1, 0), "greedy", "o", label=Label("k"))
        except KeyTakenError:
            return False
        return True

    assert sum(race(5, charge)) == empty_place.charges() == 1


def test_a_ledger_moves_whole_and_the_old_one_closes(work, release, empty_place):
    old = "privacy.ledger=old.db"
    release(old, options=["--key", "k", "--note", "first"], output="first").ok()
    before = json.loads(work.call("ledger", "old.db", "--json").out)
    other = ["--set", "privacy.budget.epsilon=9"]
    work.call("new-ledger", "config.yaml", "--from", "old.db", *other).refused("fixed at")
    assert not empty_place.ledger.exists()

    work.call("new-ledger", "config.yaml", "--from", "old.db").ok()
    assert empty_place.shown() == before
    release(options=["--key", "k"], output="again").ok()
    assert files_of(work.path / "again") == files_of(work.path / "first")
    release(old).refused("was moved to")
    twin = ["--set", "privacy.ledger=twin.db"]
    work.call("new-ledger", "config.yaml", "--from", "old.db", *twin).refused("was moved to")
    assert not (work.path / "twin.db").exists()
    assert PASSWORD.encode() not in (work.path / "old.db").read_bytes()
    assert [release().status for _ in range(3)] == [0, 0, 1]
