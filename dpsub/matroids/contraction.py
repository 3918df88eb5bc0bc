"""What a matroid allows once some of its items are chosen for good."""

import copy
from dataclasses import replace

import numpy as np

from dpsub.arrays import Ints
from dpsub.matroids.base import Matroid, Restriction
from dpsub.matroids.laminar import LaminarMatroid


def contracted(matroid: Matroid, chosen: Ints, positions: Ints) -> Matroid:
    """The sets of the items at these sorted `positions` that are independent beside `chosen`.

    `chosen` must be independent, and leave room for one of them.
    """
    part: Matroid
    if isinstance(matroid, LaminarMatroid) and matroid._is_built_in():
        # It stays laminar, for exact draws and for a solver's rows.
        part = copy.copy(matroid)
        part.levels = [
            replace(
                level,
                capacities=level.capacities
                - np.bincount(level.group_of[chosen], minlength=len(level.names)),
            )
            for level in matroid.levels
        ]
    else:
        part = Restriction(matroid, chosen.tolist())
        part.is_proven = matroid.is_proven
    part._keep(positions)
    part.asked_rank = matroid.asked_rank and matroid.asked_rank - len(chosen)
    items = tuple(matroid.items[position] for position in positions.tolist())
    part._find_rank(items, matroid.rank - len(chosen))
    return part
