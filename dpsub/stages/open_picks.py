"""Picks that find their own items, and may stop. Argued in docs/proofs/stages.md."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np

from dpsub.algorithms.base import Selection
from dpsub.claims import vouches
from dpsub.errors import InputError
from dpsub.privacy.budget import Accounting
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.base import AuditCase, Auditor, Observe, Run, Setup
from dpsub.stages.discovery import take_delta_to_find_items
from dpsub.stages.picks import ODDS, PickError, Picks
from dpsub.stages.unlisted import named_items

# No data has a gain this large, and the exact sampler has no room for a larger score.
_HIGHEST_STOP = 2.0**31
# In an audit: the most people who share an item, and how many times the cap one person holds.
_LARGEST_CROWD, _HOARD = 20_000, 100


class OpenPicks(Picks):
    """Greedy among the items that the kept people hold, and `stop`, whose score is public."""

    @classmethod
    def plan(cls, setup: Setup, split: BudgetSplit) -> Self | None:
        if not setup.picks_find_items:
            return None
        if not vouches(setup.algorithm, "is_plain_greedy", ("plan", "run", "options")):
            raise InputError(
                f"only greedy's picks can find their own items, and not those of "
                f"{setup.algorithm.name}. Use greedy, or give a share of epsilon, such as 0.5.",
                "privacy.discover",
            )
        delta = take_delta_to_find_items(cls.name, setup, split)
        picks, most = len(setup.plan.ranges), setup.task.objective.traits.most_items
        # The log of (1 + e^ε)·r·d/δ. To beat `stop` is like beating that many rivals.
        rivals = float(np.logaddexp(0, split.epsilon * split.left)) + math.log(picks * most)
        rivals -= math.log(delta)
        plan = replace(setup.plan, candidates=round(math.exp(min(rivals, 700))))
        paid = split.pay_for_picks(cls.name, plan)
        lead = max(rivals + math.log(paid.keep), 0) / min(paid.weights)
        stop = (1 + 4 * picks * (split.score_error or 0.0) + lead) * (1 + 1e-12)
        if stop > _HIGHEST_STOP:
            raise InputError("this is too small to find any item. Raise it.", "privacy.epsilon")
        split.amend(cls.name, threshold=stop)
        return cls(setup)

    def run(self, run: Run) -> None:
        assert run.unlisted is not None
        unlisted, run.unlisted, run.found = run.unlisted, None, {}
        whole, rules = unlisted.objective, unlisted.rules
        seen = whole.capped().boosted(run.boost).subsampled(run.curator.coins)
        state = seen.state_of([*rules.existing, *rules.held(rules.included)])
        is_held = state.gains(np.arange(whole.size)) > 0
        items = np.intersect1d(np.flatnonzero(is_held) // whole.copies, rules.open)
        # The later stages go on even without an item, as they do where `stop` wins at once.
        if (task := unlisted.among(items)) is None:
            return
        numbers = np.array(task.numbers(range(task.feasible.size)))
        options, chosen = np.flatnonzero(is_held[numbers]), task.feasible.empty_set()
        paid, evaluations = run.spent.stage(self.name), 0
        for _ in paid.weights:
            if not len(options := chosen.addable(options)):
                break
            if chosen.members:
                state.add(int(numbers[chosen.members[-1]]))
            evaluations += len(options)
            scores = np.append(state.gains(numbers[options]), paid.threshold)
            if (position := run.curator.pickers[self.name].pick(scores)) == len(options):
                break
            chosen.add(int(options[position]))
        # How many gains were consulted would tell how many items the records hold.
        run.chosen = Selection(chosen.members, 0 if self.setup.exact else evaluations, True)
        run.task = task
        run.found = named_items(task, (one // whole.copies for one in chosen.members))

    def rehearse(self, run: Run) -> None:
        run.seen = run.seen.capped()
        super().rehearse(run)

    @classmethod
    def audit_cases(cls, auditor: Auditor) -> list[AuditCase]:
        if auditor.budget.discover != "picks":
            return []
        probe = auditor.on_rows([0], [0], 1)
        paid, most = probe.accounting.stage(cls.name), probe.outline.traits.most_items
        # So many people lift an item to about the score of `stop`.
        crowd = min(round(paid.threshold / probe.accounting.keep), _LARGEST_CROWD)
        shared = [*["tea"] * max(round(crowd * 0.9), 1), *["jam"] * crowd]
        is_swap = auditor.budget.neighbours == "replace"
        rare = [str(item) for item in range(min(_HOARD * most, _LARGEST_CROWD))]

        def picks_theirs(others: list[str], own: list[str], theirs: Iterable[str]) -> Observe:
            people = [*range(len(others)), *[len(others)] * len(own)]
            pipeline, wanted = auditor.on_rows(people, [*others, *own], 1), set(theirs)
            return lambda: len(wanted & set((pipeline.run(auditor.rng).found or {}).values()))

        common = {
            f"a person with one common item, or {'the other' if is_swap else 'nobody'}": (
                picks_theirs(shared, ["tea"], ["tea"]),
                picks_theirs(shared, ["jam"] * is_swap, ["tea"]),
            )
        }
        lone = {
            "a person with many items of their own, or nobody": (
                picks_theirs([], rare, rare),
                lambda: 0,
            )
        }
        return [
            AuditCase(cls.name, probe, paid.epsilon, paid.delta, common, "chosen", is_slow=True),
            AuditCase(cls.name, probe, 0.0, paid.delta, lone, "chosen", is_slow=True),
        ]

    def _gain_needed(self, error: PickError, spent: Accounting) -> float:
        worth = self.setup.task.objective.traits.person_worth
        stop = worth * spent.stage(self.name).threshold / spent.keep
        return max(error.gain_needed(), stop + error.noise * math.log(ODDS))
