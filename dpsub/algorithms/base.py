"""What an algorithm is, and what it is handed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Integral
from typing import ClassVar, Literal, Protocol

import numpy as np

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, PickPlan
from dpsub.errors import InputError
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import Objective


class Picker(Protocol):
    """The only way from scores to a choice. Each call is one of the planned picks."""

    def pick(self, scores: Floats) -> int:
        """The position of one score."""

    def pick_bases(self, scores: Floats, matroid: ParallelCopies, count: int) -> list[Ints]:
        """`count` bases, scored together by the mean of their total scores."""


@dataclass(frozen=True)
class Selection:
    candidates: list[int]
    evaluations: int
    in_picking_order: bool = False


@dataclass(frozen=True)
class Algorithm(ABC):
    """A subclass's dataclass fields are its options in a config."""

    name: ClassVar[str]
    # How it sees the records: through its picks, not at all, or in the clear.
    access: ClassVar[Literal["picks", "none", "clear"]] = "picks"
    why_not_releasable: ClassVar[str | None] = None
    # Whether it takes only what `addable` offers and stops when nothing fits, so that it can obey
    # costs and limits by topic.
    takes_limits: ClassVar[bool] = False
    # Whether it scores by gains alone, and never by gradients.
    gains_only: ClassVar[bool] = False

    @abstractmethod
    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        """The picks that `run` will make. It may use public figures only."""

    @abstractmethod
    def run(
        self,
        objective: Objective,
        matroid: ParallelCopies,
        picker: Picker,
        rng: np.random.Generator,
    ) -> Selection:
        """Choose a solution. `rng` is for choices that ignore the records."""


def require_count(value: int | None, option: str) -> None:
    if value is not None and not (isinstance(value, Integral) and 1 <= value <= limits.STEPS):
        raise InputError(
            f"{option} must be a whole number from 1 to the limit of {limits.STEPS:,}.",
            f"algorithm.{option}",
        )


def largest_random_set(objective: Objective, moves: int) -> int:
    """The most elements that a gradient can meet after `moves` moves; checks that it can."""
    if not objective.traits.submodular_on_pairs:
        raise InputError(
            "this k-submodular function is not declared submodular on overlapping (item, topic) "
            "pairs, which gradients need. Use greedy or sampled-greedy.",
            "algorithm",
        )
    size = min(len(objective.items), moves)
    objective.admit(size)
    return size
