"""Watching what a run asks of its noise, and giving another run the same answers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpsub.api import Maximizer
from dpsub.arrays import Floats
from dpsub.bounds import Noisy
from dpsub.privacy.curator import Curator


@dataclass
class Transcript:
    """By stage, in order: the scores or sums that were handed over, and the answers."""

    asked: dict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))
    answers: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))

    def without_noise(self) -> "Transcript":
        """With each count answered by its own sums, which is one of its possible answers."""
        answers = defaultdict(list, self.answers)
        for stage, noisy in self.answers.items():
            if noisy and isinstance(noisy[0], Noisy):
                pairs = zip(self.asked[stage], noisy, strict=True)
                answers[stage] = [
                    replace(a, values=sums.reshape(a.values.shape)) for sums, a in pairs
                ]
        return Transcript(self.asked, answers)


def record(maximizer: Maximizer, seed: int, like: Transcript | None = None) -> Transcript:
    """One run, with everyone kept. It gets the answers of `like`, or else real ones."""
    transcript, noise = Transcript(), np.random.default_rng(seed + 1)
    curator: Any = maximizer.pipeline.curator(noise)
    curator.coins.keep = 1
    for stage in maximizer.accounting.stages:
        given = iter(like.answers[stage.name]) if like else None
        mechanisms = curator.pickers if stage.weights else curator.counters
        mechanisms[stage.name] = _Watched(mechanisms[stage.name], stage.name, transcript, given)
    maximizer.pipeline.run(np.random.default_rng(seed), curator)
    return transcript


def holding_all_but_picks(maximizer: Maximizer, like: Transcript, rng: Any) -> Curator:
    """Real picks and coins, where every count gets its answer in `like`."""
    curator: Any = maximizer.pipeline.curator(rng)
    for stage in maximizer.accounting.stages:
        if stage.name != "picks":
            held = _Watched(None, stage.name, None, iter(like.answers[stage.name]))
            curator.pickers[stage.name] = curator.counters[stage.name] = held
    return curator  # type: ignore[no-any-return]


@dataclass
class _Watched:
    """In the place of a stage's picker or counter."""

    real: Any
    stage: str
    transcript: Transcript | None
    given: Iterator[Any] | None

    def pick(self, scores: Floats) -> Any:
        # Position 0 of the last pick is the greedy set, which later stages should see whole.
        return self._answer(
            scores, lambda: 0 if self.stage == "last_pick" else self.real.pick(scores)
        )

    def pick_bases(self, scores: Floats, *more: Any) -> Any:
        return self._answer(scores, lambda: self.real.pick_bases(scores, *more))

    def count(self, sums: Floats) -> Any:
        noisy = self._answer(sums, lambda: self.real.count(sums))
        # A solution may be shorter than the one whose estimate is held.
        return replace(noisy, values=np.resize(noisy.values, np.shape(sums)))

    def _answer(self, asked: Floats, draw: Any) -> Any:
        answer = draw() if self.given is None else next(self.given)
        if self.transcript:
            self.transcript.asked[self.stage].append(np.array(asked, dtype=np.float64).ravel())
            self.transcript.answers[self.stage].append(answer)
        return answer
