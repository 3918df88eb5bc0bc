"""Whole runs on neighbours that are given the same answers: every stage stays within its part."""

import numpy as np
import pytest

import dpsub

ITEMS, PEOPLE, SEEDS = 6, 4, 8


class Tape:
    """A picker or counter that notes each question, and may repeat another's answers."""

    def __init__(self, inner, script):
        self.inner, self.script, self.questions, self.answers = inner, script, [], []

    def _answer(self, question, fresh):
        self.questions.append(np.array(question, dtype=float))
        self.answers.append(self.script.answers[len(self.answers)] if self.script else fresh)
        return self.answers[-1]

    def pick(self, scores):
        return self._answer(scores, self.inner.pick(scores))

    def count(self, sums):
        return self._answer(sums, self.inner.count(sums))


def play(maximizer, script=None):
    curator, tapes = maximizer.pipeline.curator(np.random.default_rng(0)), {}
    for stage in maximizer.accounting.stages:
        noise = curator.pickers if stage.weights else curator.counters
        noise[stage.name] = tapes[stage.name] = Tape(
            noise[stage.name], script and script[stage.name]
        )
    maximizer.pipeline.run(np.random.default_rng(1), curator)
    return tapes


def chances(rng, size):
    return rng.choice([0, 0.02, 0.3, 0.7, 1], size)


def coverage(people, rng):
    """Each function makes an objective from a seed for each person, and public coins."""
    rows = [
        (person, item, topic, weight)
        for person, own in enumerate(map(np.random.default_rng, people))
        for item, topic, weight in zip(
            *own.integers([[ITEMS], [2]], size=(2, 9)), chances(own, 9), strict=True
        )
    ]
    person, item, topic, weight = zip(*rows, strict=True)
    return dpsub.Coverage(
        person, item, topic=topic, weight=weight, items=range(ITEMS), topics=[0, 1]
    )


def facility(people, rng):
    points = [own.random((own.integers(1, 5), 2)) for own in map(np.random.default_rng, people)]
    person = np.arange(len(people)).repeat(list(map(len, points)))
    sites, radii = rng.random((ITEMS, 2)), {0: 0.4, 1: 3}
    return dpsub.FacilityLocation(
        np.vstack(points), sites, radii, great_circle=False, person=person
    )


def groups(people, rng):
    zones = [np.random.default_rng(one).integers(3) for one in people]
    table = np.arange(3).repeat(ITEMS), np.tile(np.arange(ITEMS), 3), rng.random(3 * ITEMS)
    counts = np.bincount(zones, minlength=3) + 1000
    return dpsub.FacilityLocation.from_distances(range(3), *table, {0: 0.5, 1: 9}, count=counts)


def links(people, rng):
    tails = [
        own.integers(ITEMS, size=own.integers(1, 7)) for own in map(np.random.default_rng, people)
    ]
    heads = (np.arange(len(people)) + ITEMS - 2).repeat(list(map(len, tails)))
    topics = {0: "weighted-cascade", 1: 0.1}
    return dpsub.Influence(np.concatenate(tails), heads, items=range(ITEMS), topics=topics)


def undirected(people, rng, protect="links"):
    ends = np.array([np.random.default_rng(one).integers(ITEMS + 2, size=2) for one in people])
    topics = {0: "weighted-cascade" if protect == "links" else 1, 1: 0.5}
    settings = {"topics": topics, "directed": False, "protect": protect, "samples": 4}
    return dpsub.Influence(*ends.T, items=range(ITEMS), **settings)


def edges(people, rng):
    return undirected(people, rng, "edges")


def audience(people, rng):
    settings = {"topics": {0: 0.3, 1: 0.1}, "protect": "audience", "samples": 7}
    members = np.array(people) % 12
    graph = rng.integers(12, size=(2, 40))
    return dpsub.Influence(*graph, items=range(ITEMS), audience=members, **settings)


def information(people, rng):
    rows = np.array([np.random.default_rng(one).integers(2, size=ITEMS + 2) for one in people])
    table = dict(zip([*"abcdef", 0, 1], rows.T, strict=True))
    return dpsub.FeatureSelection(table, [0, 1], domains={name: [0, 1] for name in table})


SUMS = (coverage, facility, groups, audience)
CASES = [(kind, "replace") for kind in (*SUMS, links, undirected, edges, information)]
CASES += [(kind, "add-remove") for kind in (*SUMS, undirected, edges)]


def pairs(kind, neighbours, seed):
    """The accounting, and for each stage how its questions differ and what was answered."""
    rng = np.random.default_rng(seed)
    *others, one, another = rng.integers(2**32, size=PEOPLE + 1).tolist()
    algorithm = str(rng.choice(["greedy", "sampled-greedy", "sequential-greedy"]))
    has_costs = algorithm != "sequential-greedy" and rng.random() < 0.6
    rules = {"costs": rng.choice([0, 1, 2, 5], ITEMS), "cost_budget": 6} if has_costs else {}
    boost = "auto" if algorithm == "sequential-greedy" or rng.random() < 0.5 else 30
    budget = dpsub.Budget(3, 0, neighbours, "basic", boost=boost, estimate=0.2)
    has_existing, runs = rng.random() < 0.5, []
    for people in ([*others, one] if neighbours == "replace" else others, [*others, another]):
        objective = kind(people, np.random.default_rng(seed))
        existing = [(objective.items[0], 1)] if has_existing else None
        constraints = dpsub.Constraints(existing, **rules)
        matroid = dpsub.UniformMatroid(objective.items, 3)
        runs.append(dpsub.Maximizer(objective, matroid, budget, algorithm, False, constraints))
    assert runs[0].accounting == runs[1].accounting
    first = play(runs[0])
    second = play(runs[1], first)
    return runs[0], {
        name: (
            [b - a for a, b in zip(tape.questions, second[name].questions, strict=True)],
            tape.answers,
        )
        for name, tape in first.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "neighbours"), CASES)
def test_no_stage_loses_more_than_its_part(kind, neighbours):
    for seed in range(SEEDS):
        maximizer, moved = pairs(kind, neighbours, seed)
        stages = maximizer.accounting.stages
        assert sum(stage.epsilon for stage in stages) == pytest.approx(3)
        for stage in stages:
            changes, _ = moved[stage.name]
            loss = sum(
                weight * np.ptp(change)
                for weight, change in zip(stage.weights, changes, strict=False)
            ) + sum(
                np.abs(change).sum() / (count.scale * count.unit)
                for count, change in zip(stage.counts, changes, strict=False)
            )
            assert loss <= stage.epsilon * (1 + 1e-7), (seed, stage.name)


@pytest.mark.parametrize("kind", SUMS)
def test_an_added_persons_scores_telescope(kind):
    for seed in range(SEEDS):
        maximizer, moved = pairs(kind, "add-remove", seed)
        person, (changes, picks) = maximizer.plan.person, moved["picks"]
        everything = np.concatenate(changes)
        assert -1e-9 <= everything.min() <= everything.max() <= person.per_pick + 1e-9
        total = sum(change[pick] for change, pick in zip(changes, picks, strict=True))
        assert total <= person.to_solution + 1e-9
