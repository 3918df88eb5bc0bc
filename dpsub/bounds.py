"""What objectives and algorithms declare, and accountants read. Argued in docs/proofs/."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, Protocol

from dpsub.arrays import Bools, Floats, Ints
from dpsub.noise import NOISES, Noise

Neighbours = Literal["replace", "add-remove"]


@dataclass(frozen=True)
class PersonShare:
    """The most that one person adds along a run whose scores sum to that person's value.

    Attributes:
        per_pick: To the score of one pick.
        to_solution: To the value of a whole solution.
        rank: The most items in a solution.
    """

    per_pick: float
    to_solution: float
    rank: int


@dataclass(frozen=True)
class CountPlan:
    """One noisy vector of sums, of any length, which one record moves by at most `sensitivity`.

    Attributes:
        sensitivity: In L1 for Laplace noise, and in L2 for Gaussian noise.
        share: Its part of the ε that it divides with the picks and the other counts.
        error: For sums that are not whole numbers: how far floating point may leave each one off.
        entries: With `error`, the most sums that the vector has.
        noise: `"laplace"`, or `"gaussian"`, which needs δ.
        unit: For sums in fixed point. They are handed over as whole numbers of this unit, while
            `sensitivity` and the answer are in the sums' own terms.
    """

    sensitivity: float
    share: float = 1.0
    error: float = 0.0
    entries: int = 1
    noise: str = "laplace"
    unit: float = 1.0


class CutPlan(CountPlan):
    """One pick among very many public cuts. `sensitivity` is the range of their scores."""


@dataclass(frozen=True)
class ThresholdPlan:
    """One search for the first of any number of sums that is above a threshold.

    Attributes:
        sensitivity: The most that one record moves each sum.
        share, error, unit: As in `CountPlan`.
    """

    sensitivity: float
    share: float = 1.0
    error: float = 0.0
    unit: float = 1.0


@dataclass(frozen=True)
class PickPlan:
    """All that an algorithm will ask of the records, from public figures alone.

    Attributes:
        ranges: For each pick, the length of the interval that the changes of its scores lie in.
        candidates: The most that one pick chooses among.
        person: One person's share, where their scores add up to their value.
        why_not_per_person: The reason to give where `person` is missing.
        layer_width: Scores are rounded down to multiples of this; `ranges` must pay for it.
        sampling_error: The total variation from the exact law, summed over approximate draws.
        counts: The noisy counts, in the order that they are made.
        tests: The above-threshold tests, likewise. The picks get the share of ε that is left.
    """

    ranges: tuple[float, ...] = ()
    candidates: int = 1
    person: PersonShare | None = None
    why_not_per_person: str = "the objective is not a sum over people"
    layer_width: float = 0.0
    sampling_error: float = 0.0
    counts: tuple[CountPlan, ...] = ()
    tests: tuple[ThresholdPlan, ...] = ()


@dataclass(frozen=True)
class Noisy:
    """The answer to a count: sums with noise. It may be published.

    Attributes:
        values: The noisy sums.
        scale, unit: The noise's scale, and the step that it comes in.
        kind: "laplace" or "gaussian".
    """

    values: Floats
    scale: float
    unit: float = 1.0
    kind: str = "laplace"

    @property
    def noise(self) -> Noise:
        """The law of each value's noise, which gives its variance, intervals and thresholds."""
        return NOISES[self.kind](self.scale, self.unit)


class Counter(Protocol):
    """The only way from sums to noisy sums. Each call is the next of the planned counts."""

    def count(self, sums: Ints | Floats) -> Noisy:
        """The sums, with the noise that was planned for them."""


class Fitter(Counter, Protocol):
    """What an objective fits its model with. Each `cut` is the next of the planned cuts."""

    def cut(self, scores: Floats, sizes: Ints) -> int:
        """A place among `sum(sizes)` cuts, of which each run of `sizes[i]` scores `scores[i]`."""


class Coins(Protocol):
    """Each person's own coins, which keep them with probability `keep`. The answers are secret."""

    @property
    def keep(self) -> float: ...

    def kept(self, people: int) -> Bools | None:
        """Whether each person is kept, or None for everyone."""

    def kept_among(self, counts: Ints) -> Ints | None:
        """How many of each group are kept, or None for everyone."""

    def named(self, offsets: Ints, counts: Ints | None) -> Ints:
        """For each entry of each list, how many of the list's people name it. Each names one."""

    def key(self) -> bytes:
        """A fresh secret, from which people held elsewhere can derive their coins."""


class Bounds(ABC):
    """How far an objective's scores move between neighbouring data."""

    @abstractmethod
    def gain_range(self, size: int) -> float:
        """The range of the gains that bring a solution to `size` elements."""

    @abstractmethod
    def gradient_range(self, size: int) -> float:
        """The range of gradient entries whose random sets have at most `size` elements."""

    def person_share(self, rank: int, rounds: int = 1) -> PersonShare | None:
        """One person's share when `rounds` bases are built in steps of 1/rounds, for a sum."""
        return None

    def value_range(self, size: int) -> float | None:
        """The range of the values of sets of up to `size` elements, if it has a bound."""
        return None

    def value_sensitivity(self, size: int, given: int = 0) -> float | None:
        """How far the value that `size` elements add to `given` others moves, if it has a bound.

        For a sum over people, it also bounds the whole vector of their gains in L1.
        """
        return None

    def histogram_sensitivity(self, norm: int = 1) -> float | None:
        """How far sums move if each person spreads a weight of at most 1 over them.

        The spread may depend on the person's own record and on earlier noisy answers. This is None
        unless the objective is a sum over people.
        """
        person, width = self.person_share(1), self.value_range(1)
        if person is None or width is None:
            return None
        # A replaced person's weight leaves some sums and enters others.
        return 2 ** (1 / norm) if width > person.to_solution else 1.0

    def counts(self, size: int, given: int, epsilon: float) -> tuple[CountPlan, ...]:
        """The counts that a state makes while `size` elements are picked after `given` others.

        `epsilon` is what they and the picks may spend together; the picks get the shares left over.
        """
        return ()


@dataclass(frozen=True)
class SumBounds(Bounds):
    """The bounds of a sum of monotone functions, one for each person.

    Attributes:
        neighbours: Which data sets must be hard to tell apart.
        max_gain: The most that one element adds for one person.
        max_total: The most that a whole solution is worth to one person.
    """

    neighbours: Neighbours
    max_gain: float = 1.0
    max_total: float = 1.0

    def gain_range(self, size: int) -> float:
        return self.max_gain * (2 if self.neighbours == "replace" else 1)

    def gradient_range(self, size: int) -> float:
        return self.gain_range(size)

    def person_share(self, rank: int, rounds: int = 1) -> PersonShare:
        return PersonShare(self.max_gain / rounds, min(self.max_total, self.max_gain * rank), rank)

    def value_range(self, size: int) -> float:
        return self.person_share(size).to_solution * (2 if self.neighbours == "replace" else 1)

    def value_sensitivity(self, size: int, given: int = 0) -> float:
        return self.value_range(size)


@dataclass(frozen=True)
class SensitivityBounds(Bounds):
    """Any function whose value moves by at most `sensitivity`."""

    sensitivity: float

    def gain_range(self, size: int) -> float:
        # The value of the solution so far shifts all gains alike, so it costs nothing.
        return 2 * self.sensitivity

    def gradient_range(self, size: int) -> float:
        return 4 * self.sensitivity

    def value_range(self, size: int) -> float:
        return 2 * self.sensitivity

    def value_sensitivity(self, size: int, given: int = 0) -> float:
        return self.sensitivity * (2 if given else 1)
