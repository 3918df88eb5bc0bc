"""Differentially private submodular and k-submodular maximization under a matroid.

The names below are the public API. Each is imported on first use, so the command starts fast.
"""

import importlib
from typing import TYPE_CHECKING

from dpsub import moved
from dpsub.version import __version__ as __version__

moved.keep_importable()

_HOMES = {
    "Algorithm": "algorithms.base",
    "Picker": "algorithms.base",
    "Selection": "algorithms.base",
    "ContinuousGreedy": "algorithms.continuous",
    "Greedy": "algorithms.greedy",
    "LayeredGreedy": "algorithms.layered",
    "NoisyTop": "algorithms.noisy_top",
    "Optimal": "algorithms.optimal",
    "RandomBase": "algorithms.random_base",
    "SampledGreedy": "algorithms.sampled",
    "SequentialGreedy": "algorithms.sequential",
    "SynopsisSolver": "algorithms.synopsis",
    "Synopsis": "synopses.synopsis",
    "Estimated": "api",
    "Maximizer": "api",
    "Solution": "api",
    "maximize": "api",
    "Bounds": "bounds",
    "CountPlan": "bounds",
    "Counter": "bounds",
    "Neighbours": "bounds",
    "PersonShare": "bounds",
    "PickPlan": "bounds",
    "SensitivityBounds": "bounds",
    "SumBounds": "bounds",
    "ThresholdPlan": "bounds",
    "Noisy": "bounds",
    "Gaussian": "noise",
    "Laplace": "noise",
    "Noise": "noise",
    "Dataset": "datasets.base",
    "DatasetQuestion": "datasets.question",
    "Rows": "datasets.question",
    "Items": "datasets.items",
    "Request": "files.layout",
    "Wording": "datasets.wording",
    "DatasetType": "datasets.from_objective",
    "MatroidType": "config.matroids",
    "Constraints": "constraints.rules",
    "CheckError": "errors",
    "DpsubError": "errors",
    "InputError": "errors",
    "TrialError": "errors",
    "Results": "experiments.frames",
    "run": "experiments.frames",
    "sweep": "experiments.frames",
    "IndependentSet": "matroids.base",
    "Matroid": "matroids.base",
    "ParallelCopies": "matroids.copies",
    "GraphicMatroid": "matroids.graphic",
    "LaminarMatroid": "matroids.laminar",
    "PartitionMatroid": "matroids.laminar",
    "UniformMatroid": "matroids.laminar",
    "LinearMatroid": "matroids.linear",
    "OracleMatroid": "matroids.oracle",
    "TransversalMatroid": "matroids.transversal",
    "Estimate": "objectives.base",
    "Objective": "objectives.base",
    "PERSON": "objectives.base",
    "ROW": "objectives.base",
    "Record": "objectives.base",
    "Outline": "objectives.base",
    "Traits": "objectives.base",
    "Coverage": "datasets.coverage.objective",
    "FunctionObjective": "objectives.custom",
    "SumObjective": "objectives.custom",
    "Exemplars": "datasets.exemplars.objective",
    "FacilityLocation": "datasets.facility.objective",
    "Bins": "datasets.features.categories",
    "Range": "datasets.features.categories",
    "FeatureSelection": "datasets.features.objective",
    "Influence": "datasets.influence.objective",
    "Relaxation": "objectives.states",
    "State": "objectives.states",
    "register": "plugins.registry",
    "Accounting": "privacy.budget",
    "Budget": "privacy.budget",
    "Stage": "privacy.budget",
    "Answers": "reuse.frames",
    "evaluate": "reuse.frames",
    "solve": "reuse.frames",
    "estimate_plans": "stages.evaluation",
}

if TYPE_CHECKING:
    from dpsub.algorithms.base import Algorithm as Algorithm
    from dpsub.algorithms.base import Picker as Picker
    from dpsub.algorithms.base import Selection as Selection
    from dpsub.algorithms.continuous import ContinuousGreedy as ContinuousGreedy
    from dpsub.algorithms.greedy import Greedy as Greedy
    from dpsub.algorithms.layered import LayeredGreedy as LayeredGreedy
    from dpsub.algorithms.noisy_top import NoisyTop as NoisyTop
    from dpsub.algorithms.optimal import Optimal as Optimal
    from dpsub.algorithms.random_base import RandomBase as RandomBase
    from dpsub.algorithms.sampled import SampledGreedy as SampledGreedy
    from dpsub.algorithms.sequential import SequentialGreedy as SequentialGreedy
    from dpsub.algorithms.synopsis import SynopsisSolver as SynopsisSolver
    from dpsub.api import Estimated as Estimated
    from dpsub.api import Maximizer as Maximizer
    from dpsub.api import Solution as Solution
    from dpsub.api import maximize as maximize
    from dpsub.bounds import Bounds as Bounds
    from dpsub.bounds import Counter as Counter
    from dpsub.bounds import CountPlan as CountPlan
    from dpsub.bounds import Neighbours as Neighbours
    from dpsub.bounds import Noisy as Noisy
    from dpsub.bounds import PersonShare as PersonShare
    from dpsub.bounds import PickPlan as PickPlan
    from dpsub.bounds import SensitivityBounds as SensitivityBounds
    from dpsub.bounds import SumBounds as SumBounds
    from dpsub.bounds import ThresholdPlan as ThresholdPlan
    from dpsub.config.matroids import MatroidType as MatroidType
    from dpsub.constraints.rules import Constraints as Constraints
    from dpsub.datasets.base import Dataset as Dataset
    from dpsub.datasets.coverage.objective import Coverage as Coverage
    from dpsub.datasets.exemplars.objective import Exemplars as Exemplars
    from dpsub.datasets.facility.objective import FacilityLocation as FacilityLocation
    from dpsub.datasets.features.categories import Bins as Bins
    from dpsub.datasets.features.categories import Range as Range
    from dpsub.datasets.features.objective import FeatureSelection as FeatureSelection
    from dpsub.datasets.from_objective import DatasetType as DatasetType
    from dpsub.datasets.influence.objective import Influence as Influence
    from dpsub.datasets.items import Items as Items
    from dpsub.datasets.question import DatasetQuestion as DatasetQuestion
    from dpsub.datasets.question import Rows as Rows
    from dpsub.datasets.wording import Wording as Wording
    from dpsub.errors import CheckError as CheckError
    from dpsub.errors import DpsubError as DpsubError
    from dpsub.errors import InputError as InputError
    from dpsub.errors import TrialError as TrialError
    from dpsub.experiments.frames import Results as Results
    from dpsub.experiments.frames import run as run
    from dpsub.experiments.frames import sweep as sweep
    from dpsub.files.layout import Request as Request
    from dpsub.matroids.base import IndependentSet as IndependentSet
    from dpsub.matroids.base import Matroid as Matroid
    from dpsub.matroids.copies import ParallelCopies as ParallelCopies
    from dpsub.matroids.graphic import GraphicMatroid as GraphicMatroid
    from dpsub.matroids.laminar import LaminarMatroid as LaminarMatroid
    from dpsub.matroids.laminar import PartitionMatroid as PartitionMatroid
    from dpsub.matroids.laminar import UniformMatroid as UniformMatroid
    from dpsub.matroids.linear import LinearMatroid as LinearMatroid
    from dpsub.matroids.oracle import OracleMatroid as OracleMatroid
    from dpsub.matroids.transversal import TransversalMatroid as TransversalMatroid
    from dpsub.noise import Gaussian as Gaussian
    from dpsub.noise import Laplace as Laplace
    from dpsub.noise import Noise as Noise
    from dpsub.objectives.base import PERSON as PERSON
    from dpsub.objectives.base import ROW as ROW
    from dpsub.objectives.base import Estimate as Estimate
    from dpsub.objectives.base import Objective as Objective
    from dpsub.objectives.base import Outline as Outline
    from dpsub.objectives.base import Record as Record
    from dpsub.objectives.base import Traits as Traits
    from dpsub.objectives.custom import FunctionObjective as FunctionObjective
    from dpsub.objectives.custom import SumObjective as SumObjective
    from dpsub.objectives.states import Relaxation as Relaxation
    from dpsub.objectives.states import State as State
    from dpsub.plugins.registry import register as register
    from dpsub.privacy.budget import Accounting as Accounting
    from dpsub.privacy.budget import Budget as Budget
    from dpsub.privacy.budget import Stage as Stage
    from dpsub.reuse.frames import Answers as Answers
    from dpsub.reuse.frames import evaluate as evaluate
    from dpsub.reuse.frames import solve as solve
    from dpsub.stages.evaluation import estimate_plans as estimate_plans
    from dpsub.synopses.synopsis import Synopsis as Synopsis
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "sklearn":
            return importlib.import_module("dpsub.sklearn")
        if name not in _HOMES:
            raise AttributeError(f"module 'dpsub' has no attribute {name!r}")
        return getattr(importlib.import_module(f"dpsub.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
