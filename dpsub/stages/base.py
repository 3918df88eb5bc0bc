"""What a stage of a run is, and what it is handed to plan, run and be audited."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from dpsub.algorithms.base import Algorithm, Selection
from dpsub.bounds import Bounds, CountPlan, PickPlan
from dpsub.constraints.task import Task
from dpsub.objectives.base import Objective
from dpsub.privacy.budget import Accounting, Budget
from dpsub.privacy.curator import Curator
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.unlisted import UnlistedItems

if TYPE_CHECKING:
    from dpsub.stages.pipeline import Pipeline


class Pays(IntEnum):
    """The turns in which stages are paid for. Shares are of the ε that earlier turns left."""

    FROM_TOTAL = auto()
    FROM_CHOOSING = auto()
    FROM_PICKING = auto()
    FROM_ALGORITHM = auto()
    THE_REST = auto()


class Runs(IntEnum):
    """When a stage runs. Those with the same time run in the order of `STAGES`."""

    FIRST = auto()
    BEFORE_PICKS = auto()
    AS_PICKS = auto()
    AFTER_PICKS = auto()
    LAST = auto()


@dataclass(frozen=True)
class Setup:
    """All that is public of a run. Stages are planned from this."""

    task: Task
    bounds: Bounds
    algorithm: Algorithm
    plan: PickPlan
    budget: Budget
    exact: bool
    # Whether the items are secret, so that `task` only stands in for the real one.
    finds_items: bool

    @property
    def is_sum(self) -> bool:
        """Whether the objective is a sum over people."""
        return self.bounds.person_share(1) is not None

    @property
    def picks_find_items(self) -> bool:
        """Whether the items are secret, and no stage before the picks finds them."""
        return self.finds_items and self.budget.discover == "picks"

    @property
    def only_picks(self) -> bool:
        """Whether the algorithm sees the records through picks, and in no other way."""
        return self.algorithm.access == "picks" and not (self.plan.counts or self.plan.tests)

    def fitting(self, split: BudgetSplit) -> tuple[CountPlan, ...]:
        """The counts and cuts that the objective makes between the picks."""
        if self.algorithm.access != "picks":
            return ()
        return self.bounds.counts(self.task.feasible.rank, 0, split.epsilon * split.pot)


class Point(NamedTuple):
    """The noisy value of the first `position` candidates."""

    position: int
    value: float
    low: float
    high: float


@dataclass
class Run:
    """One run in progress. Each stage reads what those before it left here, and adds its own."""

    spent: Accounting
    curator: Curator
    rng: np.random.Generator
    task: Task
    # The task's objective as the picks see it.
    seen: Objective
    # The items that are still to be found. Until then, `task` must not be run.
    unlisted: UnlistedItems | None
    chosen: Selection = field(default_factory=lambda: Selection([], 0, True))
    boost: float = 1.0
    curve: tuple[Point, ...] = ()
    found: dict[int, str] | None = None
    is_over: bool = False


class Figure(NamedTuple):
    """What `dpsub plan` says of a stage: a column's key and title, its value, and what it means."""

    key: str
    title: str
    value: float
    note: str
    # Put before the value in the table.
    sign: str = ""


# One run of a mechanism, reduced to a small whole number.
Observe = Callable[[], int]


@dataclass(frozen=True)
class AuditCase:
    """Pairs of runs on neighbours, by description, whose loss must stay within (ε, δ)."""

    stage: str
    pipeline: "Pipeline"
    epsilon: float
    delta: float
    pairs: dict[str, tuple[Observe, Observe]]
    # What the observers count, in words.
    observed: str
    # The factor by which the pairs magnify the loss, since a small one is too faint to measure.
    magnified: float = 1.0
    # Whether each observation is a whole run, and so slow.
    is_slow: bool = False


class Auditor(Protocol):
    """Builds a stage's cases, under the settings of the config that is audited."""

    rng: np.random.Generator
    budget: Budget

    def whole_runs(self) -> list[AuditCase]:
        """Runs of the picks on worst-case neighbours, with the other stages' answers held."""

    def each_mechanism(
        self,
        stage: str,
        distinct: int = 32,
        neighbours: tuple[str, "Pipeline", "Pipeline"] | None = None,
    ) -> list[AuditCase]:
        """A case for each count, test and pick of a stage, on worst-case neighbours or on these.

        Those from number `distinct` on share one case, which takes the worst of them.
        """

    def on_rows(self, person: Sequence[object], item: Sequence[object], rank: int) -> "Pipeline":
        """The config's run on coverage data of these rows, with no list of items."""


@dataclass(frozen=True)
class RunStage(ABC):
    """One stage of a run, with all that dpsub does or says about it.

    To add one, subclass this in a file of its own, and list it last in `registry.STAGES`.

    Attributes:
        name: Its key in ledgers and in `privacy.csv`, which never changes.
        purpose: What it spends ε on, in words that follow "spent on".
        pays: Its turn to take a part of the budget.
        runs: Its place in a run.
    """

    name: ClassVar[str]
    purpose: ClassVar[str]
    pays: ClassVar[Pays]
    runs: ClassVar[Runs]
    setup: Setup

    def __init_subclass__(cls) -> None:
        for part in ("name", "purpose", "pays", "runs"):
            if not hasattr(cls, part):
                raise TypeError(f"the stage {cls.__name__} lacks its `{part}`")

    @classmethod
    @abstractmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        """Pay for all that `run` will ask of the records. None leaves the stage out of the run."""

    @abstractmethod
    def run(self, run: Run) -> None:
        """Do its part. The records may reach `run` only through its own picker and counter."""

    @abstractmethod
    def rehearse(self, run: Run) -> None:
        """Touch the code that `run` needs, so that it fails, if at all, before ε is charged."""

    @abstractmethod
    def forecast(self, spent: Accounting) -> list[Figure]:
        """How accurate it will be, from public figures."""

    @classmethod
    @abstractmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        """Cases that fail if it loses more than it paid for. Empty where the config lacks it."""
