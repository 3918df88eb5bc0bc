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
    """Ledgers store this, so a field never changes its name or meaning."""

    # What is chosen, and what for: "site", and "to serve as many people as possible".
    noun: str
    goal: str
    # What the picks maximise, and so what an estimate is of.
    measure: str
    # What a reader could take the measure for, and should not.
    caveat: str = ""
    # Whether the measure only stands in for the value that experiments report.
    is_stand_in: bool = False
    # What a pick's gains count, if not the measure.
    gain_unit: str | None = None
    # What the coins keep or drop.
    sampled: str = "record"
    # Further sentences: who is protected, what is taken as public, and what is not promised.
    protected: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    unpromised: tuple[str, ...] = ()

    def counting(self, settings: Mapping[str, Any]) -> Self:
        """With what a column of counts means, if the settings name one."""
        has_counts = "count" in settings.get("columns", {})
        return replace(self, protected=(*self.protected, *[COUNTS_ARE_PEOPLE] * has_counts))
