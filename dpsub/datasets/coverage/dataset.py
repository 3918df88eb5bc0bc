"""This dataset type, put together from the rest of its folder."""

from dpsub.datasets.coverage.advice import advise
from dpsub.datasets.coverage.declare import declare, explore
from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.coverage.worst_cases import build


class CoverageType(CoverageData):
    declare = declare
    explore = explore
    advise = staticmethod(advise)
    worst_case = build
