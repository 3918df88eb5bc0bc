"""Advice for the holder before a release. It is text, and nothing in it can stop the release."""

import logging
from dataclasses import dataclass

from dpsub.datasets.base import Dataset
from dpsub.datasets.question import DatasetQuestion, Rows

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Adviser:
    keys: Dataset

    def __call__(self, question: DatasetQuestion, rows: Rows) -> None:
        self.keys.advise(question, rows)
