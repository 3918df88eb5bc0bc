"""This dataset type, put together from the rest of its folder."""

from dpsub.datasets.exemplars.advice import advise
from dpsub.datasets.exemplars.declare import declare
from dpsub.datasets.exemplars.keys import ExemplarData
from dpsub.datasets.exemplars.worst_cases import build


class ExemplarType(ExemplarData):
    declare = declare
    advise = staticmethod(advise)
    worst_case = build
