import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import worst_composed_delta

from dpsub import Budget
from dpsub.bounds import PersonShare, PickPlan
from dpsub.privacy.accountants import largest_rho
from dpsub.privacy.calibration import calibrate
from dpsub.privacy.planning import BudgetSplit

NAMES = ("basic", "advanced", "zcdp", "per-person", "auto")


def plan(rank, width=2.0, total=1):
    return PickPlan((width,) * rank, 1000, PersonShare(1, total, rank))


def test_zcdp_gives_the_check_value():
    assert largest_rho(1, 1e-6) == pytest.approx(0.02435597, abs=1e-8)


def test_each_formula_gives_its_stated_weight():
    def weight(name, **more):
        return calibrate(Budget(1, 1e-6, accountant=name, **more), plan(10)).weight

    assert weight("basic") == pytest.approx(1 / 20)
    assert weight("per-person", keep=1) == pytest.approx(1 / 11)
    assert weight("zcdp") == pytest.approx(math.sqrt(8 * 0.02435597 / 10) / 2)
    each = 2 * weight("advanced")
    assert 5 * each**2 + each * math.sqrt(20 * math.log(1e6)) == pytest.approx(1)


@given(
    epsilon=st.floats(1e-4, 20),
    rank=st.integers(1, 300),
    keep=st.none() | st.floats(1e-3, 1),
    neighbours=st.sampled_from(["replace", "add-remove"]),
)
def test_per_person_spends_all_of_epsilon_and_no_more(epsilon, rank, keep, neighbours):
    total = min(rank, 2)
    spent = calibrate(Budget(epsilon, 0, neighbours, "per-person", keep), plan(rank, total=total))
    p, weight = spent.keep, spent.weight
    up, down = (math.log(1 - p + p * math.exp(x)) for x in (weight * total, -weight * rank))
    loss = up - down if neighbours == "replace" else max(up, -down)
    assert loss == pytest.approx(epsilon, rel=1e-8)


@pytest.mark.parametrize("name", ["advanced", "zcdp"])
@pytest.mark.parametrize("picks", [1, 10, 100, 1000])
def test_composition_survives_the_worst_two_outcome_picks(name, picks):
    each = 2 * calibrate(Budget(1, 1e-4, accountant=name), plan(picks)).weight
    worst = worst_composed_delta(picks, each, 1)
    assert worst <= 1e-4
    if name == "zcdp" and picks >= 100:
        assert worst > 1e-5


@pytest.mark.parametrize("name", NAMES)
def test_weights_grow_with_epsilon_over_its_whole_range(name):
    epsilons = (1e-300, 1e-9, 0.1, 1, 1e3, 1e300)
    spent = [calibrate(Budget(epsilon, 1e-6, accountant=name), plan(7)) for epsilon in epsilons]
    strengths = [one.weight * one.keep for one in spent]
    assert strengths == sorted(strengths) and strengths[0] > 0 and strengths[-1] < math.inf


def test_auto_takes_the_best_that_applies():
    no_sum = PickPlan((2.0,) * 50)
    assert calibrate(Budget(1), plan(50)).accountant == "per-person"
    assert calibrate(Budget(1), no_sum).accountant == "basic"
    assert calibrate(Budget(1, 1e-6), no_sum).accountant == "zcdp"
    assert calibrate(Budget(1, 1e-6), PickPlan((2.0,))).delta == 0


@pytest.mark.parametrize(("neighbours", "terms"), [("add-remove", 2), ("replace", 4)])
def test_what_lies_in_two_records_is_calibrated_for_the_group(neighbours, terms):
    split = BudgetSplit(Budget(1, 1e-6, neighbours, "zcdp"), in_two_records=True)
    split.pay_for_picks("picks", plan(9))
    group = split.accounting(["picks"])
    delta = 1e-6 / sum(math.exp(term / terms) for term in range(terms))
    one = calibrate(Budget(1 / terms, delta, accountant="zcdp"), plan(9))
    assert group.weight == pytest.approx(one.weight) and (group.epsilon, group.delta) == (1, 1e-6)
