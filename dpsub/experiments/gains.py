"""What each position of a solution adds to its value. This is not private."""

from collections.abc import Sequence

import numpy as np

from dpsub.api import Maximizer
from dpsub.arrays import Floats
from dpsub.experiments.results import CellResult

COLUMNS = ("position", "gain", "greedy_gain", "trials", "unit")
# Each solution costs about as much again as its trial did.
_MOST_TRIALS = 5
# Where each prefix must be valued anew, those between this many share their gain evenly.
_MOST_PREFIXES = 30


def gain_rows(maximizer: Maximizer, result: CellResult) -> list[list[object]]:
    """The mean of the first few trials, in which a solution that has ended gains nothing."""
    orders = [tuple(trial.candidates) for trial in result.trials[:_MOST_TRIALS]]
    greedy = tuple(result.baselines.greedy_candidates)
    values = dict(zip(orders, (trial.value for trial in result.trials), strict=False))
    values[greedy] = result.baselines.greedy_value
    table = {order: _gains(maximizer, order, value) for order, value in values.items()}
    longest = max(map(len, table))
    table = {order: np.pad(gains, (0, longest - len(order))) for order, gains in table.items()}
    means = np.mean([table[order] for order in orders], axis=0)
    return [
        [place + 1, means[place].item(), table[greedy][place].item(), len(orders), result.unit]
        for place in range(longest)
    ]


def _gains(maximizer: Maximizer, order: Sequence[int], value: float) -> Floats:
    reference, rules = maximizer.objective.reference().reported(), maximizer.rules
    if not order:
        return np.zeros(0)
    if reference.people or reference.traits.gains_add_up:
        held, gains = rules.held(order), np.zeros(len(order))
        along = reference.gains_along([*rules.existing, *held])
        gains[np.isin(order, held)] = along[len(rules.existing) :]
        # For influence the reference is a sample of cascades, with a scale of its own.
        return gains * (value / gains.sum()) if gains.sum() > 0 else gains
    sizes = np.unique(np.linspace(0, len(order), _MOST_PREFIXES + 1).round().astype(int))
    values = [rules.utility(order[:size]).value for size in sizes[1:]]
    return np.diff(np.interp(np.arange(len(order) + 1), sizes, [0.0, *values]))
