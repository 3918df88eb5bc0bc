"""This dataset type, put together from the rest of its folder."""

from dpsub.datasets.facility.advice import advise
from dpsub.datasets.facility.declare import declare, explore
from dpsub.datasets.facility.keys import FacilityData
from dpsub.datasets.facility.worst_cases import build


class FacilityType(FacilityData):
    declare = declare
    explore = explore
    advise = staticmethod(advise)
    worst_case = build
