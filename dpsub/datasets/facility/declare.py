"""A facility question from its keys and the public sites."""

from collections.abc import Sequence

from dpsub.datasets.facility.keys import FacilityData
from dpsub.datasets.facility.question import FacilityQuestion
from dpsub.datasets.facility.sites import read_sites
from dpsub.datasets.question import Rows
from dpsub.detection.table import detected


def declare(data: FacilityData, item_columns: Sequence[int | str]) -> FacilityQuestion:
    sites = read_sites(data, item_columns)
    return FacilityQuestion(keys=data, items=sites.items, sites=sites)


def explore(data: FacilityData, item_columns: Sequence[int | str]) -> tuple[FacilityQuestion, Rows]:
    question = declare(data, item_columns)
    return question, question.read(detected(data))
