"""Which goals and capacities suit which data. This is public, and so settled before a charge."""

from typing import TYPE_CHECKING

from dpsub.errors import InputError
from dpsub.solving.goal import Goal

if TYPE_CHECKING:
    from dpsub.synopses.scheme import Scheme

_CAPACITY = "constraints.capacity"


def require_solvable(scheme: "Scheme | None", goal: Goal, has_capacity: bool) -> None:
    """For a goal other than `most`, or a capacity."""
    if scheme is None or "share" not in scheme.figures:
        raise InputError(
            "this needs facility or coverage data, with a public list of items. Remove it.",
            _CAPACITY if has_capacity else "goal",
        )
    if goal.kind == "fairest" and not scheme.groups:
        raise InputError(
            "fairest compares groups of people. Add dataset.columns.group and dataset.groups.",
            "goal",
        )
    if goal.kind == "nearest" and "distance" not in scheme.figures:
        raise InputError("nearest needs distances, as facility data has. Choose another.", "goal")
    if goal.kind == "nearest" and has_capacity:
        raise InputError("nearest cannot heed a capacity. Remove one of the two.", "goal")
    if has_capacity and getattr(scheme, "score", "step") != "step":
        raise InputError(
            "a capacity counts whole people within the radius. Set dataset.score: step.", _CAPACITY
        )
    if has_capacity and scheme.frequency > 1:
        raise InputError(
            "a capacity counts each person once. Remove it, or dataset.frequency.",
            _CAPACITY,
        )
