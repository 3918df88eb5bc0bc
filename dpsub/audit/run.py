"""`dpsub audit`: each stage of the config's run, on worst-case neighbours."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from pathlib import Path

import numpy as np

from dpsub.audit import mechanisms, whole_runs
from dpsub.audit.samples import Samples
from dpsub.audit.statistics import measure_loss
from dpsub.config.document import Document
from dpsub.config.schema import Config
from dpsub.errors import InputError
from dpsub.experiments.folder import OutputFolder
from dpsub.output.writing import write_csv
from dpsub.stages.base import AuditCase
from dpsub.stages.pipeline import Pipeline
from dpsub.stages.registry import STAGES

CONFIDENCE = 0.99
RUNS = 100_000
SECONDS = 36.0
# One mechanism alone is quick, so every such case gets this many.
MECHANISM_RUNS = 30_000


@dataclass(frozen=True)
class AuditRow:
    algorithm: str
    epsilon: float
    delta: float
    neighbours: str
    accountant: str
    keep: float
    rank: int
    picks: int
    datasets: str
    event: str
    runs: int
    hits: int
    neighbour_hits: int
    confidence: float
    lower_bound: float
    violation: bool
    stage: str
    # The part of `epsilon` that paid for what this row measures.
    stage_epsilon: float


def audit(document: Document, output: Path | None, runs: int | None) -> tuple[Path, list[AuditRow]]:
    """Without a number of `runs`, as many as fit in the time allowed, up to `RUNS`."""
    config = document.config()
    path = document.output_folder(config, output)
    with (
        document.placing_errors(),
        OutputFolder.open(path, ["audit.csv"], config.files()) as folder,
    ):
        rows = audit_config(config, runs or RUNS, math.inf if runs else SECONDS)
        with folder.replacing() as staging:
            header = [field.name for field in fields(AuditRow)]
            write_csv(staging / "audit.csv", header, map(astuple, rows))
    return path, rows


def audit_config(config: Config, runs: int, seconds: float) -> list[AuditRow]:
    if math.isinf(config.privacy.epsilon) or config.algorithm.access == "clear":
        key = "algorithm" if config.algorithm.access == "clear" else "privacy.epsilon"
        raise InputError("this promises no privacy, so there is nothing to audit. Change it.", key)
    with _without_warnings():
        auditor = _Auditor(Samples(config, np.random.default_rng(config.seed)))
        cases = [case for stage in STAGES for case in stage.audit_cases(auditor)]
        for name in sorted(auditor.samples.paid - {case.stage for case in cases}):
            raise RuntimeError(f"the stage {name} spends ε, but gave the audit no case")
        slow = [case for case in cases if case.is_slow]
        error = (1 - CONFIDENCE) / len(cases)
        return [
            *(_row(config, case, error, runs, seconds / len(slow)) for case in slow),
            *(_row(config, c, error, MECHANISM_RUNS, math.inf) for c in cases if not c.is_slow),
        ]


class _Auditor:
    """The `Auditor` that stages build their cases with."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.rng = samples, samples.rng
        self.budget = samples.config.privacy.per_solution()
        if samples.config.algorithm.access != "picks":
            self.budget = samples.budget

    def whole_runs(self) -> list[AuditCase]:
        return whole_runs.cases(self.samples)

    def each_mechanism(
        self,
        stage: str,
        distinct: int = 32,
        neighbours: tuple[str, Pipeline, Pipeline] | None = None,
    ) -> list[AuditCase]:
        given = neighbours and [mechanisms.compared(neighbours[0], list(neighbours[1:]), 0)]
        return mechanisms.cases(stage, given or self._comparisons, distinct, self.rng)

    def on_rows(self, person: Sequence[object], item: Sequence[object], rank: int) -> Pipeline:
        return self.samples.on_rows(person, item, rank)

    @cached_property
    def _comparisons(self) -> list[mechanisms.Comparison]:
        return list(mechanisms.worst_case_comparisons(self.samples))


def _row(config: Config, case: AuditCase, error: float, runs: int, seconds: float) -> AuditRow:
    found = measure_loss(list(case.pairs.values()), case.delta, error, runs, seconds)
    event, spent = found.event, case.pipeline.accounting
    loss = max(found.lower_bound, 0.0) / case.magnified
    return AuditRow(
        algorithm=config.algorithm.name,
        epsilon=config.privacy.epsilon,
        delta=case.delta,
        neighbours=spent.neighbours,
        accountant=spent.accountant,
        keep=spent.keep,
        rank=case.pipeline.task.feasible.rank,
        picks=spent.picks,
        datasets=list(case.pairs)[found.pair],
        event=f"{'at least' if event.at_least else 'fewer than'} {event.threshold} {case.observed}",
        runs=found.runs,
        hits=found.likelier_hits,
        neighbour_hits=found.other_hits,
        confidence=CONFIDENCE,
        lower_bound=loss,
        violation=loss > case.epsilon,
        stage=case.stage,
        stage_epsilon=case.epsilon,
    )


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Warnings about the audit's own odd datasets would only confuse."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
