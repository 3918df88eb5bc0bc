"""Running batches on a Dask cluster."""

import pickle
import warnings
from collections import deque
from collections.abc import Generator
from functools import partial
from typing import Any

import cloudpickle

from dpsub.errors import TrialError
from dpsub.experiments.trials import Batch, Outcome, run_on_worker
from dpsub.plugins.pickling import for_workers
from dpsub.problems.problem import Problem
from dpsub.shards.cluster import answer, failing_clearly, threads


class ClusterRunner:
    def __init__(self, client: Any) -> None:
        self._client, self.workers = client, max(threads(client), 1)
        self._failure: TrialError | None = None

    def run(self, problem: Problem, batches: list[Batch]) -> Generator[Outcome, None, None]:
        try:
            data = cloudpickle.dumps(for_workers((problem.objective, problem.matroid)))
        except Exception as error:
            raise TrialError(f"the data could not be sent to the workers ({error})") from None
        submit = partial(self._client.submit, pure=False)
        # Scattered data dies with its workers. The scheduler keeps a task, and can give it to new
        # ones; Dask warns that such a task is large.
        with failing_clearly(self._client), warnings.catch_warnings(action="ignore"):
            # A cluster that has lost its workers is waited for once, not for each problem.
            if self._failure and not threads(self._client):
                raise self._failure
            shared = submit(pickle.loads, data)
            waiting = deque(submit(run_on_worker, shared, for_workers(one)) for one in batches)
        del data
        try:
            while waiting:
                yield answer(waiting.popleft())
        except TrialError as error:
            self._failure = error
            raise
        finally:
            # Dask cancels the tasks whose futures are gone.
            waiting.clear()
