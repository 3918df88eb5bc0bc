"""Small datasets on which one record moves the scores as far as it can."""

from typing import Any

import numpy as np

from dpsub.datasets.features.categories import ANY_NUMBER, Range
from dpsub.datasets.features.keys import FeaturesData, OutcomeRange
from dpsub.datasets.features.objective import PLENTY_OF_ROWS, FeatureSelection
from dpsub.datasets.scenario import Scenario, few_topics
from dpsub.objectives.base import Objective

_FEATURE_ROWS = 400
# With many more rows, one row would move a score of `prediction` by less than its bound.
_PREDICTION_ROWS = 252


def build(data: FeaturesData, scenario: Scenario) -> Objective:
    if data.measure == "prediction":
        return _prediction(data, scenario)
    # Every feature copies the label, but in the telling row only the favoured ones do.
    label = np.arange(_FEATURE_ROWS) % 2
    labels = few_topics(data.label)
    table: dict[Any, Any] = dict.fromkeys(labels, label)
    for item in scenario.ids:
        table[item] = np.concatenate([[int(item not in scenario.favoured)], label[1:]])
    return FeatureSelection(table, labels, domains={name: [0, 1] for name in table})


def _prediction(data: FeaturesData, scenario: Scenario) -> Objective:
    """Every feature says, in two rows of three, whether the label is 1. A spare one is constant."""
    declared = (data.domains or {}).get(str(data.label[0]))
    has_many_classes = isinstance(declared, list) and len(declared) > 2
    label = np.resize([0, 1, 2] if has_many_classes else [0, 1], _PREDICTION_ROWS)
    says = (label == 1) ^ (np.arange(len(label)) // 6 % 3 == 0)
    columns: dict[Any, Any] = {item: says & (item < scenario.items) for item in scenario.ids}
    # Only `range(0)` stands for no row. One that favours no item has the other label.
    if scenario.favoured.stop:
        # A number moves the cuts on both sides of the median only from beyond all the others.
        ends = (-1, 2) if declared == ANY_NUMBER else (0, 1)
        label = np.append(label, ends[bool(scenario.favoured)])
        for item in scenario.ids:
            columns[item] = np.append(
                columns[item], item in (scenario.favoured or range(scenario.items))
            )
    labels = few_topics(data.label)
    outcome: Any = Range(0, 1) if isinstance(declared, OutcomeRange) else np.unique(label)
    domains = dict.fromkeys(labels, ANY_NUMBER if declared == ANY_NUMBER else outcome)
    given = (one for name, one in (data.domains or {}).items() if name not in map(str, data.label))
    has_numbers = ANY_NUMBER in (data.default_domain, *given)
    return FeatureSelection(
        dict.fromkeys(labels, label) | columns,
        labels,
        domains=domains | dict.fromkeys(columns, ANY_NUMBER if has_numbers else (False, True)),
        measure="prediction",
    ).sized(PLENTY_OF_ROWS)
