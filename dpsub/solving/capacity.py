"""Assigning people to open sites that have room for them: a maximum flow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, offsets_of
from dpsub.solving.demand import Demand, merge_alike, running_marks


@dataclass(frozen=True)
class Assignment:
    """The share of each row's people who are served, and each column's load."""

    served: Floats
    loads: Floats


def assign(demand: Demand, members: Sequence[int], capacities: Floats) -> Assignment:
    """Serve as many people as possible from the open columns that reach them."""
    from scipy.sparse.csgraph import maximum_flow

    columns = demand.open_columns(members)
    reach = demand.by_column[:, columns].tocsr()
    reach.eliminate_zeros()
    marks = np.diff(running_marks(reach.indices, len(columns))[reach.indptr])
    firsts, (people,) = merge_alike(marks, demand.weights.sum(axis=0)[None])
    reach, kinds, sites = reach[firsts], len(firsts), len(columns)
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
    return Assignment(shares[marks[firsts].searchsorted(marks)], loads)
