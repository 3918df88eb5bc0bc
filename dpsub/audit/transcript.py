"""Watching what a run asks of its noise, and giving another run the same answers."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from dpsub.api import Maximizer
from dpsub.arrays import Floats, Ints
from dpsub.bounds import Noisy
from dpsub.privacy.budget import Stage
from dpsub.privacy.curator import Curator
from dpsub.privacy.mechanisms import FloatCounter, FloatPicker
from dpsub.stages.pipeline import Pipeline

_NONE_LEFT = object()


@dataclass
class Transcript:
    """By stage, in order: the scores or sums that were handed over, to what, and the answers."""

    asked: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    methods: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    answers: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    # The same, with each count answered by its own sums, which is one of its possible answers.
    true_answers: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    # For each cut, where each of its runs of equal scores ends.
    cut_ends: list[Ints] = field(default_factory=list)
    chosen: list[int] = field(default_factory=list)

    def without_noise(self) -> "Transcript":
        return replace(self, answers=self.true_answers)


def record(run: Maximizer | Pipeline, seed: int, like: Transcript | None = None) -> Transcript:
    """One run, with everyone kept. It gets the answers of `like`, or else real ones."""
    pipeline = run if isinstance(run, Pipeline) else run.pipeline
    transcript, curator = Transcript(), pipeline.curator(np.random.default_rng(seed + 1))
    curator.coins.keep = 1
    for stage in pipeline.accounting.stages:
        _watch(curator, stage, transcript, like)
    transcript.chosen = pipeline.run(np.random.default_rng(seed), curator).candidates
    return transcript


def align_cuts(first: Transcript, second: Transcript) -> None:
    """Score both runs' cuts at the same places. Each grouped them by its own records."""
    for number, ends in enumerate(zip(first.cut_ends, second.cut_ends, strict=False)):
        places = np.union1d(*ends)
        for side, own in zip((first, second), ends, strict=True):
            side.asked["cuts"][number] = side.asked["cuts"][number][own.searchsorted(places)]
            side.cut_ends[number] = places


def holding_all_but_picks(pipeline: Pipeline, like: Transcript, rng: Any) -> Curator:
    """Real picks and coins, where everything else gets its answer in `like`."""
    curator = pipeline.curator(rng)
    for stage in pipeline.accounting.stages:
        if stage.name != "picks":
            _watch(curator, stage, None, like)
    return curator


def picks_alone(pipeline: Pipeline, like: Transcript, rng: Any) -> list[int]:
    """The positions that such a run picks. It is cut short after the last, as solving is slow."""
    curator: Any = holding_all_but_picks(pipeline, like, rng)
    picker, positions = curator.pickers["picks"], list[int]()

    def pick(scores: Floats) -> int:
        positions.append(picker.pick(scores))
        if len(positions) == pipeline.accounting.picks:
            raise _CutShort
        return positions[-1]

    curator.pickers["picks"] = SimpleNamespace(pick=pick, pick_bases=picker.pick_bases)
    with suppress(_CutShort):
        pipeline.run(rng, curator)
    return positions


class _CutShort(BaseException):
    """No algorithm should catch this."""


def _watch(
    curator: Any, stage: Stage, transcript: Transcript | None, like: Transcript | None
) -> None:
    name = stage.name
    given = iter(like.answers[name]) if like else None
    curator.pickers[name] = curator.counters[name] = _Watched(
        curator.pickers[name], curator.counters[name], stage, transcript, given
    )


@dataclass
class _Watched:
    """In the place of a stage's picker and counter."""

    picker: FloatPicker
    counter: FloatCounter
    stage: Stage
    transcript: Transcript | None
    given: Iterator[Any] | None
    counted: int = 0

    def pick(self, scores: Floats) -> Any:
        # Position 0 of the last pick is the greedy set, which later stages should see whole.
        is_last = self.stage.name == "last_pick"
        return self._answer("pick", scores, lambda asked: 0 if is_last else self.picker.pick(asked))

    def pick_bases(self, scores: Floats, *more: Any) -> Any:
        return self._answer("pick", scores, lambda asked: self.picker.pick_bases(asked, *more))

    def count(self, sums: Floats) -> Noisy:
        paid, self.counted = self.stage.counts[self.counted], self.counted + 1
        noisy: Noisy = self._answer("count", sums, self.counter.count)
        # A solution may be shorter than the one whose estimate is held.
        noisy = replace(noisy, values=np.resize(noisy.values, np.shape(sums)))
        if self.transcript:
            true = sums * float(paid.unit if paid.in_units else 1)
            self.transcript.true_answers[self.stage.name][-1] = replace(noisy, values=true)
        return noisy

    def first_above(self, sums: Floats, threshold: Floats | float) -> int | None:
        paid, self.counted = self.stage.counts[self.counted], self.counted + 1
        # A threshold that follows the records moves the test as the sums do.
        excess = sums - np.divide(threshold, paid.unit if paid.in_units else 1)
        found = self._answer("test", excess, lambda asked: self.counter.first_above(asked, 0))
        return found if found is not None and found < len(sums) else None

    def cut(self, scores: Floats, sizes: Ints) -> Any:
        if self.transcript:
            self.transcript.cut_ends.append(sizes.cumsum())
        return self._answer("cut", scores, lambda asked: self.counter.cut(asked, sizes))

    def _answer(self, method: str, asked: Floats, draw: Callable[[Floats], Any]) -> Any:
        if self.given is None:
            answer = draw(asked)
        elif (answer := next(self.given, _NONE_LEFT)) is _NONE_LEFT:
            answer = draw(np.zeros_like(asked))
        if self.transcript:
            name, transcript = self.stage.name, self.transcript
            transcript.asked[name].append(np.array(asked, dtype=np.float64).ravel())
            transcript.methods[name].append(method)
            transcript.answers[name].append(answer)
            transcript.true_answers[name].append(answer)
        return answer
