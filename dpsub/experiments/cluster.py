"""Running batches on a Dask cluster, through joblib's backend for it."""

from collections.abc import Generator
from typing import Any

from dpsub.errors import TrialError
from dpsub.experiments.pool import dispatch, shared_parts
from dpsub.experiments.trials import Batch, Outcome
from dpsub.problems.problem import Problem
from dpsub.shards.cluster import threads


class ClusterRunner:
    def __init__(self, client: Any) -> None:
        self._client, self.workers = client, threads(client)

    def run(self, problem: Problem, batches: list[Batch]) -> Generator[Outcome, None, None]:
        import joblib

        shared = shared_parts(problem)
        try:
            scatter = [part for part in shared if part is not None]
            backend = joblib.parallel_config("dask", client=self._client, scatter=scatter)
        except Exception as error:
            raise TrialError(f"the data could not be sent to the workers ({error})") from None
        with backend:
            yield from dispatch(shared, batches, -1)
