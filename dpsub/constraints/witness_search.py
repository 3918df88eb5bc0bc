"""The integer program that decides whether a solution can be completed. It has no time limit."""

from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.constraints.base import Rows
from dpsub.constraints.capped import Capped


class WitnessSearch:
    """The program holds the rules' rows. It learns of the matroid, and of rounding, by cuts."""

    def __init__(self, capped: Capped) -> None:
        self._capped = capped
        # Sets of candidates, each with the most of them that any solution holds.
        self._cuts: list[tuple[Bools, int]] = []

    def find(self, members: Sequence[int], pool: Ints, options: Ints) -> list[int] | None:
        """Candidates of `pool` and at least one of `options` that complete `members`, if any do."""
        from dpsub.solving.program import Program

        capped, columns, program = self._capped, np.union1d(pool, options), Program()
        block, everyone = program.variables(len(columns), whole=True), np.arange(len(columns))

        def require(rows: Rows) -> None:
            program.require({block: rows.matrix(len(columns))}, rows.high, rows.low)

        require(capped.rows(members, columns))
        require(Rows.total(everyone, high=capped.rank - len(members)))
        require(Rows.total(columns.searchsorted(options), low=1))
        items, given = columns // capped.copies, np.array(members, dtype=np.int64)
        if capped.copies > 1:
            require(Rows.counting(items, everyone, high=np.ones(capped.inner.size)))
        groups, room = capped.inner.group_limits()
        used: Ints = groups[:, given // capped.copies].sum(axis=1)
        program.require({block: groups[:, items]}, room - used)
        known = 0
        while True:
            for marks, most in self._cuts[known:]:
                require(Rows.total(np.flatnonzero(marks[columns]), high=most - marks[given].sum()))
            # With a row for each near pair, presolving takes longer than the search that it saves.
            outcome = program.maximise(presolve=program.height < 10 * program.width)
            known = len(self._cuts)
            if outcome.values is None:
                if outcome.bound > -np.inf:
                    raise RuntimeError(
                        "HiGHS neither completed the solution nor showed that none can"
                    )
                return None
            found: list[int] = columns[outcome.values > 0.5].tolist()
            if capped.holds([*members, *found]):
                return found
            self._cuts += self._cuts_against([*members, *found])

    def _cuts_against(self, misfits: list[int]) -> list[tuple[Bools, int]]:
        from dpsub.solving.exact import overfull_flats

        capped = self._capped
        flats = overfull_flats(capped.inner, np.array(misfits) // capped.copies)
        cuts = [(flat.repeat(capped.copies) > 0, rank) for flat, rank in flats]
        # Otherwise they pass a budget by less than the solver's tolerance.
        return cuts or [(np.isin(np.arange(capped.size), misfits), len(misfits) - 1)]
