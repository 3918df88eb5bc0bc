"""The stages that a run can have."""

from dpsub.privacy.budget import Accounting
from dpsub.privacy.exact import total_score_error
from dpsub.privacy.planning import BudgetSplit
from dpsub.stages.algorithm_counts import AlgorithmCounts, AlgorithmTests
from dpsub.stages.base import Pays, RunStage, Setup
from dpsub.stages.boost import Boost
from dpsub.stages.cuts import Cuts
from dpsub.stages.discovery import Discovery
from dpsub.stages.estimate import Estimation
from dpsub.stages.fitting import Fitting
from dpsub.stages.last_pick import LastPick
from dpsub.stages.open_picks import OpenPicks
from dpsub.stages.picks import Picks

# In the order of the columns of privacy.csv, so a new one goes last. Ledgers store their names, so
# none is ever removed.
STAGES: tuple[type[RunStage], ...] = (
    Discovery,
    Boost,
    Picks,
    OpenPicks,
    Fitting,
    LastPick,
    Estimation,
    AlgorithmCounts,
    AlgorithmTests,
    Cuts,
)
STAGE_NAMES = tuple(dict.fromkeys(stage.name for stage in STAGES))


def purpose_of(name: str) -> str:
    """What a stage spends ε on. A name that a later version stored has to speak for itself."""
    return next((stage.purpose for stage in STAGES if stage.name == name), name)


def plan_stages(setup: Setup) -> tuple[list[RunStage], Accounting]:
    """The stages of a run in the order that they run, and what they spend."""
    traits = setup.task.objective.traits
    error = total_score_error(traits.score_error) if setup.exact else None
    split, stages = BudgetSplit(setup.budget, traits.in_two_records, error), []
    for turn in Pays:
        split.next_turn()
        stages += [kind.plan(setup, split) for kind in STAGES if kind.pays == turn]
    planned = sorted(filter(None, stages), key=lambda one: (one.runs, STAGES.index(type(one))))
    return planned, split.accounting(STAGE_NAMES)
