"""Whether a table makes sense as people's features, and its domains as theirs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dpsub.columns import Column, as_text
from dpsub.columns.buffers import from_numpy, from_texts
from dpsub.datasets.features.categories import (
    Bins,
    Domain,
    Range,
    listed_positions,
    numbers_and_truths,
)
from dpsub.datasets.features.cuts import as_floats
from dpsub.datasets.features.reader import PERSON_ROLE
from dpsub.datasets.question import Rows
from dpsub.detection.findings import Finding, Findings, Level, examples
from dpsub.detection.ids import TELLING_ROWS, odd_ids, twins, unmatched
from dpsub.detection.readings import first_part
from dpsub.errors import shown
from dpsub.spelling import MISSING

if TYPE_CHECKING:
    from dpsub.datasets.features.question import FeaturesQuestion


_SAMPLE_ROWS, _FEWEST_IDS = 2000, 15
_MISSING = from_texts(MISSING)


def advise(question: "FeaturesQuestion", rows: Rows) -> Findings:
    """What looks wrong in each column, and which columns a release leaves out."""
    records, keys, part = rows.records, question.keys, first_part(rows.records)
    path = records.table.path
    columns = {name: column for name, column in rows.roles.items() if name != PERSON_ROLE}
    if not len(records):
        yield Finding(f"{path} is empty, so the choice would be random.", Level.GRAVE)
    yield from of_values(path, columns, question.checked_domains())
    if PERSON_ROLE in rows.roles:
        yield from odd_ids(records, "people", PERSON_ROLE)
    if part and part.header.own and keys.features is None and question.items is None:
        header, ignored = part.header, {str(ref).casefold() for ref in keys.ignore or ()}
        unused = [
            header.name(i)
            for i in header.spare(part.positions.values())
            if not ignored & {header.name(i).casefold(), str(i), str(i - len(header.names))}
        ]
        if unused:
            yield Finding(
                f"{path}: a release chooses among the columns under dataset.domains, so not "
                f"{examples(unused)}. List their values there, or add them to `ignore`."
            )


def of_values(path: str, columns: Mapping[Any, Column], domains: Mapping[Any, Domain]) -> Findings:
    """Whether each column's values fit its domain."""
    for name, column in columns.items():
        domain = domains.get(name)
        if domain is None:
            if not _is_numeric(column):
                words = as_text(column.labels.filter(from_numpy(np.isnan(column.numbers()))))
                yield from twins(path, "values", words)
                yield from _hidden_id(path, name, column)
        elif _is_blank(column, domain):
            yield Finding(f"{path}: every value of {shown(name)} is missing. Check the column.")
        elif isinstance(domain, list):
            yield from _list(path, name, column, domain)
        else:
            yield from _numbers(path, name, column, domain)


def _is_numeric(column: Column) -> bool:
    """Judged by the first labels, since a column of measurements has very many."""
    return not np.isnan(Column(column.codes, column.labels[:_SAMPLE_ROWS]).numbers()).any()


def _is_blank(column: Column, domain: Domain) -> bool:
    if len(column) < TELLING_ROWS or len(column.labels) > len(MISSING):
        return False
    listed = domain if isinstance(domain, list) else []
    return set(column.texts().to_pylist()) <= set(MISSING) - set(map(str, listed))


def _hidden_id(path: str, name: str, column: Column) -> Findings:
    """Ids beside the file's own word for none. The objective warns of a column of ids alone."""
    if len(column.labels) < _FEWEST_IDS:
        return
    rows = np.bincount(column.codes)[column.positions_in(_MISSING) < 0]
    singles = np.count_nonzero(rows == 1)
    is_mixed = singles >= _FEWEST_IDS and len(rows) < 0.9 * rows.sum()
    if is_mixed and singles >= 0.9 * (rows.sum() - rows.max()) and singles >= rows.max():
        yield Finding(
            f"{path}: the column {shown(name)} looks like an id: but for one common value, "
            "nearly every row has its own. Add it to `ignore`."
        )


def _list(path: str, name: str, column: Column, domain: list[Any]) -> Findings:
    if len(column.labels) <= len(domain) and set(column.labels.to_pylist()) <= set(domain):
        return
    positions = listed_positions(column, domain)
    if (matched := positions >= 0).all():
        return
    found = unmatched(
        path,
        f"values of {shown(name)}",
        column,
        domain,
        "its domain",
        remedy="List them under dataset.domains.",
        matched=matched,
        skipped=column.positions_in(_MISSING) >= 0,
        # Codes that are off by one, such as 1 and 2 against [0, 1], still match half the rows.
        enough=0.5 if len(np.unique(positions[matched])) == len(domain) else 0.8,
    )
    # A few values outside a domain are meant to count as missing.
    yield from (finding for finding in found if finding.level)


def _numbers(path: str, name: str, column: Column, domain: Domain) -> Findings:
    sample = column
    if len(column.labels) > _SAMPLE_ROWS:
        codes = column.codes[:: len(column) // _SAMPLE_ROWS]
        sample = Column(np.arange(len(codes)), column.labels.take(from_numpy(codes)))
    numbers = as_floats(sample) if isinstance(domain, str) else numbers_and_truths(sample)
    words = np.isnan(numbers) & (sample.positions_in(_MISSING) < 0)
    if words.any():
        rows = np.bincount(sample.codes, minlength=len(numbers))
        strays, counted = rows[words].sum(), rows[~np.isnan(numbers)].sum()
        # A rare word such as `unknown` is meant to be missing, but `$20` or `1,200` is not.
        texts = as_text(sample.labels.filter(words)[:3]).to_pylist()
        if strays > counted or any(char.isdigit() for text in texts for char in text):
            yield Finding(
                f"{path}: {strays / (strays + counted):.0%} of the values of {shown(name)} "
                f"are no plain numbers, such as {examples(texts)}, so they count as missing. "
                "Write them as numbers, or list them under dataset.domains.",
                Level.WARNING if counted else Level.GRAVE,
            )
    numbers = numbers[~np.isnan(numbers)]
    if not isinstance(domain, Bins | Range) or len(numbers) < 2 or len(column) < TELLING_ROWS:
        return
    if isinstance(domain, Bins):
        is_idle = np.ptp(np.searchsorted(np.array(domain.edges, float), numbers, side="right")) == 0
        problem = "all fall into one of its bins"
    else:
        is_idle = np.mean((numbers < float(domain.low)) | (numbers > float(domain.high))) > 0.9
        problem = "nearly all lie outside its range"
    if is_idle:
        yield Finding(
            f"{path}: the values of {shown(name)}, from {numbers.min():g} to "
            f"{numbers.max():g}, {problem}. Check the unit of its dataset.domains."
        )
