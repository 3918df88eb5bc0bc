"""What an algorithm is, and what it is handed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Noisy, PickPlan
from dpsub.errors import InputError
from dpsub.matroids.copies import ParallelCopies
from dpsub.noise import Noise
from dpsub.objectives.base import Objective
from dpsub.solving.goal import Plan


class Picker(Protocol):
    """The only way from the records to a result. Each call is the next one of its kind in the plan.

    Asking for more than was planned is an error. Asking for less is allowed.
    """

    @property
    def noises(self) -> tuple[Noise, ...]:
        """The noise that each planned count gets. It is public, and known beforehand."""

    @property
    def everyone(self) -> Objective:
        """The objective for counts and tests, where the picks see only a sample of the people."""

    def pick(self, scores: Floats) -> int:
        """The position of one score."""

    def pick_bases(self, scores: Floats, matroid: ParallelCopies, count: int) -> list[Ints]:
        """`count` bases, scored together by the mean of their total scores."""

    def count(self, sums: Ints | Floats) -> Noisy:
        """The sums with noise. Their shape may depend on earlier answers, never on the records."""

    def first_above(self, sums: Ints | Floats, threshold: Floats | float) -> int | None:
        """The position of the first sum that, with noise, reaches a public threshold, or None."""


@dataclass(frozen=True)
class Selection:
    """What an algorithm returns. All of it may be published.

    Attributes:
        candidates: What was chosen.
        evaluations: How many gains were consulted.
        in_picking_order: Whether the order of `candidates` means anything.
        synopsis: Noisy answers to hand on as `Solution.synopsis`, in any form.
        proof: From the solver: how near to the best the selection is known to be.
    """

    candidates: list[int]
    evaluations: int
    in_picking_order: bool = False
    synopsis: Any = field(default=None, kw_only=True)
    proof: Plan | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Algorithm(ABC):
    """A way to choose a solution. It plans what it will ask of the records, and then asks.

    An algorithm never sees a budget: dpsub pays for its plan, and hands it a `Picker` that gives
    just those answers. A subclass's dataclass fields are its options in a config.

    Attributes:
        name: Its `type` in a config.
        access: How it sees the records: through its picker, not at all, or in the clear.
        why_not_releasable: A reason for which a release refuses it.
        takes_limits: Whether it takes only what `addable` offers and stops when nothing fits, so
            that it can obey the rules that make no matroid, such as costs.
        takes_capacity: Whether it heeds `matroid.capacities`.
        gains_only: Whether it scores by gains alone, and never by gradients.
        counts_cells: Whether its counts are of a synopsis's cells, and so need no gains.
        scores_telescope: Whether one person's scores at the picks that win add up to at most
            their value, which the per-person accountant needs. That rests on `plan` and `run`, so
            a subclass that replaces either does not inherit it.
    """

    name: ClassVar[str]
    access: ClassVar[Literal["picks", "none", "clear"]] = "picks"
    why_not_releasable: ClassVar[str | None] = None
    takes_limits: ClassVar[bool] = False
    takes_capacity: ClassVar[bool] = False
    # Whether it aims at `matroid.goal`.
    takes_goal: ClassVar[bool] = False
    gains_only: ClassVar[bool] = False
    counts_cells: ClassVar[bool] = False
    scores_telescope: ClassVar[bool] = False

    @abstractmethod
    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        """The picks, counts and tests that `run` will make. It may use public figures only."""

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
