"""A column that one key gives by its position, and `domains` by its name, or the reverse.

Such a config takes the order of the columns to be public, and the statement says so. The headers
then say which of the config's own names a position stands for, and nothing else.
"""

from typing import TypeVar

from dpsub.datasets.features.keys import FeaturesData
from dpsub.errors import InputError, shown
from dpsub.files.header import folded
from dpsub.files.table import Table

Keys = TypeVar("Keys", bound=FeaturesData)


def domain_key(data: FeaturesData, ref: int | str) -> str | None:
    """The key of `domains` that is spelt as this column is."""
    keys = data.domains or {}
    if (key := data.domain_keys.get(ref, str(ref))) in keys:
        return key
    return next((key for key in keys if folded(key) == folded(str(ref))), None)


def with_positions_named(data: Keys) -> Keys:
    """Knowing the domain of each column that `domains` gives in the other way."""
    keys = data.domains or {}
    refs = [*data.label, *(data.features or ()), *(data.ignore or ()), data.person]
    unmatched = [ref for ref in refs if ref is not None and domain_key(data, ref) is None]
    mixed = [
        ref for ref in unmatched if any(isinstance(ref, str) == key.isdecimal() for key in keys)
    ]
    mixed += [ref for ref in unmatched if isinstance(ref, int) and ref < 0 and keys]
    if not mixed:
        return data
    answers = set()
    table = Table(data, data.request())
    for part in table.parts:
        if (one := table.open(part)).names != ():
            header = table.header_of(part, one)
            key_at = {header.position(key, "dataset.domains"): key for key in keys}
            answers.add(tuple(key_at.get(header.position(ref, "dataset.label")) for ref in mixed))
    if len(answers) > 1:
        raise InputError(
            f"the parts differ in the column {shown(mixed[0])}. Give it by name in every key.",
            "dataset.domains",
        )
    named = {ref: key for ref, key in zip(mixed, next(iter(answers), ()), strict=False) if key}
    return data.with_domain_keys(named)
