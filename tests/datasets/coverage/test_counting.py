"""Person weights and frequency, against direct sums and on neighbours."""

import itertools
import logging
import math

import numpy as np
import pytest
from oracles import subsets
from transcripts import solution_law, worst_loss

import dpsub
from dpsub.objectives.base import UNIT

CAP = 4


def survey(seed, frequency, has_chances, topics):
    """Some rows, their objective, and each person's chances and capped weight by a plain loop."""
    rng, rows = np.random.default_rng(seed), 60
    person, item, topic = (rng.integers(size, size=rows) for size in (9, 5, topics))
    chance = rng.choice([0.2, 0.5, 1], rows) if has_chances else np.ones(rows)
    weight = rng.choice([0, 0.3, 1, 2.5, 9], rows, p=[0.4, 0.3, 0.15, 0.1, 0.05])
    objective = dpsub.Coverage(
        person,
        item,
        topic=topic,
        topics=range(topics),
        items=range(5),
        weight=chance if has_chances else None,
        person_weight=weight,
        max_weight=CAP,
        frequency=frequency,
    )
    chances, weights = np.zeros((9, 5, topics)), np.zeros(9)
    for row in range(rows):
        place = person[row], item[row], topic[row]
        chances[place] = max(chances[place], chance[row])
        weights[person[row]] = max(weights[person[row]], min(weight[row], CAP))
    return objective, chances, weights


def expected(chances, weights, chosen, worth_of_hits):
    total, topics = 0.0, chances.shape[2]
    for person, topic in itertools.product(range(len(weights)), range(topics)):
        own = [chances[person, one // topics, topic] for one in chosen if one % topics == topic]
        for hits in itertools.product([0, 1], repeat=len(own)):
            odds = math.prod(p if hit else 1 - p for p, hit in zip(own, hits, strict=True))
            total += odds * weights[person] * worth_of_hits(sum(hits))
    return total


@pytest.mark.parametrize("frequency", [1, 2, 3])
@pytest.mark.parametrize(("has_chances", "topics"), [(False, 1), (True, 1), (True, 2)])
@pytest.mark.parametrize("boost", [1, 3])
def test_gains_and_values_are_those_of_a_direct_sum(frequency, has_chances, topics, boost):
    objective, chances, weights = survey(frequency, frequency, has_chances, topics)
    order = [item * topics + (item == 2) * (topics - 1) for item in (3, 0, 2, 4, 1)]
    seen, boosted = objective.boosted(boost), np.minimum(boost * weights / CAP, 1)
    for size in range(1, 6):
        chosen = order[:size]
        hits = expected(
            np.minimum(boost * chances, 1), boosted, chosen, lambda n: min(n, frequency)
        )
        assert [seen.value(chosen), seen.gains_along(chosen).sum()] == pytest.approx([hits] * 2)
        reach = expected(chances, weights, chosen, lambda n: n >= frequency)
        assert objective.utility(chosen).value == pytest.approx(reach)
        assert CAP * objective.reported().gains_along(chosen).sum() == pytest.approx(
            reach, abs=1e-6
        )


@pytest.mark.parametrize("algorithm", ["optimal", "synopsis"])
@pytest.mark.parametrize("frequency", [1, 2, 3])
def test_solvers_find_the_best_true_value(algorithm, frequency):
    for seed in range(3):
        objective, chances, weights = survey(
            seed, frequency, algorithm == "optimal" and seed == 2, 1
        )
        plan = dpsub.maximize(
            objective if algorithm == "optimal" else without_topics(chances, weights, frequency),
            dpsub.UniformMatroid(range(5), 3),
            epsilon=math.inf,
            algorithm=algorithm,
        )
        values = {
            one: expected(chances, weights, one, lambda n: n >= frequency)
            for one in itertools.combinations(range(5), 3)
        }
        assert values[tuple(sorted(plan.items))] == pytest.approx(max(values.values()))


def without_topics(chances, weights, frequency):
    counting = {"person_weight": weights, "max_weight": CAP, "frequency": frequency}
    return dpsub.Coverage.from_matrix(chances[:, :, 0], weighted=False, **counting)


def test_the_estimate_is_of_the_true_value_beyond_existing_items():
    objective, chances, weights = survey(0, 2, True, 1)
    matroid, rules = dpsub.UniformMatroid(range(5), 3), {"existing": [(4, 0)], "include": [(1, 0)]}
    plan = dpsub.maximize(objective, matroid, epsilon=1e9, estimate=0.5, seed=0, **rules)
    for point in plan.estimate:
        reach = expected(chances, weights, [4, *plan.items[: point.position]], lambda n: n >= 2)
        assert point.value == pytest.approx(reach, abs=1e-3)
        assert point.low < point.value < point.high


def one_more(held, weight, frequency, chance=None):
    """Somebody who stays, and a record that may be empty."""
    rows = [("fixed", 0, 1), ("fixed", 1, 1), *(("varied", item, weight) for item in held)]
    person, item, weights = zip(*rows, strict=True)
    counting = {"person_weight": weights, "max_weight": CAP, "frequency": frequency}
    return dpsub.Coverage(
        person, item, weight=chance and [chance] * len(rows), items=range(4), **counting
    )


@pytest.mark.parametrize(
    ("frequency", "budget"),
    [
        (1, {"boost": 3}),
        (2, {"boost": 1, "accountant": "basic"}),
        (2, {"boost": 3, "accountant": "per-person", "keep": 1}),
        (3, {"boost": 1, "accountant": "per-person", "keep": 0.4, "neighbours": "add-remove"}),
    ],
)
def test_the_law_of_a_solution_stays_within_epsilon(frequency, budget):
    matroid, budget = dpsub.UniformMatroid(range(4), 3), dpsub.Budget(1, **budget)
    absent, *laws = (
        solution_law(dpsub.Maximizer(one_more(held, 1e6, frequency), matroid, budget))
        for held in [[], [3], [2, 3], [0, 1], [1, 2, 3], [0, 1, 2], range(4)]
    )
    pairs = itertools.combinations([absent, *laws], 2)
    if budget.neighbours == "add-remove":
        pairs = itertools.product([absent], laws)
    assert 0.25 < max(worst_loss(*pair) for pair in pairs) <= 1


@pytest.mark.parametrize("frequency", [1, 2, 3])
@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
def test_one_record_moves_each_count_by_no_more_than_its_bound(frequency, neighbours):
    worlds = [one_more(held, 1e6, frequency) for held in subsets(range(4))]
    bounds, scheme = worlds[0].bounds(neighbours), worlds[0].scheme.shortlisted(range(4))

    def moved(count):
        absent, *others = (np.ravel(count(one)) for one in worlds)
        firsts = [absent, *others] if neighbours == "replace" else [absent]
        return max(np.abs(a - b).sum() for a in firsts for b in others)

    curve = moved(lambda one: one.reported().gains_along(range(4)))
    assert curve == bounds.value_sensitivity(4) == 1 + (neighbours == "replace")
    cells = moved(lambda one: one.count_in(scheme.cells([], 1)) * UNIT)
    assert cells == bounds.histogram_sensitivity()
    assert moved(lambda one: np.sort(one.strengths(2))[-2:].sum() * UNIT) <= 1
    assert moved(lambda one: one.value(range(4))) == bounds.person_share(4).to_solution


def test_a_frequency_that_no_solution_can_meet_is_refused():
    objective = dpsub.Coverage([1, 1, 1], list("abc"), items=list("abc"), frequency=3)
    matroid = dpsub.UniformMatroid(objective.items, 2)
    with pytest.raises(dpsub.InputError, match="Lower the frequency"):
        dpsub.maximize(objective, matroid, epsilon=1, exact=True)
    assert sorted(dpsub.maximize(objective, matroid, epsilon=1, exact=True, existing=["a"])) == [
        "b",
        "c",
    ]


def test_a_cap_from_the_records_cannot_be_released():
    objective = dpsub.Coverage([0, 1], [0, 1], items=[0, 1], person_weight=[1, 7])
    assert objective.evaluate([1]) == 7
    with pytest.raises(dpsub.InputError, match="read off the records"):
        dpsub.maximize(objective, dpsub.UniformMatroid([0, 1], 1), epsilon=1, exact=True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"weight": [1, 2.5]}, "use `person_weight`"),
        ({"person_weight": [1, -1], "max_weight": 2}, "negative, missing"),
        ({"person_weight": [1, None], "max_weight": 2}, "negative, missing"),
        ({"person_weight": [1, 1], "max_weight": 0}, "above 0"),
        ({"max_weight": 2}, "no column"),
        ({"frequency": 1.5}, "whole number"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(dpsub.InputError, match=words):
        dpsub.Coverage([0, 1], [0, 1], **arguments)


@pytest.mark.parametrize("algorithm", ["greedy", "optimal"])
def test_a_sum_whose_gains_rise_draws_one_warning(caplog, algorithm):
    held = np.random.default_rng(0).random((40, 5)) < 0.4
    for worth, warnings in ((lambda hits: np.minimum(hits, 2) / 2, 0), (lambda hits: hits >= 2, 1)):
        objective = dpsub.SumObjective(lambda s, f=worth: f(held[:, list(s)].sum(axis=1)), range(5))
        with caplog.at_level(logging.WARNING):
            matroid = dpsub.UniformMatroid(range(5), 3)
            assert len(dpsub.maximize(objective, matroid, epsilon=1, algorithm=algorithm)) == 3
        assert caplog.text.count("not submodular") == warnings


# Each line stands for 200 respondents. Weighted and capped at 2, they count 1, 2, 0.5 and 1.
ANSWERS = [("a,b", 1, "young"), ("b,c", 9, "old"), ("a", 0.5, "old"), ("", 1, "young")] * 200
TICKS = {"a,b": "1,1,0", "b,c": "0,1,1", "a": "1,0,0", "": "0,0,0"}
FORMS = {
    "indicators": "w,age,a,b,c\n"
    + "".join(f"{w},{age},{TICKS[held]}\n" for held, w, age in ANSWERS),
    "baskets": "w,age,first,second\n" + "".join(f"{w},{age},{held}\n" for held, w, age in ANSWERS),
    "edges": "id,held,w,age\n"
    + "".join(f'{n},"{held}",{w},{age}\n' for n, (held, w, age) in enumerate(ANSWERS)),
}
PRIVATE = {"epsilon": 1e4, "ledger": "ledger.db", "budget": {"epsilon": 1e4}}


def survey_config(work, form="indicators", keys=None, **settings):
    dataset = {"type": "coverage", "format": form, "path": work.write("survey.csv", FORMS[form])}
    dataset |= {"items": work.write("items.csv", "item\na\nb\nc\n"), "header": True}
    dataset |= {"columns": {"person_weight": "w", "group": "age"}, "groups": ["young", "old"]}
    dataset |= {"max_weight": 2} | ({"split": ","} if form == "edges" else {}) | (keys or {})
    return work.config(dataset, **{"seed": None, "privacy": PRIVATE} | settings)


@pytest.mark.slow
@pytest.mark.parametrize(("form", "frequency"), [*zip(FORMS, [2, 1, 1], strict=True)])
def test_a_release_gives_weighted_reach_by_segment(work, form, frequency):
    config = survey_config(work, form, {"frequency": frequency}, algorithm="synopsis")
    work.call("release", config).ok()
    figures = {
        (row["group"], row["figure"]): float(row["value"] or "nan")
        for row in work.table("figures.csv")
        if not row["item"]
    }
    best, young, old = ({"ab", "ac"}, 200, 500) if frequency == 1 else ({"bc"}, 0, 400)
    assert "".join(row["item"] for row in work.table("solution.csv")) in best
    found = [figures[key] for key in [("", "value"), ("young", "share"), ("old", "share")]]
    assert found == pytest.approx([young + old, young / 400, old / 500], abs=0.05)
    statement = (work.path / "out" / "statement.md").read_text()
    assert "public cap of 2" in statement
    assert ("all of their rows" in statement) == (form == "edges")
    assert ("at least twice" in statement) == (frequency == 2)


@pytest.mark.slow
def test_a_run_reports_the_true_value_times_the_cap(work):
    config = survey_config(work, keys={"frequency": 2}, privacy=PRIVATE | {"estimate": 0.5})
    assert "max_weight cuts off 61%" in work.call("run", config, "--plots").ok().err
    summary = work.row("summary.csv")
    assert float(summary["mean_value"]) == float(summary["greedy_value"]) == 400
    assert [float(row["gain"]) for row in work.table("gains.csv")] == [0, 400]


def test_only_an_experiment_takes_the_cap_from_the_records(work):
    config = survey_config(work, keys={"max_weight": None})
    for command in ("plan", "release"):
        work.call(command, config).refused("dataset.max_weight")
    assert not (work.path / "ledger.db").exists()
    assert "Set dataset.max_weight" in work.call("run", config).ok().err
    assert float(work.row("summary.csv")["mean_value"]) == 200 * 10.5
    assert {row["public_domain"] for row in work.table("privacy.csv")} == {"false"}


def test_a_weight_above_one_points_to_person_weight(work):
    keys = {"columns": {"weight": "w"}, "groups": None, "max_weight": None}
    work.call("run", survey_config(work, "edges", keys)).refused("line 3", "`person_weight`")
    work.call("run", survey_config(work, keys=keys)).refused("`person_weight`")


@pytest.mark.slow
def test_the_audit_finds_no_more_loss_than_is_claimed(work):
    config = survey_config(work, keys={"frequency": 2}, privacy={"epsilon": 1, "estimate": 0.3})
    assert "estimate" in work.call("audit", config, "--runs", 300).ok().out


@pytest.mark.slow
@pytest.mark.parametrize(("frequency", "best"), [(1, 6060), (2, 2440)])
def test_the_best_five_groceries(work, real, frequency, best):
    dataset = {"type": "coverage", "format": "baskets", "path": str(real / "groceries.csv")}
    objective = work.load(dataset | {"frequency": frequency})
    matroid = dpsub.UniformMatroid(objective.items, 5)
    commonest = np.argsort(-objective.first_gains())
    exclude = [objective.items[one] for one in commonest[20:]]
    for algorithm in ("greedy", "optimal"):
        plan = dpsub.maximize(
            objective, matroid, epsilon=1, algorithm=algorithm, exclude=exclude, seed=0
        )
        assert objective.evaluate(plan) == best
