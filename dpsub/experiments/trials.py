"""A batch of trials, as it runs here or on a worker."""

import os
import signal
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dpsub.algorithms.base import Algorithm
from dpsub.api import Maximizer
from dpsub.constraints.rules import Constraints
from dpsub.errors import TrialError
from dpsub.matroids.base import Matroid
from dpsub.memory import keep_freed_memory
from dpsub.objectives.base import Estimate, Objective
from dpsub.plugins.pickling import on_worker
from dpsub.plugins.registry import blamed
from dpsub.privacy.budget import Budget


class Trial(NamedTuple):
    candidates: list[int]
    in_picking_order: bool
    value: float
    value_error: float
    evaluations: int
    seconds: float
    boost: float
    cost: float | None
    # With `discover`: how many items were found.
    found: int | None
    # The estimate's position, value, low and high.
    curve: Sequence[tuple[int, float, float, float]]
    # With a goal or capacities, or from the solver: the true share that the goal is about, how near
    # to the best the plan is on the solver's counts, and whether it is short of the goal's share.
    share: float | None = None
    verdict: str = ""
    is_short: bool = False


@dataclass(frozen=True)
class Batch:
    cell: str
    budget: Budget
    algorithm: Algorithm
    entropy: tuple[int, int]
    numbers: range
    constraints: Constraints


class Outcome(NamedTuple):
    cell: str
    first: int
    trials: list[Trial]
    failure: str | None = None


def run_on_worker(data: Any, batch: Any, parent: int | None = None) -> Outcome:
    """`data` is the objective and the matroid. A local worker must not outlive its `parent`."""
    if parent is not None and parent != os.getpid():
        _follow(parent)
    objective, matroid = on_worker(data)
    return run_batch(objective, matroid, on_worker(batch))


def stream_of(entropy: tuple[int, int], number: int) -> np.random.SeedSequence:
    """The randomness of a cell's trial."""
    seed, settings = entropy
    return np.random.SeedSequence(seed, spawn_key=(settings, number))


def run_batch(objective: Objective, matroid: Matroid | None, batch: Batch) -> Outcome:
    keep_freed_memory()
    try:
        maximizer = Maximizer(
            objective, matroid, batch.budget, batch.algorithm, False, batch.constraints
        )
        known: dict[frozenset[int], Estimate] = {}
        trials = []
        for number in batch.numbers:
            stream = stream_of(batch.entropy, number)
            started = time.perf_counter()
            selection = maximizer.select(stream)
            seconds = time.perf_counter() - started
            if (chosen := frozenset(selection.candidates)) not in known:
                known[chosen] = maximizer.rules.utility(sorted(chosen))
            trials.append(
                Trial(
                    selection.candidates,
                    selection.in_picking_order,
                    known[chosen].value,
                    known[chosen].standard_error,
                    selection.evaluations,
                    seconds,
                    float(selection.boost),
                    maximizer.rules.cost(selection.candidates),
                    None if selection.found is None else len(selection.found),
                    selection.curve,
                    maximizer.rules.share(selection.candidates),
                    proof.verdict() if (proof := selection.proof) else "",
                    proof is not None and proof.reaches_share is False,
                )
            )
    except TrialError as error:
        return Outcome(batch.cell, batch.numbers.start, [], str(error))
    except (Exception, SystemExit) as error:  # One cell's failure must not stop the others.
        place = blamed(error)
        failure = (
            f"a trial failed{f' at {place}' if place else ''} ({type(error).__name__}: {error})"
        )
        return Outcome(batch.cell, batch.numbers.start, [], failure)
    return Outcome(batch.cell, batch.numbers.start, trials)


@cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
