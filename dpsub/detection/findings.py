"""What advice is made of: text for the holder of the records, and how much it matters."""

import logging
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

from dpsub.errors import InputError, shown

log = logging.getLogger(__name__)


class Level(IntEnum):
    """How sure it is that the data was misread."""

    NOTE = 0
    WARNING = 1
    # The result would be of no use. `check --release` fails.
    GRAVE = 2
    # The file is plainly something else. An experiment stops too.
    WRONG = 3


class Finding(NamedTuple):
    """One message. It may quote the records, so it is for their holder alone."""

    text: str
    level: Level = Level.WARNING


Findings = Iterator[Finding]


def show(finding: Finding) -> None:
    """Write a finding to the log."""
    log.log(logging.WARNING if finding.level else logging.INFO, "%s", finding.text)


def tell(findings: Iterable[Finding]) -> None:
    """For experiments and public files: show each finding, and stop at a file that is wrong."""
    for finding in findings:
        if finding.level == Level.WRONG:
            raise InputError(finding.text)
        show(finding)


def examples(values: Iterable[object]) -> str:
    """The first few, quoted."""
    return ", ".join(shown(value) for value in islice(values, 3))
