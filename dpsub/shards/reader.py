"""A question with the parts that it is asked of. It travels to the workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dpsub.config.fields import Source
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
from dpsub.errors import InputError
from dpsub.objectives.sums import SumOverPeople


@dataclass(frozen=True)
class Reader:
    question: DatasetQuestion
    source: Source
    advise: Callable[[DatasetQuestion, Rows], Any]
    explain: Callable[[InputError], str] = str

    def read(self, paths: Sequence[Path]) -> Rows:
        return self.question.read(self.source.only(*paths))

    def build(self, roles: Roles, found: Found) -> SumOverPeople:
        objective = self.question.objective(roles, found)
        if not isinstance(objective, SumOverPeople):
            raise RuntimeError("only a sum over people can be sharded")
        return objective
