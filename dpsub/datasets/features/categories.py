"""Turning a column of mixed values into numbered categories."""

import logging
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Floats, Ints
from dpsub.columns import Column, as_text, ids, to_arrow, to_mask
from dpsub.columns.buffers import from_numpy, from_texts, to_numpy
from dpsub.columns.floats import EXACT_BELOW
from dpsub.errors import InputError, shown
from dpsub.spelling import MISSING

log = logging.getLogger(__name__)

MOST_DISTINCT_NUMBERS = 16
_FEWEST_IDS = 20
_ID_NAME = re.compile(r"(?i:(^|[^a-z])(id|key|number|no))$|[a-z]I[Dd]$")
_MISSING = from_texts(MISSING)


@dataclass(frozen=True)
class Bins:
    """Public cut points, which turn a number into a category.

    Attributes:
        edges: Rising numbers. A value equal to one falls in the bin above it.
    """

    edges: Sequence[float]

    def __post_init__(self) -> None:
        edges = _as_numbers(self.edges)
        if not len(edges) or np.isnan(edges).any() or not (edges[:-1] < edges[1:]).all():
            raise InputError("bins need one or more edges, in rising order.", "dataset.domains")


@dataclass(frozen=True)
class Range:
    """The public limits of a numeric outcome.

    Attributes:
        low, high: A value beyond one counts as that limit.
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        ends = _as_numbers([self.low, self.high]).tolist()
        if not ends or not 0 < ends[1] - ends[0] < math.inf:
            raise InputError("a range needs two finite numbers, low below high.", "dataset.domains")


# The one domain that is a text: any number, which the run cuts where it needs to.
ANY_NUMBER = "number"
Domain = Bins | Range | Literal["number"] | Sequence[Any]


def declared_domains(domains: Any) -> dict[Any, Domain]:
    """The domains that were given. `None` declares nothing."""
    if domains is None:
        return {}
    if not isinstance(domains, Mapping):
        raise InputError(
            "domains must map each column to its values, such as {'smoker': [0, 1]}.",
            "dataset.domains",
        )
    return {name: _checked(name, one) for name, one in domains.items() if one is not None}


def with_default(
    domains: Mapping[Any, Domain], features: Iterable[Any], default: Any
) -> dict[Any, Domain]:
    """The domains, and `default` for each of the features that they leave out."""
    if default is None:
        return dict(domains)
    return dict.fromkeys(features, _checked("default_domain", default)) | dict(domains)


def _checked(name: object, domain: Any) -> Domain:
    match domain:
        case Bins() | Range():
            return domain
        case str() if domain == ANY_NUMBER:
            return ANY_NUMBER
        # As a config writes them.
        case {"bins": edges, **others} if not others:
            return Bins(edges)
        case {"range": [low, high], **others} if not others:
            return Range(low, high)
    is_list = isinstance(domain, Collection) and getattr(domain, "ndim", 1) == 1
    if not is_list or isinstance(domain, str | bytes | Mapping) or not len(domain):
        raise InputError(
            f"the domain of {shown(name)} is {shown(domain)}. Give 'number', a list of its values, "
            "Bins(edges) or, for a numeric outcome, Range(low, high).",
            "dataset.domains",
        )
    # A set's order changes from one process to the next.
    return sorted(domain, key=str) if isinstance(domain, Set) else list(domain)


def _as_numbers(values: Any) -> Floats:
    """A list of numbers as an array, and anything else as an empty one."""
    with suppress(TypeError, OverflowError):
        if all(isinstance(value, Real | Decimal) for value in values):
            return np.array(values, dtype=np.float64)
    return np.empty(0)


def feature_categories(name: object, column: Column, domain: Domain | None) -> tuple[Ints, int]:
    """Each row's category, and how many there are. The last is for missing and unlisted values."""
    by_label, count = _categorise(name, column, domain)
    if domain is None and _looks_like_id(name, column, by_label >= 0, count):
        log.warning(
            "the feature %s looks like an id: nearly every row has a value of its own. "
            "Drop the column, or add it to `ignore`.",
            shown(name),
        )
    compact = np.where(by_label < 0, count, by_label).astype(np.min_scalar_type(count))
    return compact.take(column.codes), count + 1


def label_classes(
    name: object, column: Column, domain: Domain | None, may_lack: bool = False
) -> tuple[Ints, int]:
    """Each row's class, and how many there are. With `may_lack`, a missing label's class is -1."""
    by_label, count = _categorise(name, column, domain)
    problem = "is missing. Fill it in" if domain is None else "is not in its domain. List it there"
    column.refuse(
        (by_label < 0) & ~(may_lack & is_missing(column)),
        f"the value {{}} of the label {shown(name)} {problem}, or remove the row.",
    )
    require_two_classes(name, count)
    return by_label[column.codes], count


def require_two_classes(name: object, count: int) -> None:
    if count < 2:
        raise InputError(
            f"the label {shown(name)} has {'one class' if count else 'no values'}, so nothing can "
            "predict it. Choose another.",
            "dataset.label",
        )


def holds_many_numbers(column: Column) -> bool:
    numbers = column.numbers()[~is_missing(column)]
    return not np.isnan(numbers).any() and len(np.unique(numbers)) > MOST_DISTINCT_NUMBERS


def is_missing(column: Column) -> Bools:
    """For each distinct value, whether it stands for none."""
    return to_mask(pc.is_in(column.texts(), value_set=_MISSING))


def declared_categories(name: object, domain: Domain) -> int:
    """How many categories a domain has, apart from the one for missing and unlisted values."""
    if isinstance(domain, Range):
        raise InputError(
            f"{shown(name)} has a range, which is only for a label under measure: prediction. "
            "Give it bins.",
            "dataset.domains",
        )
    if domain == ANY_NUMBER:
        raise InputError(
            f"{shown(name)} has the domain number, which needs measure: prediction. Set that, or "
            "give the column bins.",
            "dataset.domains",
        )
    if isinstance(domain, Bins):
        return len(domain.edges) + 1
    if len(pc.unique(_listed_keys(domain))) < len(domain):
        raise InputError(
            f"the domain of {shown(name)} lists a value twice. List it once.", "dataset.domains"
        )
    return len(domain)


def listed_positions(column: Column, domain: Any) -> Ints:
    """Each distinct value's position in a list, or -1. Failing else, true is 1 and false is 0."""
    found = ids.listed_positions(_keys(column, column.numbers()), _listed_keys(domain))
    return to_numpy(found, np.int32, missing=-1).astype(np.int64)


def numbers_and_truths(column: Column) -> Floats:
    """For each distinct value, its finite number, 1 for true, 0 for false, or else NaN."""
    numbers = column.numbers()
    if (others := np.isnan(numbers)).any():
        numbers[others] = _truths(as_text(column.labels.filter(others)))
    return numbers


def _truths(texts: pa.Array) -> Floats:
    """1 for each text that spells true or 1, 0 for false or 0, and NaN for the others."""
    found = to_numpy(pc.index_in(texts, value_set=ids.TRUTHS), np.int32, missing=-1)
    return np.where(found < 0, np.nan, found % 2)


def _listed_keys(domain: Any) -> pa.Array:
    listed = Column(np.arange(len(domain)), to_arrow(list(domain)))
    return _keys(listed, listed.numbers())


def _categorise(name: object, column: Column, domain: Domain | None) -> tuple[Ints, int]:
    """Each distinct value's category or -1, and the number of categories."""
    if domain is not None:
        count = declared_categories(name, domain)
        if isinstance(domain, Bins):
            numbers = numbers_and_truths(column)
            bins = np.searchsorted(_as_numbers(domain.edges), numbers, side="right")
            return np.where(np.isnan(numbers), -1, bins), count
        return listed_positions(column, domain), count
    numbers, present = column.numbers(), ~is_missing(column)
    by_label = np.full(len(numbers), -1)
    if np.isnan(numbers[present]).any():
        _warn_of_strays(name, column, present & np.isnan(numbers))
        by_label[present] = Column.of(_keys(column, numbers).filter(present)).codes
    elif np.count_nonzero(present) <= MOST_DISTINCT_NUMBERS:
        by_label[present] = np.unique(numbers[present], return_inverse=True)[1]
    else:
        rows = np.bincount(column.codes, minlength=len(numbers))
        by_label[present] = number_categories(numbers[present], rows[present])
    return by_label, int(by_label.max(initial=-1)) + 1


def _warn_of_strays(name: object, column: Column, words: Bools) -> None:
    """A few words among many numbers keep those numbers from being binned."""
    if np.count_nonzero(~words) > MOST_DISTINCT_NUMBERS + 4 * np.count_nonzero(words):
        log.warning(
            "the column %s holds numbers but also %s, so each number is a category of its own. "
            "Give it bins under `domains`.",
            shown(name),
            shown(column.texts()[int(words.argmax())].as_py()),
        )


def _keys(column: Column, numbers: Floats) -> pa.Array:
    """Texts under which 1, 1.0 and 1e0 are equal."""
    # The same texts in one call to Arrow, not a dozen, which a table of many columns would feel.
    if (np.abs(numbers) < EXACT_BELOW).all() and (np.floor(numbers) == numbers).all():
        return from_numpy(numbers.astype(np.int64)).cast(pa.large_string())
    return pc.if_else(np.isnan(numbers), column.texts(), as_text(pa.array(numbers + 0.0)))


def number_categories(numbers: Floats, rows: Ints) -> Ints:
    """A category for each number or, where there are many, bins of about equal population."""
    distinct, positions = np.unique(numbers, return_inverse=True)
    if len(distinct) <= MOST_DISTINCT_NUMBERS:
        return positions
    population = np.bincount(positions, weights=rows)
    middles = (population.cumsum() - population / 2) / population.sum()
    bins = np.unique((middles * MOST_DISTINCT_NUMBERS).astype(int), return_inverse=True)[1]
    return np.asarray(bins[positions])


def _looks_like_id(name: object, column: Column, present: Bools, categories: int) -> bool:
    distinct = np.count_nonzero(present)
    if distinct < 0.9 * _FEWEST_IDS:
        return False
    rows = np.count_nonzero(present[column.codes])
    if rows < _FEWEST_IDS or distinct < 0.9 * rows:
        return False
    if categories > MOST_DISTINCT_NUMBERS:
        return True
    # Serial numbers nearly fill their range, which whole-number measurements do not.
    numbers = column.numbers()[present]
    is_serial = distinct >= 0.3 * (numbers.max() - numbers.min()) or _ID_NAME.search(str(name))
    return bool(is_serial and (numbers % 1 == 0).all())
