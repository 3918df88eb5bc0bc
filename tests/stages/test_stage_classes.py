"""A stage that lacks a part is an error, and privacy.csv keeps its columns."""

import pytest

from dpsub.publish.guarantee import PRIVACY_COLUMNS
from dpsub.stages.base import RunStage
from dpsub.stages.estimate import Estimation


def test_a_stage_without_its_wording_cannot_be_defined():
    with pytest.raises(TypeError, match="purpose"):
        type("Mute", (RunStage,), {"name": "mute"})


def test_a_stage_that_spends_and_has_no_case_fails_the_audit(work, monkeypatch):
    monkeypatch.setattr(Estimation, "audit_cases", lambda auditor: [])
    work.config(privacy={"epsilon": 1, "estimate": 0.5})
    with pytest.raises(RuntimeError, match=r"estimate .* no case"):
        work.call("audit", "config.yaml", "--runs", 100)


def test_the_released_columns_come_first():
    stages = ("discover", "boost", "picks", "counts", "last_pick", "estimate")
    first = PRIVACY_COLUMNS.index("total_delta") + 1
    assert PRIVACY_COLUMNS[first : first + 6] == tuple(f"epsilon_{name}" for name in stages)
