"""A finished cell, and the statistics of it."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

from dpsub.api import Maximizer
from dpsub.experiments.baselines import Baselines
from dpsub.experiments.intervals import mean_interval
from dpsub.experiments.trials import Trial
from dpsub.publish.guarantee import Guarantee

_FAVOURITES, _VERDICTS = 12, 2


@dataclass(frozen=True)
class CellResult:
    guarantee: Guarantee
    baselines: Baselines
    unit: str
    trials: list[Trial]
    # The item and topic of each candidate that some trial chose.
    names: dict[int, tuple[str, str]]
    # What each rule asks, in a few words.
    rules: Sequence[str] = ()

    @classmethod
    def of(cls, maximizer: Maximizer, baselines: Baselines, trials: list[Trial]) -> Self:
        objective = maximizer.objective
        chosen = sorted({candidate for trial in trials for candidate in trial.candidates})
        rules, topics = maximizer.rules, objective.topics or ("",)
        names = {one: (str(rules.item(one)), str(topics[one % len(topics)])) for one in chosen}
        # A unit is worded to follow a figure, as in "0.3 of the variance". Here it is a heading.
        unit = (
            f"share {objective.traits.unit}"
            if objective.traits.unit.startswith("of ")
            else objective.traits.unit
        )
        unit = "mean distance" if baselines.are_distances else unit
        return cls(Guarantee.of(maximizer), baselines, unit, trials, names, rules.phrases())

    def as_json(self) -> dict[str, Any]:
        parts: dict[str, Any] = {
            "guarantee": asdict(self.guarantee),
            "baselines": asdict(self.baselines),
        }
        parts |= {"unit": self.unit, "trials": self.trials, "names": self.names}
        return parts | {"rules": self.rules}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            Guarantee(**stored["guarantee"]),
            Baselines(**stored["baselines"]),
            stored["unit"],
            [Trial(*trial) for trial in stored["trials"]],
            {int(number): (item, topic) for number, (item, topic) in stored["names"].items()},
            stored.get("rules", ()),
        )


class Spread(NamedTuple):
    least: float
    mean: float
    most: float

    @classmethod
    def of(cls, values: Iterable[float | None]) -> Self | None:
        known = [value for value in values if value is not None]
        return cls(min(known), statistics.fmean(known), max(known)) if known else None


@dataclass(frozen=True)
class Summary:
    """All that reports need of a cell; its size does not grow with the trials."""

    guarantee: Guarantee
    baselines: Baselines
    unit: str
    trials: int
    mean_value: float
    value_error: float
    mean_ratio: float
    # None with a single trial.
    std_ratio: float | None
    interval: tuple[float, float] | None
    favourites: list[tuple[tuple[str, str], int]]
    # Over the trials; None where they do not apply.
    sizes: Spread | None
    boosts: Spread | None
    rules: Sequence[str]
    costs: Spread | None
    found: Spread | None
    # Of the whole solution's estimate: its value, and half the width of its interval.
    estimates: Spread | None
    margins: Spread | None
    # The share that the goal is about, the solver's usual verdicts, and how often it fell short.
    shares: Spread | None
    verdicts: list[tuple[str, int]]
    short_of_share: int

    @classmethod
    def of(cls, result: CellResult) -> Self:
        trials = result.trials
        ratios = [result.baselines.ratio(trial.value) for trial in trials]
        totals = [trial.curve[-1] for trial in trials if trial.curve]
        counts = Counter(candidate for trial in trials for candidate in trial.candidates)
        return cls(
            guarantee=result.guarantee,
            baselines=result.baselines,
            unit=result.unit,
            trials=len(trials),
            mean_value=statistics.mean(trial.value for trial in trials),
            value_error=statistics.fmean(trial.value_error for trial in trials),
            mean_ratio=statistics.mean(ratios),
            std_ratio=statistics.stdev(ratios) if len(trials) > 1 else None,
            interval=mean_interval(ratios),
            favourites=[(result.names[one], n) for one, n in counts.most_common(_FAVOURITES)],
            sizes=Spread.of(len(trial.candidates) for trial in trials),
            boosts=Spread.of(trial.boost for trial in trials),
            rules=result.rules,
            costs=Spread.of(trial.cost for trial in trials),
            found=Spread.of(trial.found for trial in trials),
            estimates=Spread.of(value for _, value, _, _ in totals),
            margins=Spread.of((high - low) / 2 for _, _, low, high in totals),
            shares=Spread.of(trial.share for trial in trials),
            verdicts=Counter(one.verdict for one in trials if one.verdict).most_common(_VERDICTS),
            short_of_share=sum(trial.is_short for trial in trials),
        )

    @property
    def random_ratio(self) -> float:
        return self.baselines.ratio(self.baselines.random_mean)

    @property
    def beats_chance(self) -> bool:
        """Whether the mean lies beyond what as many random solutions would plausibly reach."""
        chance = self.baselines
        error = chance.random_deviation * math.sqrt(1 / self.trials + 1 / chance.random_draws)
        sign = -1 if chance.are_distances else 1
        margin = min(2.5 * error, 0.9 * sign * (chance.greedy_value - chance.random_mean))
        return sign * (self.mean_value - chance.random_mean) > max(margin, 0)
