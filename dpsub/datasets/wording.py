"""How a dataset type is spoken of, in statements, plans and pictures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

COUNTS_ARE_PEOPLE = (
    "Each row stands for as many people as its count says, and each of them is protected singly. "
    "A survey weight is not a count: one person's row with a weight of 40 is protected only at "
    "40 times ε."
)


@dataclass(frozen=True)
class Wording:
    """How a dataset type is spoken of. Ledgers store this, so no field changes its meaning.

    Attributes:
        noun: What is chosen, such as "site".
        goal: What for, such as "to serve as many people as possible".
        measure: What the picks maximise, and so what an estimate is of.
        caveat: What a reader could take the measure for, and should not.
        is_stand_in: Whether the measure only stands in for the value that experiments report.
        gain_unit: What a pick's gains count, if not the measure.
        sampled: What the coins keep or drop.
        protected: Further sentences on who is protected.
        assumed: Those on what is taken as public.
        unpromised: Those on what is not promised.
    """

    noun: str
    goal: str
    measure: str
    caveat: str = ""
    is_stand_in: bool = False
    gain_unit: str | None = None
    sampled: str = "record"
    protected: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    unpromised: tuple[str, ...] = ()

    def counting(self, settings: Mapping[str, Any]) -> Self:
        """With what a column of counts means, if the settings name one."""
        has_counts = "count" in settings.get("columns", {})
        return replace(self, protected=(*self.protected, *[COUNTS_ARE_PEOPLE] * has_counts))
