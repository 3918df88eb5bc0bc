"""`dataset.people`: a fixed random draw of some of the people, for experiments."""

from dataclasses import replace

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.columns import Column
from dpsub.datasets.question import Rows
from dpsub.errors import InputError

_SEED = 0


def draw(sizes: Ints, wanted: int) -> Ints:
    """How many of each group are among `wanted` people. A larger draw contains a smaller one.

    Coins split the people in two again and again, which puts them in a random order without
    listing them. Only the part that holds the last wanted person needs splitting further.
    """
    if wanted > (total := int(sizes.sum())):
        raise InputError(
            f"{wanted:,} people are more than the {total:,} in the data. Ask for fewer.",
            "dataset.people",
        )
    rng = np.random.default_rng(_SEED)
    drawn = np.zeros(len(sizes), dtype=np.int64)
    groups, undecided = np.arange(len(sizes)), sizes
    while wanted:
        heads = rng.binomial(undecided, 0.5)
        if heads.sum() <= wanted:
            drawn[groups] += heads
            wanted -= int(heads.sum())
            undecided = undecided - heads
        else:
            undecided = heads
        groups, undecided = groups[undecided > 0], undecided[undecided > 0]
    return drawn


def chosen(people: int, wanted: int) -> Bools:
    return np.asarray(draw(np.ones(people, dtype=np.int64), wanted) > 0)


def some_of(all_rows: Rows, wanted: int) -> Rows:
    """The rows of the drawn people. Other ids keep all their labels, so the candidates stay."""
    roles = all_rows.roles
    rows = len(next(iter(roles.values())))
    person = roles.get("person")
    if person is None:
        person = Column.numbered(np.arange(rows), rows)
    sizes = np.ones(len(person.labels), dtype=np.int64)
    if "count" in roles:
        sizes[:] = 0
        sizes[person.codes] = roles["count"]
    drawn = draw(sizes, wanted)
    kept = drawn[person.codes] > 0
    some = {
        role: Column(one.codes[kept], one.labels) if isinstance(one, Column) else one[kept]
        for role, one in roles.items()
    }
    if "person" in roles:
        numbers = (drawn > 0).cumsum() - 1
        some["person"] = Column(numbers[person.codes[kept]], person.labels.filter(drawn > 0))
    if "count" in roles:
        some["count"] = drawn[person.codes[kept]]
    return replace(all_rows, roles=some, origins=np.flatnonzero(kept))
