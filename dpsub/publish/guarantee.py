"""What is said of one solution's privacy, and the columns that say it."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Self

from dpsub.api import Maximizer
from dpsub.stages.pipeline import Pipeline
from dpsub.stages.registry import STAGE_NAMES, purpose_of

if TYPE_CHECKING:
    from dpsub.stages.evaluation import Evaluation

SOLUTION_COLUMNS = ("item", "topic")
PRIVACY_COLUMNS = (
    *("delta", "neighbours", "record", "accountant", "picks", "weight", "keep", "public_domain"),
    *("trials", "total_epsilon", "total_delta"),
    *(f"epsilon_{name}" for name in STAGE_NAMES),
)


@dataclass(frozen=True)
class Guarantee:
    """What one solution spends, and whom that protects."""

    epsilon: float
    delta: float
    neighbours: str
    record: str
    accountant: str
    picks: int
    weight: float
    keep: float
    public_domain: bool
    # The ε of each stage that spends any.
    stages: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, run: "Maximizer | Pipeline | Evaluation") -> Self:
        pipeline = run.pipeline if isinstance(run, Maximizer) else run
        spent = pipeline.accounting
        return cls(
            epsilon=spent.epsilon,
            delta=spent.delta,
            neighbours=spent.neighbours,
            record=pipeline.outline.traits.record.words,
            accountant=spent.accountant,
            picks=spent.picks,
            weight=spent.weight,
            keep=spent.keep,
            public_domain=pipeline.public_domain,
            stages={stage.name: stage.epsilon for stage in spent.stages},
        )

    def split(self) -> list[tuple[str, float]]:
        """What each stage spent its part of ε on, in words, and that part."""
        return [(purpose_of(name), epsilon) for name, epsilon in self.stages.items()]

    def total(self, solutions: int) -> tuple[float, float]:
        """In decimal, so that three times 0.1 is 0.3."""
        epsilon, delta = (Decimal(repr(one)) * solutions for one in (self.epsilon, self.delta))
        return float(epsilon), float(delta)


def privacy_row(guarantee: Guarantee, trials: int) -> list[object]:
    return [
        *(getattr(guarantee, name) for name in PRIVACY_COLUMNS[: PRIVACY_COLUMNS.index("trials")]),
        trials,
        *guarantee.total(trials),
        *(guarantee.stages.get(name, 0.0) for name in STAGE_NAMES),
    ]
