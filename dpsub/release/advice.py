"""Advice for the holder before a release. It is text, and nothing in it can stop the release."""

import logging
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dpsub.columns import Column
from dpsub.datasets.base import Dataset
from dpsub.datasets.question import DatasetQuestion, Rows
from dpsub.detection.declared import likely_cause
from dpsub.detection.findings import Finding, Level, show
from dpsub.detection.readings import Reading, reading_of
from dpsub.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Adviser:
    """Shows each finding, and keeps it for `check`. A fault in the advice is only a finding too."""

    keys: Dataset
    findings: list[Finding] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)

    def __call__(self, question: DatasetQuestion, rows: Rows) -> Reading | None:
        try:
            rows = _read_only(rows)
            self.readings.append(reading_of(rows.records))
            if not rows.records.rows and len(rows.records.table.parts) == len(
                rows.records.table.all_parts
            ):
                self._add(
                    Finding(f"{rows.records.table.path} has no rows. Check the path.", Level.GRAVE)
                )
            for finding in self.keys.findings(question, rows):
                self._add(finding)
        except InputError as error:
            self._add(Finding(str(error), Level.GRAVE))
        except (Exception, SystemExit) as error:
            self._add(
                Finding(
                    f"the checks on the data stopped early ({error!r}). The reading is unaffected."
                )
            )
        return self.readings[-1] if self.readings else None

    def explain(self, error: InputError) -> str:
        """The words for a refusal of the records, which stands whatever they are."""
        with suppress(Exception):
            return likely_cause(error)
        return str(error)

    @property
    def objections(self) -> list[str]:
        """The findings after which a release would be of no use."""
        return [finding.text for finding in self.findings if finding.level >= Level.GRAVE]

    def _add(self, finding: Finding) -> None:
        self.findings.append(finding)
        show(finding)


def _read_only(rows: Rows) -> Rows:
    """The same rows, through which nothing that is measured can be changed by mistake."""

    def view(one: Any) -> Any:
        if isinstance(one, Column):
            return Column(view(one.codes), one.labels)
        return np.broadcast_to(one, one.shape) if isinstance(one, np.ndarray) else one

    columns = {role: view(one) for role, one in rows.records.columns.items()}
    roles = {role: view(one) for role, one in rows.roles.items()}
    found = {role: list(ids) for role, ids in rows.found.items()}
    return Rows(replace(rows.records, columns=columns), roles, found, view(rows.origins))
