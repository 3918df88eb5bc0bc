"""Rules of the same kinds as a config's, on the made-up items of an audit."""

from collections.abc import Mapping
from typing import Any

from dpsub.constraints.base import AuditWorld, Rule
from dpsub.constraints.rules import Constraints
from dpsub.objectives.base import Objective

# The value of each key that a config gives, by its kind of rule.
Stated = Mapping[type[Rule], Any]


def spare_items(stated: Stated) -> int:
    """How many items that nobody favours an audit's objective must end with."""
    return sum(kind.needs_spare for kind in stated)


def audited_rules(stated: Stated, objective: Objective, picks: int) -> tuple[int, Constraints]:
    """A rank, and a rule of each stated kind, that leave room for so many picks."""
    items, contested = objective.items, len(objective.items) - spare_items(stated)
    keys = [kind.key for kind in stated if kind.needs_spare]
    spare = dict(zip(keys, items[contested:], strict=True))
    world, arguments = (
        AuditWorld(items, contested, picks, objective.topics, spare),
        dict[str, Any](),
    )
    for kind, setting in stated.items():
        arguments |= kind.audit_case(setting, world)
    rank = picks + len(arguments.get("include", ()))
    return rank, Constraints(**arguments)
