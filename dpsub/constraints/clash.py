"""Refusing rules that cannot be met together, and naming the fewest that clash."""

from collections.abc import Sequence

import numpy as np

from dpsub.constraints.base import Rule, Words
from dpsub.constraints.capped import Capped
from dpsub.constraints.completion import Quotas
from dpsub.constraints.kinds.include import Include
from dpsub.constraints.rules import Rules
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.matroids.laminar import UniformMatroid
from dpsub.text import printable


def require_compatible(rules: Rules, matroid: Matroid | None) -> None:
    """Refuse unless some solution with an item obeys the matroid and every rule.

    The message names rules that clash, of which none could be left out.
    """
    ground, clashing = rules.ground, rules.stated
    if _can_be_met(clashing, matroid, ground.size, ground.copies):
        return
    if not _can_be_met(clashing, None, ground.size, ground.copies):
        matroid = None
    for rule in rules.stated:
        others = [one for one in clashing if one is not rule]
        if not _can_be_met(others, matroid, ground.size, ground.copies):
            clashing = others
    named = [f"`{rule.key}` ({rule.phrase(Words(quoted=printable))})" for rule in clashing]
    if matroid is not None:
        named.append(f"the `matroid` (of rank {matroid.rank:,})")
    key = f"constraints.{clashing[-1].key}"
    if len(named) == 1:
        raise InputError(f"no choice of the items meets {named[0]}. Relax it.", key)
    together = f"{', '.join(named[:-1])} and {named[-1]}"
    raise InputError(f"these cannot be met together: {together}. Relax one of them.", key)


def _can_be_met(rules: Sequence[Rule], matroid: Matroid | None, size: int, copies: int) -> bool:
    capped = Capped(
        matroid or UniformMatroid(range(size), size), copies, rules, np.arange(size * copies)
    )
    included = [one for rule in rules if isinstance(rule, Include) for one in rule.candidates]
    if not capped.holds(included):
        return False
    chosen, quotas = capped.set_of(included), Quotas(capped)
    if quotas.are_met(chosen.members):
        return bool(chosen.members or len(chosen.addable()))
    return quotas.can_complete(chosen)
