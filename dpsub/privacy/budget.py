"""The promise that is asked for, and the one that is given."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

from dpsub.bounds import Neighbours
from dpsub.errors import InputError, shown, suggest
from dpsub.noise import NOISES, Noise

AccountantName = Literal["auto", "basic", "advanced", "zcdp", "per-person"]
# The coins that keep people have this many sides, so a much smaller share would round to nothing.
COIN_STEPS = 2**32
SMALLEST_KEEP = 1e-9
_LEAST_SHARE = 1e-6


@dataclass(frozen=True)
class Budget:
    """The total for one solution, and how to account for it.

    Attributes:
        epsilon: The total ε. Smaller is more private, and `math.inf` is no privacy.
        delta: The chance that the promise of ε fails.
        neighbours: "replace" hides what a record holds, and "add-remove" whether it is there.
        accountant: How ε is divided among the picks: "basic", "advanced", "zcdp" or "per-person".
            "auto" chooses from public figures.
        keep: The share of people that "per-person" keeps. By default it is chosen.
        boost: How many times over the picks count small chances: a number from 1, or "auto".
        estimate: The share of ε spent on saying how good the solution is.
        discover: For coverage without a list of items: the share of ε spent on finding them, or
            "picks" for picks that find their own. It needs `delta`.
    """

    epsilon: float
    delta: float = 0.0
    neighbours: Neighbours = "replace"
    accountant: AccountantName = "auto"
    keep: float | None = None
    boost: float | Literal["auto"] = "auto"
    estimate: float = 0.0
    discover: float | Literal["picks"] = 0.0

    def __post_init__(self) -> None:
        for key in ("epsilon", "delta", *(["keep"] if self.keep is not None else [])):
            if not hasattr(given := getattr(self, key), "__float__"):
                raise InputError(f"{key} must be a number, not {shown(given)}.", f"privacy.{key}")
        if not self.epsilon > 0:
            raise InputError(
                f"epsilon must be above 0, not {self.epsilon}. Try 1, or inf for no privacy.",
                "privacy.epsilon",
            )
        if not 0 <= self.delta < 1:
            raise InputError(
                f"delta must be at least 0 and below 1, not {self.delta}. Try 0 or 1e-6.",
                "privacy.delta",
            )
        for key, kind in (("neighbours", Neighbours), ("accountant", AccountantName)):
            if (given := getattr(self, key)) not in get_args(kind):
                raise InputError(
                    f"{shown(given)} is unknown. {suggest(given, get_args(kind))}", f"privacy.{key}"
                )
        if self.keep is not None and not SMALLEST_KEEP <= self.keep <= 1:
            raise InputError(
                f"keep must be from {SMALLEST_KEEP} to 1, not {self.keep}.", "privacy.keep"
            )
        if self.keep is not None and self.accountant not in ("auto", "per-person"):
            raise InputError(
                f"keep goes with the per-person accountant, not with {self.accountant}. "
                "Remove it, or set accountant: per-person.",
                "privacy.keep",
            )
        self._check_stages()

    @property
    def composes(self) -> bool:
        """Whether an accountant was asked for that needs δ."""
        return self.accountant in ("advanced", "zcdp")

    @property
    def discover_share(self) -> float:
        """The share of ε that finds the items before the picks."""
        return 0.0 if self.discover == "picks" else self.discover

    def _check_stages(self) -> None:
        boost: object = self.boost
        if boost != "auto" and not (isinstance(boost, Real) and 1 <= float(boost) < math.inf):
            raise InputError(
                f"boost must be auto or a number from 1, not {shown(boost)}.", "privacy.boost"
            )
        for key, share, advice in (
            ("estimate", self.estimate, "0.1"),
            ("discover", self.discover_share, "0.5, or picks"),
        ):
            if not isinstance(share, Real) or not (share == 0 or _LEAST_SHARE <= float(share) < 1):
                raise InputError(
                    f"{key} is a share of epsilon: 0, or from {_LEAST_SHARE} to below 1, not "
                    f"{shown(share)}. Try {advice}.",
                    f"privacy.{key}",
                )
        if self.estimate + self.discover_share > 1 - _LEAST_SHARE / 2:
            raise InputError(
                "estimate and discover leave no epsilon for the picks. Make them add up to less "
                "than 1.",
                "privacy.discover" if self.discover_share else "privacy.estimate",
            )
        if self.discover and not self.delta and self.epsilon < math.inf:
            raise InputError(
                "discover needs privacy.delta above 0: it is the chance that an item which one "
                "person holds is found. Try 1e-6.",
                "privacy.discover",
            )


@dataclass(frozen=True)
class Count:
    """A paid count: sums are rounded down to whole `unit`s, and get noise of `scale` units."""

    scale: float
    unit: float = 1.0
    # Its part of the stated ε.
    epsilon: float = math.inf
    kind: str = "laplace"
    # Whether the sums are handed over as numbers of units already.
    in_units: bool = False
    # How far one record was declared to move the sums, in units.
    sensitivity: float = 0.0

    @property
    def noise(self) -> Noise:
        """The law of the noise on each sum."""
        return NOISES[self.kind](self.scale * self.unit, self.unit)


@dataclass(frozen=True)
class Stage:
    """A part of the budget, and what it pays for.

    Attributes:
        name: Such as "picks" or "estimate".
        epsilon, delta: What it spends.
        weights: The β of each of its picks.
        counts: The noise of each of its counts and tests.
        threshold: For `discover`: the least noisy count that finds an item, or the score of
            stopping.
    """

    name: str
    epsilon: float
    delta: float = 0.0
    weights: tuple[float, ...] = ()
    counts: tuple[Count, ...] = ()
    threshold: float = 0


@dataclass(frozen=True)
class Accounting:
    """What one solution spends.

    Attributes:
        epsilon, delta, neighbours: The guarantee.
        accountant: The rule that added up the picks.
        weights: Each pick's β: how strongly it favours gain.
        keep: The share of people that the picks count.
        stages: How the totals are split. Those that spend nothing are left out.
    """

    epsilon: float
    delta: float
    neighbours: Neighbours
    accountant: str
    weights: tuple[float, ...]
    keep: float = 1.0
    stages: tuple[Stage, ...] = ()

    def stage(self, name: str) -> Stage:
        """The stage of this name, or one that spends nothing."""
        return next((stage for stage in self.stages if stage.name == name), Stage(name, 0.0))

    @property
    def picks(self) -> int:
        """How many picks were paid for."""
        return len(self.weights)

    @property
    def weight(self) -> float:
        """The last pick's β: infinite without privacy, and 0 where nothing is picked."""
        if self.weights:
            return self.weights[-1]
        return math.inf if self.epsilon == math.inf else 0.0
