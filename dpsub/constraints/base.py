"""What a rule is, and what it is handed. Each kind is one class in `kinds/`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.constraints.ground import Ground

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from dpsub.constraints.rules import Constraints

ColumnRef = int | str


class Rows(NamedTuple):
    """Inequalities `low <= A @ x <= high`. `A` holds each `weight` at its `row` and `column`."""

    row: Ints
    column: Ints
    weight: Floats
    low: Floats
    high: Floats

    @classmethod
    def counting(cls, row: Ints, column: Ints, low: Any = -np.inf, high: Any = np.inf) -> "Rows":
        """Rows of ones. One of the bounds has an entry for each row."""
        low, high = (np.array(one, dtype=np.float64) for one in np.broadcast_arrays(low, high))
        return cls(row, column, np.ones(len(row)), low, high)

    @classmethod
    def total(cls, columns: Ints, low: float = -np.inf, high: float = np.inf) -> "Rows":
        """One row, for how many of these columns are chosen."""
        return cls.counting(np.zeros_like(columns), columns, [low], [high])

    @classmethod
    def stacked(cls, parts: Sequence["Rows"]) -> "Rows":
        """One below the other."""
        nothing = np.empty(0, dtype=np.int64)
        moved, start = [cls.counting(nothing, nothing, high=[])], 0
        for part in parts:
            moved.append(part._replace(row=part.row + start))
            start += len(part.low)
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    def matrix(self, columns: int) -> "csr_array[np.float64]":
        """`A`, with so many columns."""
        from scipy.sparse import csr_array

        return csr_array((self.weight, (self.row, self.column)), (len(self.low), columns))

    def after(self, given: int) -> "Rows":
        """The rows on the other columns, if the first `given` are 1."""
        is_given = self.column < given
        used = np.bincount(self.row[is_given], self.weight[is_given], len(self.low))
        row, column, weight = (part[~is_given] for part in self[:3])
        return Rows(row, column - given, weight, self.low - used, self.high - used)


class Quota(NamedTuple):
    """At least `least[g]` items of each group g. `group_of` is by item."""

    group_of: Ints
    least: Ints


@dataclass(frozen=True)
class Words:
    """How to speak of items, and how to show a user's own text safely."""

    noun: str = "item"
    quoted: Callable[[str], str] = str

    def count(self, number: int, adjective: str = "") -> str:
        return f"{number:,} {adjective} {self.noun}".replace("  ", " ") + "s" * (number != 1)


@dataclass(frozen=True)
class AuditWorld:
    """The audit's made-up items. A rule's case must leave room for the first `rank` of them."""

    # Those that the neighbours can favour, and after them the spare ones.
    items: tuple[Hashable, ...]
    contested: int
    rank: int
    topics: tuple[Hashable, ...]
    # The spare item of each rule that asked for one, by its key.
    spare: dict[str, Hashable]


class Keys(Protocol):
    """The kinds of value in a config. They are handed in, so Python users need no pydantic."""

    text: Any
    column: Any
    # A whole number from 0.
    count: Any
    # A number above 0.
    length: Any
    # A number from 0, kept as it was typed.
    amount: Any
    length_or_column: Any
    file: Any

    def either(self, *kinds: Any) -> Any: ...

    def list_of(self, kind: Any, least: int = 0, most: int | None = None) -> Any: ...

    def mapping_to(self, kind: Any) -> Any: ...

    def section(self, name: str, /, **keys: tuple[Any, str]) -> Any:
        """A mapping with these keys, each as its kind and description. `either(…, None)` may go."""


class PublicFiles(Protocol):
    """What a config's rules may read. `key` is the config key to blame."""

    def ids(self, listed: Any, key: str, with_topics: bool) -> list[Any]:
        """A list as it is, or the ids in a file."""

    def texts(self, column: ColumnRef, key: str) -> dict[str, str]:
        """A column of the items file, by item."""

    def amounts(
        self, column: ColumnRef, key: str, what: str, unless: Sequence[str]
    ) -> dict[str, str]:
        """Numbers from 0, as written. The items that the keys `unless` list need none."""

    def numbers(self, column: ColumnRef, key: str) -> Floats:
        """A column of finite numbers."""

    def coordinates(self) -> dict[str, Floats]:
        """The items' `lat` and `lon`, or `x` and `y`, where the dataset has them."""


class Rule(ABC):
    """One public rule. A subclass is registered by a field of `Constraints`.

    Candidates are numbered as the whole objective numbers them. `members` holds the included
    candidates and the picks so far, and never an existing one.
    """

    # Its key under `constraints`, and what an editor shows for that.
    key: ClassVar[str]
    description: ClassVar[str]
    # Whether it can bound a solution's size, so that a config needs no matroid.
    can_bound: ClassVar[bool] = False
    # Whether it only changes the items to choose among, so that a matroid stays one.
    keeps_matroid: ClassVar[bool] = False
    # Whether only an algorithm that solves for a goal can heed it.
    needs_solver: ClassVar[bool] = False
    # Whether its audit case needs an item of its own.
    needs_spare: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def config_type(cls, keys: Keys) -> Any:
        """What its key takes in a config."""

    @classmethod
    @abstractmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        """The columns of the items file that this value of its key reads."""

    @classmethod
    @abstractmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        """Its arguments of `Constraints`, from the value of its key."""

    @classmethod
    @abstractmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        """The rules of this kind that are stated, checked against the public items."""

    @classmethod
    @abstractmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        """Arguments of `Constraints` that put a rule of this kind to work in an audit."""

    @abstractmethod
    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        """For each option, whether it could join `members`. More members never open one."""

    @abstractmethod
    def rows(self, candidates: Ints) -> Rows:
        """The rule as inequalities, with a column for each of these candidates."""

    @abstractmethod
    def phrase(self, words: Words) -> str:
        """What it asks, in a few words: "at most 2 for news"."""

    def sentence(self, words: Words, solution: Sequence[int]) -> str:
        """What a statement says of it."""
        return f"The choice kept to this rule: {self.phrase(words)}."

    def most(self) -> float:
        """The most items that it lets a solution hold."""
        return math.inf

    def quota(self) -> Quota | None:
        """Its lower bounds, which close the candidates after which they could not be met."""
        return None


class InlineRule(Rule):
    """A rule that reads no file, so that its key's value is also its argument in Python."""

    @classmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        return []

    @classmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        return {cls.key: setting}


def several(setting: Any) -> list[Any]:
    """A setting that is none, one or a list of them, as a list."""
    if setting is None:
        return []
    return list(setting) if isinstance(setting, list | tuple) else [setting]
