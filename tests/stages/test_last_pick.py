"""The last pick, where a set's hits total more than any gain can."""

import dpsub


def test_the_exact_sampler_has_room_for_the_hits_of_very_many_people():
    objective = dpsub.Coverage(
        [0] * 8, range(8), count=[2 * 10**9] * 8, items=range(9), frequency=8
    )
    solution = dpsub.maximize(objective, epsilon=1, costs=[1] * 8 + [8], cost_budget=8, exact=True)
    assert solution.accounting.stage("last_pick").epsilon > 0
    assert solution.items == tuple(range(8))
