"""This dataset type, put together from the rest of its folder."""

from typing import Self

from dpsub.datasets.features.advice import advise
from dpsub.datasets.features.declare import declare, explore, some_people
from dpsub.datasets.features.keys import FeaturesData
from dpsub.datasets.features.positions import with_positions_named
from dpsub.datasets.features.worst_cases import build


class FeaturesType(FeaturesData):
    declare = declare
    explore = explore
    advise = staticmethod(advise)
    worst_case = build
    some_people = staticmethod(some_people)

    def settled(self, protected: str | None, may_read_header: bool) -> Self:
        return with_positions_named(self) if may_read_header else self
