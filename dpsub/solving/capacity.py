"""Assigning people to open sites that have room for them: a maximum flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints, offsets_of
from dpsub.solving.demand import Demand, merge_alike, running_marks
from dpsub.solving.equations import assigning, reward_least_share, reward_total
from dpsub.solving.program import Program


@dataclass(frozen=True)
class Assignment:
    """The share of each row's people who are served, each column's load, and each group's total."""

    served: Floats
    loads: Floats
    by_group: Floats


def assign(demand: Demand, members: Sequence[int], capacities: Floats) -> Assignment:
    """Serve as many people as possible from the open columns that reach them."""
    from scipy.sparse.csgraph import maximum_flow

    columns, reach, weights, kind_of = _kinds(demand, members)
    people, (kinds, sites) = weights.sum(axis=0), reach.shape
    # SciPy's flows are 32-bit whole numbers. A power of two keeps whole people whole.
    scale = 2.0 ** (31 - np.frexp(people.sum() * 1.001 + 1e-9)[1])
    supply = np.rint(people * scale)
    room = np.rint(np.minimum(capacities[columns], people.sum()) * scale)
    # The nodes are the kinds of row, the sites, the source and the sink.
    source, lengths = kinds + sites, np.diff(reach.indptr)
    limits = np.concatenate([supply.repeat(lengths), room, supply])
    heads = np.concatenate([kinds + reach.indices, np.full(sites, source + 1), np.arange(kinds)])
    offsets = offsets_of(np.concatenate([lengths, np.ones(sites, int), [kinds, 0]]))
    arcs = limits.astype(np.int32), heads.astype(np.int32), offsets.astype(np.int32)
    flow = maximum_flow(sparse.csr_array(arcs, shape=(source + 2,) * 2), source, source + 1).flow
    sent, received = flow[source:].toarray()
    loads = np.zeros(demand.scores.shape[1])
    loads[columns] = -received[kinds:source] / scale
    shares = sent[:kinds] / np.maximum(supply, 1)
    served = shares[kind_of]
    return Assignment(served, loads, demand.weights @ served)


def assign_fairly(demand: Demand, members: Sequence[int], capacities: Floats) -> Assignment:
    """Serve as many, but so that the group that gets least has the largest share."""
    columns, reach, weights, kind_of = _kinds(demand, members)
    part, program = replace(demand, scores=reach, weights=weights), Program()
    program.variables(len(columns), low=1)
    values, sent = assigning(program, part, capacities[columns])
    # Any assignment can grow to a largest one without a loss to anyone, so the two aims agree.
    reward_total(program, values)
    reward_least_share(program, values, part, float(weights.sum()))
    solved = program.maximise().values
    assert solved is not None, "serving nobody is feasible"
    by_group = values.matrix @ solved[values.block : sent]
    flows = solved[sent : sent + reach.nnz]
    reach.data = flows * (by_group.sum() / (flows.sum() or 1.0))
    loads = np.zeros(demand.scores.shape[1])
    loads[columns] = reach.sum(axis=0)
    shares = reach.sum(axis=1) / np.maximum(weights.sum(axis=0), 1e-300)
    return Assignment(np.minimum(shares, 1)[kind_of], loads, by_group)


def _kinds(
    demand: Demand, members: Sequence[int]
) -> tuple[Ints, "sparse.csr_array[np.float64]", Floats, Ints]:
    """The open columns, each distinct row of them with its people by group, and each row's kind."""
    columns = demand.open_columns(members)
    reach = demand.by_column[:, columns].tocsr()
    reach.eliminate_zeros()
    marks = np.diff(running_marks(reach.indices, len(columns))[reach.indptr])
    firsts, weights = merge_alike(marks, demand.weights)
    return columns, reach[firsts], weights, marks[firsts].searchsorted(marks)
