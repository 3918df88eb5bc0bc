"""Count people in public cells, with noise, and solve on the counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from dpsub import limits
from dpsub.algorithms.base import Algorithm, Picker, Selection
from dpsub.arrays import Ints
from dpsub.bounds import Bounds, CountPlan, PickPlan
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.copies import ParallelCopies
from dpsub.objectives.base import UNIT, Objective

if TYPE_CHECKING:
    from dpsub.synopses.scheme import Scheme

SHORTLIST = 12
# Of ε, for the picks that fill a shortlist.
SHORTLIST_SHARE = 0.3


@dataclass(frozen=True)
class SynopsisSolver(Algorithm):
    """Noisy counts of people in cells, and the best plan on them. The counts may be published.

    Attributes:
        shortlist: For coverage: how many items the cells tell apart (12 by default), or their ids.
            Existing and included items take places on it, and greedy picks the rest.
    """

    name = "synopsis"
    takes_limits = True
    takes_capacity = True
    takes_goal = True
    gains_only = True
    counts_cells = True
    scores_telescope = True

    shortlist: int | tuple[str | int, ...] | None = None

    def __post_init__(self) -> None:
        given = self.shortlist
        if isinstance(given, Sequence | np.ndarray) and not isinstance(given, str) and len(given):
            object.__setattr__(self, "shortlist", tuple(given))
        elif given is not None and not (
            isinstance(given, Integral)
            and not isinstance(given, bool)
            and 1 <= given <= limits.SHORTLIST
        ):
            raise InputError(
                f"give a number of items from 1 to the limit of {limits.SHORTLIST}, or a list of "
                "their ids.",
                "algorithm.shortlist",
            )

    def plan(self, objective: Objective, matroid: ParallelCopies, bounds: Bounds) -> PickPlan:
        from dpsub.synopses.population import scheme_of

        scheme = scheme_of(objective)
        listed, picks = self._shortlist(scheme, matroid)
        if scheme.has_shortlist:
            # Any items will do in the place of the picks: only their number matters here.
            scheme = scheme.shortlisted([*listed, *[0] * picks])
        if matroid.goal and matroid.goal.kind == "nearest":
            scheme.require_distances()
        moved, left = bounds.histogram_sensitivity(), 1 - SHORTLIST_SHARE * bool(picks)
        assert moved is not None
        return PickPlan(
            tuple(bounds.gain_range(size) for size in range(1, picks + 1)),
            matroid.size,
            bounds.person_share(picks) if picks else None,
            counts=tuple(CountPlan(moved, left * one, unit=UNIT) for one in scheme.shares()),
        )

    def run(
        self,
        objective: Objective,
        matroid: ParallelCopies,
        picker: Picker,
        rng: np.random.Generator,
    ) -> Selection:
        from dpsub.synopses.levels import Level
        from dpsub.synopses.population import Population, scheme_of
        from dpsub.synopses.synopsis import Synopsis

        scheme, evaluations = scheme_of(objective), 0
        listed, picks = self._shortlist(scheme, matroid)
        if picks:
            picked, evaluations = _pick(objective, matroid, picker, picks)
            listed += picked if scheme.open is None else scheme.open[picked].tolist()
        if scheme.has_shortlist:
            scheme = scheme.shortlisted(listed)

        levels: list[Level] = []
        for noise in picker.noises:
            cells = scheme.cells(levels, noise.scale * scheme.group_rows**0.5)
            noisy = picker.count(picker.everyone.count_in(cells))
            levels.append(
                Level(cells.parents, noisy.values, noisy.scale, cells.layout(), cells.labels())
            )
        synopsis = Synopsis(scheme.kind, tuple(map(str, scheme.groups)), tuple(levels))
        best = next(iter(Population(synopsis, scheme).solve(matroid)), None)
        return Selection(
            best.candidates if best else [], evaluations, synopsis=synopsis, proof=best
        )

    def _shortlist(self, scheme: "Scheme", matroid: ParallelCopies) -> tuple[list[int], int]:
        """The items that are on it for public reasons, and how many picks fill it."""
        key = "algorithm.shortlist"
        if not scheme.has_shortlist:
            if self.shortlist is not None:
                raise InputError("only a synopsis of coverage has a shortlist. Remove it.", key)
            return [], 0
        scheme.shares()
        opened = np.arange(len(scheme.items)) if scheme.open is None else scheme.open
        if isinstance(self.shortlist, tuple):
            listed = _positions(scheme, self.shortlist)
            if not _holds_a_plan(matroid, np.flatnonzero(np.isin(opened, listed))):
                raise InputError("no plan from these items obeys the rules. List more.", key)
            return list(dict.fromkeys([*listed, *scheme.existing])), 0
        places = (self.shortlist or SHORTLIST) - len(scheme.existing)
        options = matroid.empty_set().addable()
        if len(options) <= max(places, 0):
            return [*scheme.existing, *opened[options].tolist()], 0
        is_fixed = matroid.is_matroid and not (matroid.goal and matroid.goal.share)
        if places < (matroid.rank if is_fixed or not matroid.is_complete([]) else 1):
            given = f", beside {len(scheme.existing)} existing or included" * bool(scheme.existing)
            raise InputError(
                f"a shortlist of {self.shortlist or SHORTLIST} items has no room for a plan of "
                f"{matroid.rank}{given}. Raise it, up to {limits.SHORTLIST}, or use greedy.",
                key,
            )
        return list(scheme.existing), places


def _positions(scheme: "Scheme", ids: Sequence[object]) -> list[int]:
    positions = {str(item): position for position, item in enumerate(scheme.items)}
    for one in ids:
        if str(one) not in positions:
            hint = suggest(one, positions)
            raise InputError(f"{shown(one)} is not among the items. {hint}", "algorithm.shortlist")
    return [positions[str(one)] for one in ids]


def _holds_a_plan(matroid: ParallelCopies, among: Ints) -> bool:
    """Whether some of these few candidates meet the rules' lower bounds."""
    chosen = matroid.empty_set()

    def extends(options: Ints) -> bool:
        if matroid.is_complete(chosen.members) and (chosen.members or not len(chosen.addable())):
            return True
        options = chosen.addable(options)
        for position, option in enumerate(options.tolist()):
            chosen.add(option)
            if extends(options[position + 1 :]):
                return True
            chosen.remove(option)
        return False

    return extends(among)


def _pick(
    objective: Objective, matroid: ParallelCopies, picker: Picker, picks: int
) -> tuple[list[int], int]:
    """Greedy's plan, so that one on the shortlist obeys the rules, and then its next best."""
    plan, state = matroid.empty_set(), objective.start()
    singles, evaluations = plan.addable(), 0
    picked: list[int] = []
    for _ in range(picks):
        fitting = plan.addable()
        options = fitting if len(fitting) else np.setdiff1d(singles, picked)
        evaluations += len(options)
        picked.append(int(options[picker.pick(matroid.for_money(state.gains(options), options))]))
        state.add(picked[-1])
        if len(fitting):
            plan.add(picked[-1])
    return picked, evaluations
