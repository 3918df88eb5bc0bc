"""The shards' sums against one machine's."""

import numpy as np
import pytest
from sharded_data import DATASETS, config_of, write_dataset

from dpsub.privacy.mechanisms import FloatCoins
from dpsub.problems.problem import load_dataset
from dpsub.shards.loading import load_sharded

pytestmark = pytest.mark.slow

PUBLIC = ("items", "topics", "people", "record", "unit", "public_domain", "discoverable")


def trace(objective):
    """Gains and gradients along fixed moves."""
    rest, state = np.arange(3, objective.size), objective.start()
    seen = [objective.first_gains(), objective.gains_along([2, 0, 5])]
    state.add(2)
    state.add(1)
    seen.append(state.gains(rest))
    if objective.exact_gradient:
        point = objective.relax(3, np.random.default_rng(0))
        point.move(np.array([0, 4, 4]))
        seen.append(point.gradient(rest))
    return [one.tolist() for one in seen]


@pytest.mark.parametrize("name", DATASETS)
def test_every_sum_is_the_single_machines_to_the_last_bit(work, client, name):
    config = config_of(work, write_dataset(work, name))
    whole = load_dataset(config).objective
    with load_sharded(config, client) as loaded:
        sharded = loaded.objective
        for attribute in (*PUBLIC, "boost_cap", "boosts_means"):
            assert getattr(sharded, attribute) == getattr(whole, attribute), attribute
        assert sharded.bounds("replace") == whole.bounds("replace")
        assert trace(sharded) == trace(whole)
        if whole.boost_cap > 1:
            assert trace(sharded.boosted(2.5)) == trace(whole.boosted(2.5)) != trace(whole)
            assert sharded.strengths(3).tolist() == whole.strengths(3).tolist()
        assert sharded.own_values(1.5).tolist() == whole.own_values(1.5).tolist()
        if whole.discoverable:
            assert trace(sharded.capped()) == trace(whole.capped()) != trace(whole)
        solutions = [[], [1], [0, 3, 5]]
        assert sharded.plan_sums(solutions) == pytest.approx(whole.plan_sums(solutions), rel=1e-12)
        values = [estimate.value for estimate in sharded.utilities(solutions)]
        assert values == pytest.approx([whole.utility(one).value for one in solutions], rel=1e-12)
        assert sharded.value(solutions[-1]) == pytest.approx(whole.value(solutions[-1]), rel=1e-12)
        assert trace(sharded.reported()) == trace(whole.reported())

        kept = sharded.subsampled(FloatCoins(0.25, np.random.default_rng(1))).first_gains()
        slack = 0.1 if whole.counts is None else 0.001
        assert kept.sum() / whole.first_gains().sum() == pytest.approx(0.25, abs=slack)
