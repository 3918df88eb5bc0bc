"""One config has one ledger, however it is reached, and that ledger settles what is protected."""

import os
from pathlib import Path

import pytest
from scipy import io, sparse

from dpsub.ledgers.ledger import Amount, Ledger, Terms


@pytest.fixture
def linked(work):
    """top/c.yaml leads through mid/c.yaml, by way of a linked folder, to real/c.yaml."""
    work.config()
    paths = {"path": str(work.path / "visits.csv"), "items": str(work.path / "venues.csv")}
    privacy = {"epsilon": 0.3, "ledger": "l.db", "budget": {"epsilon": 0.3}}
    work.config({"type": "coverage"} | paths, name="real/c.yaml", privacy=privacy, seed=None)
    for name in ("top", "mid"):
        (work.path / name).mkdir()
    Path("alias").symlink_to("mid")
    Path("mid/c.yaml").symlink_to("../real/c.yaml")
    Path("top/c.yaml").symlink_to("../alias/c.yaml")
    return lambda name, *more: work.call("release", f"{name}/c.yaml", "-o", f"out-{name}", *more)


def spend(path):
    amount = Amount.of(0.3, 0.0)
    Ledger(path).charge(Terms(amount, "replace", "person", "one person"), amount, "greedy", "out")


def ledgers(work):
    return sorted(os.path.relpath(path.resolve()) for path in work.path.glob("[tmr]*/l.db"))


def test_a_new_ledger_lies_beside_the_real_file(work, linked):
    linked("top").ok()
    for name in ("real", "mid", "alias"):
        linked(name).refused("left", status=1)
    assert ledgers(work) == ["real/l.db"]


@pytest.mark.parametrize("place", ["top", "mid", "real"])
def test_a_ledger_beside_any_link_is_used(work, linked, place):
    spend(work.path / place / "l.db")
    result = linked("top")
    result.refused("left", status=1)
    assert ("Move it" in result.err) == (place != "real")
    assert "Left in the ledger: epsilon 0," in work.call("plan", "top/c.yaml").ok().out
    assert ledgers(work) == [f"{place}/l.db"]


def test_two_ledgers_stop_the_release_and_are_named(work, linked):
    spend(work.path / "mid/l.db")
    spend(work.path / "real/l.db")
    linked("top").refused("mid/l.db", "real/l.db")
    work.call("plan", "top/c.yaml").refused("mid/l.db", "real/l.db")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_linked_ledger_is_the_same_one(work, linked, link):
    spend(work.path / "real/l.db")
    link(work.path / "real/l.db", "top/l.db")
    linked("top").refused("left", status=1)


def test_a_broken_link_to_a_ledger_is_no_fresh_start(work, linked):
    Path("top/l.db").symlink_to("unmounted/l.db")
    linked("top").refused("top/l.db", "no ledger file")
    assert not (work.path / "real/l.db").exists()


def test_a_ledger_on_the_command_line_is_taken_as_typed(work, linked, monkeypatch):
    monkeypatch.chdir("top")
    work.call("release", "c.yaml", "--set", "privacy.ledger=l.db", "-o", "out").ok()
    assert (work.path / "top/l.db").exists() and not (work.path / "real/l.db").exists()


@pytest.mark.parametrize(
    ("first", "record"), [("true", "incoming edges"), ("false", "undirected"), ("", "undirected")]
)
def test_the_ledger_and_not_the_banner_says_whether_a_matrix_is_directed(
    work, release, first, record
):
    work.write("nodes.csv", "item\n1\n2\n3\n")
    dataset = "dataset={type: influence, path: g.mtx, items: nodes.csv}"
    banners = set()
    for number, (back, directed) in enumerate([(1, first), (1, ""), (0, "")]):
        io.mmwrite("g.mtx", sparse.coo_array([[0, 1, 0], [1, 0, 1], [0, back, 0]]))
        banners.add((work.path / "g.mtx").read_text().split("\n")[0])
        release(dataset, f"dataset.directed={directed}").ok()
        assert record in work.row("privacy.csv", f"release{number}")["record"]
    assert len(banners) == 2
    assert record in work.call("plan", "config.yaml", "--set", dataset).ok().out
