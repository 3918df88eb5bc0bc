"""`dpsub audit`: each stage of the config's run, on worst-case neighbours."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from dpsub.audit import picks, stages
from dpsub.audit.bench import Bench, Case
from dpsub.audit.statistics import measure_loss
from dpsub.config.document import Document
from dpsub.config.schema import Config
from dpsub.errors import InputError
from dpsub.experiments.folder import OutputFolder
from dpsub.output.writing import write_csv

CONFIDENCE = 0.99
RUNS = 100_000
SECONDS = 36.0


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
        bench = Bench(config, np.random.default_rng(config.seed))
        whole_runs, steps = picks.cases(bench), stages.cases(bench)
        error = (1 - CONFIDENCE) / (len(whole_runs) + len(steps))
        rows = [_row(config, case, error, runs, seconds / len(whole_runs)) for case in whole_runs]
        return rows + [_row(config, case, error, stages.RUNS, math.inf) for case in steps]


def _row(config: Config, case: Case, error: float, runs: int, seconds: float) -> AuditRow:
    found = measure_loss(list(case.pairs.values()), case.delta, error, runs, seconds)
    event, spent = found.event, case.maximizer.accounting
    loss = max(found.lower_bound, 0.0) / case.records
    return AuditRow(
        algorithm=config.algorithm.name,
        epsilon=config.privacy.epsilon,
        delta=case.delta,
        neighbours=spent.neighbours,
        accountant=spent.accountant,
        keep=spent.keep,
        rank=case.maximizer.matroid.rank,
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
