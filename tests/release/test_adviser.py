"""Advice is text. Whatever it does, a release goes on as it would have."""

import pytest
from forced_noise import forced

from dpsub import InputError
from dpsub.datasets.coverage.dataset import CoverageType


def raising(error):
    def advise(self, question, rows):
        raise error

    return advise


def overwriting(self, question, rows):
    rows.roles["person"] = rows.roles["item"]
    rows.roles["item"].codes[:] = 0


def released(work, name):
    privacy = {"epsilon": 1, "estimate": 0.3, "ledger": "l.db", "budget": {"epsilon": 9}}
    with forced(0, None):
        work.call("release", work.config(privacy=privacy), "--output", name).ok()
    return work.table("solution.csv", name), work.table("estimate.csv", name)


@pytest.mark.slow
@pytest.mark.parametrize(
    "advise", [raising(InputError("no")), raising(KeyError(1)), raising(SystemExit(3)), overwriting]
)
def test_advice_can_neither_stop_nor_steer_a_release(work, monkeypatch, advise):
    expected = released(work, "plain")
    monkeypatch.setattr(CoverageType, "advise", advise)
    assert released(work, "advised") == expected


def test_a_check_says_what_a_count_means(work):
    work.write("d.csv", "item,n\ntea,3\n")
    config = work.config({"type": "coverage", "path": "d.csv", "columns": {"count": "n"}}, 1)
    assert "weight is not a count" in " ".join(work.call("check", config).ok().out.split())
