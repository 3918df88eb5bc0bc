"""A search for neighbouring files whose scores move further than the declared bounds."""

import numpy as np
import pytest

ITEMS = ["a", "b", "c", "lonely"]
NODES = ["a", "b", "c", "u", "v", "w"]
ROUNDS = 25
SLACK = 1e-7


def as_csv(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [header.split(), *rows])


def range_used(work, dataset, header, sides, neighbours, rng, file="data.csv"):
    """The largest share of a declared range that the change from one side to the other uses."""
    work.write("items.csv", "item,x,y\na,0,0\nb,1,0\nc,0,1\nlonely,9,9\n")
    objectives = []
    for rows in sides:
        work.write(file, as_csv(header, rows))
        objectives.append(work.load({"path": "data.csv", "header": True} | dataset, release=True))
    first, second = objectives
    bounds = first.bounds(neighbours)
    assert (first.items, first.topics, bounds) == (
        second.items,
        second.topics,
        second.bounds(neighbours),
    )
    group, used = 2 if first.in_two_records else 1, 0.0
    order = rng.permutation(len(first.items)) * first.copies + rng.integers(
        first.copies, size=len(first.items)
    )
    points = [one.relax(2, np.random.default_rng(0)) for one in objectives]
    for size in range(len(order)):
        held = order[:size].tolist()
        among = np.setdiff1d(np.arange(first.size), held)
        gains = [one.state_of(held).gains(among) for one in objectives]
        slopes = [point.gradient(np.arange(first.size)) for point in points]
        used = max(used, np.ptp(gains[0] - gains[1]) / bounds.gain_range(size + 1) / group)
        used = max(used, np.ptp(slopes[0] - slopes[1]) / bounds.gradient_range(size + 1) / group)
        if share := bounds.person_share(size + 1):
            change = gains[0] - gains[1]
            assert np.abs(change).max() <= group * share.per_pick + SLACK
            assert neighbours == "replace" or change.min() >= -SLACK
            values = [one.value(order[: size + 1].tolist()) for one in objectives]
            assert abs(values[0] - values[1]) <= group * share.to_solution + SLACK
        for point in points:
            point.move(order[size : size + 1])
    return used


def search(work, dataset, header, record, neighbours, others=4, **options):
    rng, worst = np.random.default_rng(0), 0.0
    for _ in range(ROUNDS):
        common = [row for number in range(others) for row in record(number, rng)]
        one, other = record(others, rng), record(others, rng) if neighbours == "replace" else []
        # The differing record comes first, where it could most disturb the reading of the rest.
        sides = (one + common, other + common)
        worst = max(worst, range_used(work, dataset, header, sides, neighbours, rng, **options))
    return worst


both_kinds = pytest.mark.parametrize("neighbours", ["replace", "add-remove"])


@pytest.mark.slow
@both_kinds
@pytest.mark.parametrize("weighted", [False, True])
def test_coverage(work, neighbours, weighted):
    def record(number, rng):
        spellings = [f"Zo\u00eb{number}", f" Zoe\u0308{number}", f'"Zo\u00eb{number}"']
        choices = (spellings, [*ITEMS[:3], "unlisted"], ["x", "y"], [0.4, 1])
        return [[rng.choice(one) for one in choices] for _ in range(rng.integers(1, 9))]

    columns = {"person": 0, "item": 1, "topic": 2} | ({"weight": 3} if weighted else {})
    dataset = {"type": "coverage", "items": "items.csv", "columns": columns, "topics": ["x", "y"]}
    assert 0.7 < search(work, dataset, "p i t w", record, neighbours) <= 1 + SLACK


@pytest.mark.slow
@both_kinds
def test_facility(work, neighbours):
    def record(number, rng):
        return [[number, *rng.choice([0, 0, 1, 0.3], 2)] for _ in range(rng.integers(1, 4))]

    dataset = {"type": "facility", "items": "items.csv", "radius": {"gas": 0.9, "power": 2}}
    dataset["columns"] = {"person": "p", "x": "x", "y": "y"}
    assert 0.5 < search(work, dataset, "p x y", record, neighbours) <= 1 + SLACK


def one_more_or_moved(groups, neighbours, rng):
    """Each group's count on two sides that differ in one person."""
    counts = rng.integers(0, 1000, groups)
    one, other = counts.copy(), counts.copy()
    one[rng.integers(groups)] += 1
    other[rng.integers(groups)] += neighbours == "replace"
    return one, other


@pytest.mark.slow
@both_kinds
@pytest.mark.parametrize(
    ("dataset", "header", "groups"),
    [
        (
            {"type": "coverage", "columns": {"count": "n", "weight": "w"}},
            "n p i w",
            [[[0, "a", 1], [0, "b", 0.5]], [[1, "b", 1]], [[2, "c", 0.3], [2, "unlisted", 1]]],
        ),
        (
            {"type": "facility", "radius": 0.9, "columns": {"count": "n"}},
            "n x y",
            [[[0, 0]], [[1, 0]], [[0.3, 0.5]]],
        ),
        *(
            (
                {"type": "facility", "distances": "drive.csv", "radius": 4, "score": score}
                | {"columns": {"count": "n", "zone": "z"} | person},
                "n z p",
                [[["north", 0]], [["south", 1]], [["nowhere", 2]], [["north", 3], *more]],
            )
            for score in ("linear", "step")
            for person, more in (({}, []), ({"person": "p"}, [["south", 3]]))
        ),
    ],
)
def test_one_person_among_counts(work, neighbours, dataset, header, groups):
    work.write("drive.csv", "zone,site,distance\nnorth,a,0\nnorth,b,4\nsouth,b,0\nsouth,c,1\n")
    rng, worst = np.random.default_rng(0), 0.0
    for _ in range(8):
        sides = [
            [[n, *row] for n, rows in zip(counts, groups, strict=True) for row in rows if n]
            for counts in one_more_or_moved(len(groups), neighbours, rng)
        ]
        listed = dataset | {"items": "items.csv"}
        worst = max(worst, range_used(work, listed, header, sides, neighbours, rng))
    assert 0.5 < worst <= 1 + SLACK


@pytest.mark.slow
@pytest.mark.parametrize(("labels", "classes"), [(["y"], 2), (["y"], 3), (["y", "z"], 2)])
def test_features(work, labels, classes):
    def record(number, rng):
        is_typical = number < 30 and rng.random() < 0.97
        rows = [[number % classes] * 5] if is_typical else rng.integers(classes, size=(2, 5))
        return [[number, *row] for row in rows]

    dataset = {"type": "features", "label": labels, "features": ["a", "b", "c"]}
    dataset |= {"columns": {"person": "p"}, "domains": {n: [*range(classes)] for n in "abcyz"}}
    assert 0.1 < search(work, dataset, "p a b c y z", record, "replace", others=30) <= 1


def influence(protect, **more):
    topics = {"sure": {"probability": 1}, "given": {"column": 2}, "hashed": "trivalency"}
    if protect != "edges":
        topics["cascade"] = "weighted-cascade"
    return {"type": "influence", "items": "items.csv", "protect": protect, "topics": topics} | more


@pytest.mark.slow
@pytest.mark.parametrize("target", ["a", "lonely", "stranger"])
def test_links(work, target):
    targets = ["b", "c", "u", "v", target]

    def record(number, rng):
        sources = rng.choice([*NODES, f"new{rng.integers(99)}"], rng.integers(5))
        return [[source, targets[number], rng.choice([0.5, 1])] for source in sources]

    assert 0.4 < search(work, influence("links"), "s t p", record, "replace") <= 1 + SLACK


def one_edge(directed, others):
    """Distinct edges for the others; the differing record is any edge that they left."""
    pairs = [(s, t) for s in NODES for t in NODES if (s != t if directed else s < t)]

    def record(number, rng):
        if number == 0:
            rng.shuffle(pairs)
        pair = pairs[number] if number < others else pairs[rng.integers(others, len(pairs))]
        return [[*pair, rng.choice([0.5, 1])]]

    return record


def test_one_undirected_link_lies_in_two_records(work):
    dataset = influence("links", directed=False)
    rng, record, worst = np.random.default_rng(0), one_edge(False, 4), 0
    for _ in range(ROUNDS):
        *common, extra = (record(number, rng)[0] for number in range(5))
        worst = max(
            worst, range_used(work, dataset, "s t p", ([extra, *common], common), "replace", rng)
        )
    assert 0.2 < worst <= 1


@pytest.mark.slow
@both_kinds
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("hops", "cap"), [(1, 1), (2, 1), (3, 2)])
def test_edges(work, neighbours, directed, hops, cap):
    dataset = influence("edges", directed=directed, hops=hops, relay_cap=cap, samples=2)
    assert 0 < search(work, dataset, "s t p", one_edge(directed, 7), neighbours, others=7) <= 1


def test_the_edge_bound_is_attained_by_a_full_tree_behind_one_edge(work):
    tree = [[f"n{(child - 1) // 2}", f"n{child}"] for child in range(1, 31)]
    dataset = {"type": "influence", "path": "data.csv", "items": "items.csv", "protect": "edges"}
    dataset |= {"topics": {"t": {"probability": 1}}, "hops": 3, "relay_cap": 2}
    work.write("items.csv", "item\na\n")
    work.write("data.csv", as_csv("source target", [["a", "n0"], *tree]))
    objective = work.load(dataset)
    assert objective.value([0]) - 1 == objective.bounds("add-remove").sensitivity == 7


@pytest.mark.slow
@both_kinds
def test_audience(work, neighbours):
    rng = np.random.default_rng(1)
    work.write("data.csv", as_csv("s t p", [[*rng.choice(NODES, 2), 0.5] for _ in range(7)]))
    dataset = influence("audience", audience={"path": "list.csv", "header": True}, samples=3)

    def record(number, rng):
        member = (
            ["u", "a"][number] if number < 2 else rng.choice(["b", "v", "w", "lonely", "nobody"])
        )
        return [[member]] * rng.integers(1, 3)

    assert 0.7 < search(work, dataset, "id", record, neighbours, 2, file="list.csv") <= 1 + SLACK
