"""What an open set of sites gives each group, as linear equations.

`y` is the program's first block: 1 for each column of the demand that is open.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, offsets_of, span_positions
from dpsub.solving.demand import Demand, merge_alike, running_marks
from dpsub.solving.program import Program

Y = 0


class TooLargeError(Exception):
    """The equations would have more entries than were allowed."""


@dataclass(frozen=True)
class Values:
    """Each group's value is `matrix @ block + constant`."""

    block: int
    matrix: Any
    constant: Floats


def covering(program: Program, demand: Demand, floors: Floats, most_entries: int) -> Values:
    """Maximal covering (Church and ReVelle, 1974), with `z` for the share served of each set `S`:

        frequency · z[S] <= Σ y[j] over j in S

    A row's best score is a staircase, with a step for each set of its best columns. So scores
    that vary are covering too, and rows with the same set share its `z`. Each row is granted its
    floor, which leaves out the steps below that.
    """
    scores = demand.scores
    rows = np.arange(scores.shape[0]).repeat(np.diff(scores.indptr))
    above = np.flatnonzero(scores.data > floors[rows])
    order = above if demand.is_step else above[np.lexsort((-scores.data[above], rows[above]))]
    rows, columns, heights = rows[order], scores.indices[order], scores.data[order]
    is_last = np.diff(rows, append=-1) != 0
    rises = heights - np.where(is_last, floors[rows], np.roll(heights, -1))
    ends = np.flatnonzero(rises > 0)
    starts = rows.searchsorted(rows[ends])
    marks = running_marks(columns, scores.shape[1])
    weights = demand.weights[:, rows[ends]] * rises[ends]
    firsts, weights = merge_alike(marks[ends + 1] - marks[starts], weights)
    starts, lengths = starts[firsts], (ends + 1 - starts)[firsts]
    if lengths.sum() > most_entries:
        raise TooLargeError
    sets = sparse.csr_array(
        (np.ones(lengths.sum()), columns[span_positions(starts, lengths)], offsets_of(lengths)),
        shape=(len(lengths), scores.shape[1]),
    )
    z = program.variables(len(lengths), whole=demand.frequency > 1)
    program.require({z: demand.frequency * sparse.eye_array(len(lengths)), Y: -sets}, 0)
    return Values(z, weights, demand.weights @ floors)


def assigning(program: Program, demand: Demand, capacities: Floats) -> tuple[Values, int]:
    """With `u[g, i]` served of group g in row i, and `x[i, j]` of that row sent to column j:

        Σ u[g, i] over g  =  Σ x[i, j] over j  <=  people[i] · Σ y[j] over the j that reach i
        Σ x[i, j] over i  <=  capacity[j] · y[j]

    Also gives the block `x`, which follows the entries of the scores.
    """
    reach, (groups, rows) = demand.scores, demand.weights.shape
    # Counted in mean rows, so that HiGHS's tolerances suit a town as they do a nation.
    unit = float(demand.weights.sum()) / max(rows, 1) or 1.0
    people, pairs = demand.weights.sum(axis=0) / unit, np.arange(reach.nnz)
    room = np.minimum(capacities / unit, reach.T @ people)
    u = program.variables(groups * rows, demand.weights.ravel() / unit)
    x = program.variables(reach.nnz, np.inf)
    served = sparse.kron(np.ones((1, groups)), sparse.eye_array(rows), "csr")
    sent = sparse.csr_array((reach.data, pairs, reach.indptr), shape=(rows, reach.nnz))
    loads = sparse.coo_array((reach.data, (reach.indices, pairs)), shape=(len(room), reach.nnz))
    program.require({u: served, x: -sent}, 0, 0)
    program.require({u: served, Y: -sparse.diags_array(people) @ reach}, 0)
    program.require({x: loads, Y: -sparse.diags_array(room)}, 0)
    by_group = sparse.kron(sparse.eye_array(groups), np.full((1, rows), unit), "csr")
    return Values(u, by_group, np.zeros(groups)), x


def reward_total(program: Program, values: Values) -> None:
    """Maximise the sum of the groups' values."""
    program.reward(values.block, values.matrix.sum(axis=0), float(values.constant.sum()))


def reward_least_share(program: Program, values: Values, demand: Demand, gain: float = 1) -> None:
    """Maximise `t`, where `t <= value[g] / total[g]` for each listed group g."""
    groups = demand.listed_groups
    # In thousandths, or HiGHS would drop the smallest rows' shares as zeros.
    scale = 1000 / demand.totals[groups]
    shares = sparse.diags_array(scale) @ sparse.csr_array(values.matrix)[groups]
    t = program.variables(1, 1000)
    terms = {t: np.ones((len(groups), 1)), values.block: -shares}
    program.require(terms, values.constant[groups] * scale)
    program.reward(t, np.array([gain / 1000]))
