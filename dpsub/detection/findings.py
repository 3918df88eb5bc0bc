"""The two ways in which a check speaks up."""

import logging
from collections.abc import Iterable
from itertools import islice

from dpsub.errors import InputError, shown

log = logging.getLogger(__name__)


def doubt(message: str) -> None:
    log.warning("%s", message)


def object_to(message: str, strict: bool) -> None:
    """For a reading that cannot give a useful answer. It stops a release before the charge."""
    if strict:
        raise InputError(f"{message} Nothing was charged.")
    doubt(message)


def examples(values: Iterable[object]) -> str:
    return ", ".join(shown(value) for value in islice(values, 3))
