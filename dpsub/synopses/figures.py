"""Figures of plans from a synopsis, with 95% intervals. docs/proofs/synopsis.md has the method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints
from dpsub.solving.capacity import assign, assign_fairly
from dpsub.solving.goal import Goal
from dpsub.synopses.intervals import Errors, optimism
from dpsub.synopses.population import Population
from dpsub.synopses.scheme import Spots
from dpsub.synopses.synopsis import Figure


def figures(
    population: Population,
    plans: Mapping[str, Sequence[int]],
    capacities: Floats | None = None,
    goal: Goal | None = None,
) -> list[Figure]:
    """Every figure that the counts can give, for everyone and then for each group.

    Args:
        population: A synopsis, read for a question. Its existing items count in every plan.
        plans: Each plan's candidates, as the whole objective numbers them, by the plan's name.
        capacities: For the scheme's open candidates and then its existing ones, if there are any.
        goal: Under `fairest`, scarce places go first to the groups that get least.
    """
    scheme = population.scheme
    for candidates in plans.values():
        population.require_answerable(candidates)
    added = {name: set(one) - set(scheme.existing) for name, one in plans.items()}
    luck = optimism(population, max(map(len, added.values()), default=0))
    room = None
    if capacities is not None:
        room = np.full(len(scheme.items) * scheme.copies, np.inf)
        opened = np.arange(len(room)) if scheme.open is None else scheme.open
        room[[*opened, *scheme.existing]] = capacities

    rows = []
    groups = ["", *population.synopsis.group_names] if population.synopsis.groups else [""]
    for name, candidates in plans.items():
        whole = np.array(list(dict.fromkeys([*candidates, *scheme.existing])), dtype=np.int64)
        found = _of_plan(population, whole, luck[len(added[name])], room, goal == Goal("fairest"))
        for row, group in enumerate(groups):
            for (figure, item), numbers in found.items():
                shown = [None if np.isnan(one) else one for one in numbers[:, row].tolist()]
                if figure in scheme.figures:
                    rows.append(Figure(name, group, item, figure, *shown))
    return rows


def people_beyond(population: Population) -> list[float]:
    """How many people a mean distance leaves out, with its interval's ends. Empty without one."""
    if "distance" not in population.scheme.figures:
        return []
    errors = Errors(population, population.spots(np.zeros(0, dtype=np.int64)))
    return list(np.maximum(errors.of_cells_without_spots()[:, 0], 0).tolist())


@dataclass(frozen=True)
class _Service:
    """What a plan gives at each spot, added over the topics."""

    scores: Floats
    # A row for each of the plan's candidates: 1 at the spots that it serves.
    loads: "sparse.csr_array[np.float64]"
    # The mean over the topics that the plan has.
    distances: Floats | None

    @classmethod
    def of(cls, population: Population, spots: Spots, topics: Ints) -> "_Service":
        scheme, size = population.scheme, len(spots.cells)
        scores, distances = np.zeros(size), []
        servers, served = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
        for topic in np.unique(topics).tolist():
            members = np.flatnonzero(topics == topic)
            offers = spots.scores[topic][:, members].tocoo()
            rows, columns, offered = offers.row, members[offers.col], offers.data
            best = np.zeros(size)
            np.maximum.at(best, rows, offered)
            hits = np.bincount(rows, offered, size)
            scores += best if scheme.frequency == 1 else hits >= scheme.frequency
            serves = np.flatnonzero((offered > 0) & (offered == best[rows]))
            if spots.nearest is not None:
                lengths, nearest = spots.nearest(members)
                distances.append(lengths)
                is_farther = offers.col[serves] != nearest[rows[serves]]
                serves = serves[is_farther.argsort(kind="stable")]
            if not scheme.loads_overlap:
                serves = serves[np.unique(rows[serves], return_index=True)[1]]
            servers.append(columns[serves])
            served.append(rows[serves])
        pairs = np.concatenate(servers), np.concatenate(served)
        loads = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(topics), size))
        return cls(scores, loads, np.mean(distances, axis=0) if distances else None)


def _of_plan(
    population: Population, candidates: Ints, luck: float, room: Floats | None, fairly: bool
) -> dict[tuple[str, str], Floats]:
    """By figure and item: the estimates, the lower and the upper ends, for all and by group."""
    scheme = population.scheme
    items, topics = np.divmod(candidates, scheme.copies)
    spots = population.spots(items)
    service, errors = _Service.of(population, spots, topics), Errors(population, spots)
    value = errors.of_sums(sparse.csr_array(service.scores[None]), luck)[:, :, 0]
    share = errors.of_mean(service.scores / scheme.copies, luck)
    loads = errors.of_sums(service.loads, luck / max(len(items), 1) ** 0.5)
    if room is not None:
        columns = np.arange(len(items)) * scheme.copies + topics
        served, loaded = _within_capacity(population, spots, columns, room[candidates], fairly)
        totals = errors.by_group(population.people).sum(axis=1) * scheme.copies
        unlimited = errors.by_group(population.people)[:, spots.cells] * spots.portions
        # The counts that are never negative may lie this far from the signed ones.
        slack = np.abs(unlimited @ service.scores - value[0])
        share = _moved(share, served / np.maximum(totals, 1e-9), slack / np.maximum(totals, 1e-9))
        value = np.minimum(_moved(value, served, slack), room[candidates].sum())
        loads = np.minimum(_moved(loads, loaded, 0.0), room[candidates])
        share[:, np.isnan(share[1])] = np.nan

    found = {("value", ""): np.maximum(value, 0) * scheme.person_worth}
    found["share", ""] = np.clip(share, 0, 1)
    if service.distances is not None:
        means = errors.of_mean(service.distances, luck, is_distance=True)
        found["distance", ""] = np.clip(means, 0, service.distances.max())
    for position, item in enumerate(items.tolist()):
        key = "load", str(scheme.items[item])
        found[key] = found.get(key, 0) + np.maximum(loads[:, :, position], 0) * scheme.person_worth
    return found


def _within_capacity(
    population: Population, spots: Spots, columns: Ints, room: Floats, fairly: bool
) -> tuple[Floats, Floats]:
    """For all and by group: the people served, and each candidate's load."""
    demand = population.demand_at(spots).among(columns)
    flow = (assign_fairly if fairly else assign)(demand, range(len(columns)), room)
    weights = demand.weights * flow.served
    # A site's people are taken to be of the groups that are served within its reach.
    mixes = np.asarray(weights @ demand.scores)
    loads = mixes * flow.loads / np.maximum(mixes.sum(axis=0), 1e-12)
    return Errors.by_group(flow.by_group[:, None])[:, 0], Errors.by_group(loads)


def _moved(numbers: Floats, estimates: Floats, slack: Floats | float) -> Floats:
    """The same intervals around other estimates, and wider by `slack` at each end."""
    value, low, high = numbers
    return np.array([estimates, estimates + low - value - slack, estimates + high - value + slack])
