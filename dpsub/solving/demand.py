"""Where people are, and what each candidate would give them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from dpsub.arrays import Floats, Ints, span_positions


@dataclass(frozen=True, eq=False)
class Demand:
    """Rows of people who are alike, such as cells, and a column for each candidate.

    A row gets the best of its scores from the open columns. With `chances` it gets the chance that
    any of them succeeds, and with a `frequency` it gets 1 once that many reach it.
    """

    # From 0 to 1.
    scores: "sparse.csr_array[np.float64]"
    # The people of each group (first axis) in each row. None may be negative.
    weights: Floats
    # What each group's share is a share of: all its people, in reach or not, times the topics.
    totals: Floats
    chances: bool = False
    frequency: int = 1
    # From each row to each column, for `nearest`. An infinite one counts as the largest.
    distances: Floats | None = None
    # Whether the last group holds those whose group is not listed. `fairest` ignores it.
    has_unlisted: bool = False
    # So many of the last columns are no candidates, but always open.
    given: int = 0

    @classmethod
    def of_topics(
        cls,
        scores: Sequence["sparse.csr_array[np.float64]"],
        weights: Floats,
        people: Floats,
        distances: Floats | None = None,
        has_unlisted: bool = False,
    ) -> "Demand":
        """From each topic's scores of rows by items, and each group's number of `people`.

        Every row is repeated for each topic, and columns are numbered `item * topics + topic`.
        """
        topics, (rows, items) = len(scores), scores[0].shape
        whole = scores[0]
        if topics > 1:
            order = np.arange(topics * items).reshape(topics, items).T.ravel()
            whole = sparse.csr_array(sparse.block_diag(scores, "csr"))[:, order]
            if distances is not None:
                apart = np.full((topics, rows, items, topics), np.inf)
                apart[np.arange(topics), :, :, np.arange(topics)] = distances
                distances = apart.reshape(whole.shape)
        tiled, totals = np.tile(weights, topics), np.multiply(people, float(topics))
        return cls(whole, tiled, totals, distances=distances, has_unlisted=has_unlisted)

    @property
    def size(self) -> int:
        """The number of candidates."""
        return self.scores.shape[1] - self.given

    @property
    def listed_groups(self) -> Ints:
        """The groups whose shares `fairest` compares: the listed ones that have people."""
        return np.flatnonzero(self.totals[: len(self.totals) - self.has_unlisted] > 0)

    @cached_property
    def is_step(self) -> bool:
        """Whether every score is 0 or 1."""
        return bool(((self.scores.data == 1) | (self.scores.data == 0)).all())

    @cached_property
    def by_column(self) -> "sparse.csc_array[np.float64]":
        return self.scores.tocsc()

    def among(self, candidates: Ints, existing: Sequence[int] = ()) -> "Demand":
        """With only these candidates, numbered from 0, and with the `existing` ones always open."""
        columns = np.concatenate([candidates, self.open_columns(existing)]).astype(np.int64)
        given = len(columns) - len(candidates)
        if np.array_equal(columns, np.arange(self.scores.shape[1])):
            return replace(self, given=given)
        distances = None if self.distances is None else self.distances[:, columns]
        return replace(self, scores=self.scores[:, columns], distances=distances, given=given)

    def open_columns(self, members: Sequence[int] | Ints) -> Ints:
        """These candidates, and then the columns that are always open."""
        return np.array([*members, *range(self.size, self.scores.shape[1])], dtype=np.int64)

    def levels(self, members: Sequence[int] | Ints) -> Floats:
        """What each row gets from a plan or, with a frequency, the share of its hits."""
        columns, matrix = self.open_columns(members), self.by_column
        starts = matrix.indptr[columns].astype(np.int64)
        entries = span_positions(starts, matrix.indptr[columns + 1] - starts)
        rows, scores = matrix.indices.take(entries), matrix.data.take(entries)
        levels = np.zeros(matrix.shape[0])
        if self.frequency > 1:
            np.add.at(levels, rows, scores)
            return np.minimum(levels / self.frequency, 1)
        if self.chances:
            missed = np.ones(len(levels))
            np.multiply.at(missed, rows, 1 - scores)
            return 1 - missed
        np.maximum.at(levels, rows, scores)
        return levels

    def served(self, members: Sequence[int] | Ints) -> Floats:
        """What each row gets from a plan, from 0 to 1, if no site has a capacity."""
        levels = self.levels(members)
        return np.floor(levels) if self.frequency > 1 else levels

    def merged(self) -> "Demand":
        """The same values from fewer rows: empty ones go, and equal ones become one.

        This drops the distances.
        """
        rows = np.flatnonzero(self.weights.any(axis=0) & (np.diff(self.scores.indptr) > 0))
        scores = self.scores if len(rows) == self.scores.shape[0] else self.scores[rows]
        if not scores.data.all():
            scores = scores.copy()
            scores.eliminate_zeros()
        weights = self.weights[:, rows]
        if self.is_step:
            marks = running_marks(scores.indices, scores.shape[1])
            firsts, weights = merge_alike(np.diff(marks[scores.indptr]), weights)
            scores = scores[firsts]
        return replace(self, scores=scores, weights=weights, distances=None)


def running_marks(columns: Ints, count: int) -> Ints:
    """Running sums of a random 64-bit mark for each column: a difference stands for a set."""
    marks = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
    sums = np.zeros(len(columns) + 1, dtype=np.uint64)
    np.cumsum(marks[columns], out=sums[1:])
    return sums


def merge_alike(marks: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The first row with each mark, and each group's weight in all the rows with that mark."""
    _, firsts, kinds = np.unique(marks, return_index=True, return_inverse=True)
    return firsts, np.array([np.bincount(kinds, one, len(firsts)) for one in weights], dtype=float)
