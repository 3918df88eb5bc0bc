"""A guarantee, and the figures around it, in words that a newcomer knows."""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from dpsub.publish.wording import promises_little

if TYPE_CHECKING:
    from dpsub.publish.guarantee import Guarantee

BOOST_EFFECT = (
    "so that they stand out from the noise. Nobody counts for more than one person, and values "
    "are reported without it"
)
_NEIGHBOURS = {
    "replace": "Swapping one protected record for any other",
    "add-remove": "Adding or removing one protected record",
}
_ACCOUNTANTS = {
    "per-person": "are paid for together, by the most that one person can sway them all",
    "basic": "each pay an equal part",
    "advanced": "each pay an equal part, which delta makes larger",
    "zcdp": "each pay an equal part, which delta makes larger",
}


def describe(guarantee: "Guarantee") -> list[str]:
    if math.isinf(guarantee.epsilon):
        return ["Protected: nothing. These solutions are not private."]
    if not guarantee.epsilon:
        return ["Spent: nothing. These solutions ignore the records."]
    lines = [
        protected(guarantee),
        f"Spent on one solution: {amount(guarantee.epsilon, guarantee.delta)}. "
        + _meaning(guarantee),
    ]
    picks = count(guarantee.picks, "pick")
    if len(guarantee.stages) > 1:
        parts = (f"{epsilon:.3g} on {purpose}" for purpose, epsilon in guarantee.split())
        lines.append(f"Epsilon is split: {', '.join(parts)}.")
    if not guarantee.picks:
        return lines
    how = f"The {picks} {_ACCOUNTANTS[guarantee.accountant]}"
    how = how if guarantee.picks > 1 else "There is 1 pick"
    lines.append(f"{how} ({guarantee.accountant} accountant).")
    if guarantee.keep < 1:
        lines[-1] += (
            f" To need less noise, picking uses a secret random {100 * guarantee.keep:.3g}% of "
            "the people."
        )
    return lines


def protected(guarantee: "Guarantee") -> str:
    return f"Protected: {guarantee.record} ({guarantee.neighbours} neighbours)."


def _meaning(guarantee: "Guarantee") -> str:
    is_weak = promises_little(guarantee.epsilon, guarantee.delta)
    verdict = "That is too large to promise much. " * is_weak
    if guarantee.epsilon > 10:  # The factor is too vast to tell more.
        return verdict.strip()
    # Rounded up, so that the promise is not overstated.
    digits = max(2, 1 - math.floor(math.log10(guarantee.epsilon)))
    digits = 0 if guarantee.epsilon > 4 else min(digits, 6)
    factor = max(math.ceil(math.exp(guarantee.epsilon) * 10**digits), 10**digits + 1) / 10**digits
    return verdict + (
        f"{_NEIGHBOURS[guarantee.neighbours]} makes no result more than {factor:,.{digits}f} times "
        f"as likely{', but for a chance of delta' if guarantee.delta else ''}."
    )


def amount(epsilon: float, delta: float) -> str:
    return f"epsilon {epsilon:.12g}, delta {delta:.12g}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearby(path: Path) -> str:
    """A path as the user would type it."""
    path = Path(os.path.normpath(path))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
