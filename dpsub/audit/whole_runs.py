"""Cases for the picks: whole runs, in which the other stages' answers are held fixed."""

import math
from dataclasses import replace

import numpy as np

from dpsub.algorithms.base import Algorithm
from dpsub.audit.samples import LARGEST_RANK, Samples
from dpsub.audit.transcript import Transcript, holding_all_but_picks, picks_alone, record
from dpsub.datasets.scenario import Scenario
from dpsub.stages.base import AuditCase, Observe
from dpsub.stages.pipeline import Pipeline

_MOST_STEPS = 16
_ITEMS_AT_RANK_ONE, _ITEMS_AT_HIGHER_RANKS = 20, 12
_LARGEST_BACKGROUND = 20_000


def cases(samples: Samples) -> list[AuditCase]:
    """One pick shows a wrong weight best, and a longer run a wrong composition."""
    algorithm = samples.config.algorithm
    sizes = [
        (1, _with_steps(algorithm, 1)),
        (min(samples.rank, LARGEST_RANK), _with_steps(algorithm)),
    ]
    found = (_case(samples, *size) for size in sizes[: 1 if sizes[0] == sizes[1] else 2])
    return [case for case in found if case]


def _with_steps(algorithm: Algorithm, most: int = _MOST_STEPS) -> Algorithm:
    changes = {"steps": most} if (getattr(algorithm, "steps", 0) or 0) > most else {}
    return replace(algorithm, **changes) if changes else algorithm


def _case(samples: Samples, rank: int, algorithm: Algorithm) -> AuditCase | None:
    probe = samples.pipeline(Scenario(items := _ITEMS_AT_RANK_ONE, 1, range(1)), rank, algorithm)
    if _asks_more(probe) and not probe.plan.ranges:
        return None
    if rank > 1 and not _asks_more(probe):
        items = _ITEMS_AT_HIGHER_RANKS
        probe = samples.pipeline(Scenario(items, 1, range(1)), rank, algorithm)
    edge = min(math.ceil(probe.plan.layer_width / rank), _LARGEST_BACKGROUND)
    pairs: dict[str, tuple[Observe, Observe]] = {}
    for marked in (1,) if rank == 1 else range(rank, rank + 3):
        for background in sorted({0, max(edge - 2, 0), max(edge - 1, 0)}):
            for words, sides in samples.contrasts(items, marked).items():
                scenarios = [Scenario(items, marked, side, background) for side in sides]
                runs = [samples.pipeline(one, rank, algorithm) for one in scenarios]
                held = _fullest(runs[0], samples.rng)
                first, second = (_observer(run, held, marked, samples.rng) for run in runs)
                among = f", among {background} other people" if background else ""
                pairs[f"{marked} of {items} items marked; {words}{among}"] = (first, second)
    # Without picks ε is 0: the held answers must then settle the law of the result.
    spent = probe.accounting
    delta = max(spent.delta - sum(one.delta for one in spent.stages if one.name != "picks"), 0.0)
    epsilon = spent.stage("picks").epsilon
    return AuditCase("picks", probe, epsilon, delta, pairs, "marked chosen", is_slow=True)


def _asks_more(pipeline: Pipeline) -> bool:
    return bool(pipeline.plan.counts or pipeline.plan.tests)


def _fullest(pipeline: Pipeline, rng: np.random.Generator) -> Transcript:
    """The answers to hold: the counts' true sums, from a run that made all of its picks."""
    if all(stage.name == "picks" for stage in pipeline.accounting.stages):
        return Transcript()
    tries = 1 if _asks_more(pipeline) else 10
    transcripts = [record(pipeline, int(rng.integers(2**32))) for _ in range(tries)]
    return max(transcripts, key=lambda one: len(one.answers["picks"])).without_noise()


def _observer(
    pipeline: Pipeline, held: Transcript, marked: int, rng: np.random.Generator
) -> Observe:
    first_unmarked = marked * pipeline.outline.copies

    def observe() -> int:
        draw = pipeline.run(rng, holding_all_but_picks(pipeline, held, rng))
        return sum(one < first_unmarked for one in draw.candidates)

    def observe_picks() -> int:
        # The marked candidates come first among those that are left.
        left = first_unmarked
        for position in picks_alone(pipeline, held, rng)[:marked]:
            left -= position < left
        return first_unmarked - left

    return observe_picks if _asks_more(pipeline) else observe
