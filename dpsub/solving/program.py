"""A mixed-integer program, written in blocks of arrays and solved by HiGHS."""

import itertools
import math
import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dpsub import progress
from dpsub.arrays import Floats
from dpsub.solving.goal import TOLERANCE

_OPTIONS = {
    "output_flag": False,
    # With one thread, the answer does not depend on the machine's load.
    "threads": 1,
    "mip_rel_gap": TOLERANCE,
    "mip_abs_gap": 0.0,
}
# From a good start these cost more than they find, and the count of steps cannot see their work.
_FROM_A_START = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Effort:
    """Limits on the work for one plan. Only the deadline can differ between two runs."""

    # Scores that the relaxation reads.
    scores: float
    # The largest program that is tried, and the work of all the steps of its search.
    entries: int
    branching: float
    deadline: float = math.inf

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)


@dataclass(frozen=True)
class Outcome:
    """The best values found, if any, and a bound on the objective: -inf if nothing is feasible."""

    values: Floats | None
    bound: float
    steps: int


class Program:
    """A block of variables is named by the position of its first one."""

    def __init__(self) -> None:
        self.width = self.height = self.entries = 0
        self._columns: list[Floats] = []
        self._limits: list[Floats] = []
        self._terms: list[tuple[Any, Any, Any]] = []
        self._gains: list[tuple[int, Floats]] = []
        self._constant = 0.0

    def variables(self, count: int, high: Any = 1.0, low: Any = 0.0, whole: bool = False) -> int:
        """A new block, each of whose variables lies from `low` to `high`."""
        self._columns.append(np.array([np.broadcast_to(one, count) for one in (low, high, whole)]))
        self.width += count
        return self.width - count

    def require(self, terms: dict[int, Any], high: Any, low: Any = -np.inf) -> None:
        """`low <= Σ matrix @ block <= high`, for each block and matrix in `terms`."""
        for block, matrix in terms.items():
            part = sparse.coo_array(matrix)
            self._terms.append((part.data, part.row + self.height, part.col + block))
            self.entries += part.nnz
        self._limits.append(np.array([np.broadcast_to(one, part.shape[0]) for one in (low, high)]))
        self.height += part.shape[0]

    def reward(self, block: int, gains: Floats, constant: float = 0.0) -> None:
        """Add `gains @ block + constant` to the objective."""
        self._gains.append((block, gains))
        self._constant += constant

    def fewest_for(self, target: float, count: int) -> None:
        """Have the objective so far reach `target`, with the fewest of the first `count` at 1."""
        # In thousandths, since HiGHS's tolerances are absolute.
        scale = 1000 / (target or 1.0)
        terms = {block: gains[None] * scale for block, gains in self._gains}
        self.require(terms, np.inf, (target - self._constant) * scale)
        self._gains, self._constant = [(0, -np.ones(count))], 0.0

    def loaded(self, options: dict[str, Any], relaxed: bool = False) -> tuple[Any, float]:
        """HiGHS with this program, and what one unit of its objective is worth."""
        import highspy

        highs = highspy.Highs()
        for name, value in (_OPTIONS | options).items():
            highs.setOptionValue(name, value)
        gains = np.zeros(self.width)
        for block, some in self._gains:
            gains[block : block + len(some)] += some
        # HiGHS's tolerances are absolute, so the gains must be neither tiny nor huge.
        unit = abs(float(gains.sum())) / 1e4 or 1.0
        data, rows, columns = map(np.concatenate, zip(*self._terms, strict=True))
        matrix = sparse.csc_array((data.astype(float), (rows, columns)), (self.height, self.width))
        low, high, whole = np.hstack(self._columns, dtype=float)
        by_column, maximise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize)
        highs.passModel(
            *(self.width, self.height, matrix.nnz, by_column, maximise, self._constant / unit),
            *(gains / unit, low, high, *np.hstack(self._limits, dtype=float)),
            *(matrix.indptr, matrix.indices, matrix.data, whole.astype(np.int32) * (not relaxed)),
        )
        return highs, unit

    def maximise(
        self,
        start: Floats | None = None,
        steps: float = math.inf,
        seconds: float = math.inf,
        presolve: bool = True,
    ) -> Outcome:
        """`start` gives the first block's values. Only a finite `seconds` brings in a clock.

        A step is a round of cuts or a node: each time that HiGHS asks whether to stop.
        """
        import highspy

        options = {"time_limit": seconds} | ({} if start is None else _FROM_A_START)
        highs, unit = self.loaded(options | ({} if presolve else {"presolve": "off"}))
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        taken = _search(highs, steps)
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Outcome(None, -math.inf, 0)
        info = highs.getInfo()
        has_values = info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
        values = np.array(highs.getSolution().col_value) if has_values else None
        # A run that failed, or stopped before it branched, reports no bound worth the name.
        statuses = highspy.HighsModelStatus
        sound = statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt
        is_bounded = highs.getModelStatus() in sound and info.mip_node_count >= 0
        bound = info.mip_dual_bound * unit if is_bounded else math.inf
        return Outcome(values, bound if math.isfinite(bound) else math.inf, taken)


def run(highs: Any) -> None:
    """A signal ends the wait at once."""

    def work() -> None:
        highs.run()
        # As highspy does after a run on a thread, which could otherwise hang on Windows.
        highs.resetGlobalScheduler(False)

    progress.interruptibly("Solving", work)


def _search(highs: Any, most_steps: float) -> int:
    """The steps taken. After a signal, the solver ends at its next step."""
    cancelled, steps = threading.Event(), itertools.count()
    highs.cbMipInterrupt.subscribe(
        lambda event: event.interrupt(next(steps) >= most_steps or cancelled.is_set())
    )
    try:
        run(highs)
    finally:
        cancelled.set()
    return next(steps)
