"""What a plan is for, and how good a plan is known to be."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from dpsub.errors import InputError, shown

# Figures that differ by less than this share of their size count as equal.
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Goal:
    """What the best plan has: the `most` value, the fewest items that reach a `share` of the
    people, the `fairest` shares, or the `nearest` sites.
    """

    kind: Literal["most", "share", "fairest", "nearest"] = "most"
    share: float | None = None

    @classmethod
    def of(cls, stated: Any) -> "Goal":
        """From a config's words: None, "most", "fairest", "nearest" or {"share": 0.9}."""
        if stated is None or (isinstance(stated, str) and stated in ("most", "fairest", "nearest")):
            return cls(stated or "most")  # type: ignore[arg-type]
        if not (isinstance(stated, Mapping) and list(stated) == ["share"]):
            raise InputError(
                f"{shown(stated)} is no goal. Choose from: most, fairest, nearest, {{share: 0.9}}.",
                "goal",
            )
        share = stated["share"]
        if isinstance(share, bool) or not (isinstance(share, Real) and 0 < float(share) <= 1):
            raise InputError(
                f"the share is {shown(share)}. Give a number above 0 and up to 1, such as 0.9.",
                "goal.share",
            )
        return cls("share", float(share))

    def phrase(self, noun: str = "item") -> str:
        """What the best plan has, in a few words."""
        return {
            "most": "the largest value",
            "share": f"the fewest {noun}s that reach {100 * (self.share or 0):.10g}% of the people",
            "fairest": "the largest share for the group that gets least",
            "nearest": "the least mean distance",
        }[self.kind]


@dataclass(frozen=True)
class Plan:
    """Candidates, their value on the demand that was solved, and how good that is proven to be.

    `value` includes what existing items give. It counts people, except that it is the least share
    of any group for `fairest`, and the mean distance for `nearest`. No plan has a better value than
    `bound`, leaving aside earlier alternatives and, for a share, plans with more items.
    """

    candidates: list[int]
    value: float
    bound: float
    # For a share: whether this plan reaches it, and the fewest items that might (None if none do).
    reaches_share: bool | None = None
    fewest: int | None = None

    @property
    def gap(self) -> float:
        """How far the value may be from the best, as a share of the larger of the two."""
        gap = abs(self.bound - self.value) / (max(self.bound, self.value) or 1.0)
        return gap if gap > 10 * TOLERANCE else 0.0

    @property
    def is_proven(self) -> bool:
        """Whether no plan is better."""
        return not self.gap and self.fewest == (
            len(self.candidates) if self.reaches_share else None
        )

    def as_json(self) -> dict[str, Any]:
        """What `--json` says of it."""
        known = {"proven": self.is_proven, "gap": self.gap, "reaches_share": self.reaches_share}
        return known | {"verdict": self.verdict()}

    def verdict(self) -> str:
        """A sentence or two on how near to the best this plan is."""
        rivals = "plan of its size" if self.reaches_share else "plan"
        within = f"within {max(100 * self.gap, 0.01):.2g}% of " * bool(self.gap)
        words = f"It is proven to be {within}the best {rivals}."
        if self.reaches_share is None:
            return words
        if not self.reaches_share:
            found = "reaches" if self.fewest is None else "was found that reaches"
            return f"No plan {found} the share, so this one comes as near as it can. {words}"
        if self.fewest == len(self.candidates):
            return f"No plan with fewer items reaches the share. {words}"
        return f"It reaches the share, which takes at least {self.fewest} items. {words}"
