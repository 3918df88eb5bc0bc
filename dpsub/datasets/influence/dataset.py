"""This dataset type, put together from the rest of its folder."""

from dpsub.datasets.influence.advice import advise
from dpsub.datasets.influence.declare import declare, explore, some_people
from dpsub.datasets.influence.keys import InfluenceData
from dpsub.datasets.influence.worst_cases import build


class InfluenceType(InfluenceData):
    declare = declare
    explore = explore
    advise = staticmethod(advise)
    worst_case = build
    some_people = some_people

    @property
    def is_simulated(self) -> bool:
        return True
