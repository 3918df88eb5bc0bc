"""Whether a table makes sense as people's features, and its domains as theirs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from dpsub.columns import Column, as_text, to_arrow
from dpsub.columns.buffers import from_numpy, from_texts
from dpsub.datasets.features.keys import BinEdges, ColumnDomain
from dpsub.datasets.features.reader import PERSON_ROLE
from dpsub.datasets.question import Rows
from dpsub.detection.findings import doubt, examples, object_to
from dpsub.detection.labels import check_ids, check_twins
from dpsub.detection.matching import TELLING_ROWS, Declared, check_match
from dpsub.detection.rows import check_rows
from dpsub.errors import shown
from dpsub.files.table import Table
from dpsub.spelling import MISSING

if TYPE_CHECKING:
    from dpsub.datasets.features.question import FeaturesQuestion


_SAMPLE_ROWS, _FEWEST_IDS = 2000, 15
_MISSING = from_texts(MISSING)


def advise(question: "FeaturesQuestion", rows: Rows) -> None:
    table, positions = rows.records.table, rows.records.positions
    columns = {positions[name]: column for name, column in rows.roles.items()}
    check_rows(table, columns)
    person = columns.pop(positions[PERSON_ROLE]) if PERSON_ROLE in positions else None
    check_values(table, columns, {positions[name]: one for name, one in question.domains.items()})
    if person is not None:
        check_ids(table, "people", person)
    keys = question.keys
    if keys.features is None and question.items is None:
        ignored = {str(ref).casefold() for ref in keys.ignore or ()}
        unused = [
            table.names[i]
            for i in table.layout.filled
            if i not in positions.values()
            and not ignored & {table.names[i].casefold(), str(i), str(i - len(table.names))}
        ]
        if unused:
            doubt(
                f"{table.path}: a release chooses among the columns under dataset.domains, so not "
                f"{examples(unused)}. List their values there, or add them to `ignore`."
            )


def check_values(
    table: Table, columns: Mapping[int, Column], domains: Mapping[int, ColumnDomain]
) -> None:
    for position, column in columns.items():
        name, domain = table.names[position], domains.get(position)
        if domain is None:
            if not _is_numeric(column):
                words = column.labels.filter(from_numpy(np.isnan(column.numbers())))
                check_twins(table.path, "values", words)
                _check_hidden_id(table, name, column)
        elif _is_blank(column, domain):
            doubt(f"{table.path}: every value of {shown(name)} is missing. Check the column.")
        elif isinstance(domain, list):
            _check_list(table, name, column, domain)
        else:
            _check_numbers(table, name, column, domain)


def _is_numeric(column: Column) -> bool:
    """Judged by the first labels, since a column of measurements has very many."""
    return not np.isnan(Column(column.codes, column.labels[:_SAMPLE_ROWS]).numbers()).any()


def _is_blank(column: Column, domain: ColumnDomain) -> bool:
    if len(column) < TELLING_ROWS or len(column.labels) > len(MISSING):
        return False
    listed = domain if isinstance(domain, list) else []
    return set(column.labels.to_pylist()) <= set(MISSING) - set(listed)


def _check_hidden_id(table: Table, name: str, column: Column) -> None:
    """Ids beside the file's own word for none. The objective warns of a column of ids alone."""
    if len(column.labels) < _FEWEST_IDS:
        return
    rows = np.bincount(column.codes)[column.positions_in(_MISSING) < 0]
    singles = np.count_nonzero(rows == 1)
    is_mixed = singles >= _FEWEST_IDS and len(rows) < 0.9 * rows.sum()
    if is_mixed and singles >= 0.9 * (rows.sum() - rows.max()) and singles >= rows.max():
        doubt(
            f"{table.path}: the column {shown(name)} looks like an id: but for one common value, "
            "nearly every row has its own. Add it to `ignore`."
        )


def _check_list(table: Table, name: str, column: Column, domain: list[str]) -> None:
    if len(column.labels) <= len(domain) and set(column.labels.to_pylist()) <= set(domain):
        return
    listed = Column(np.arange(len(domain)), as_text(to_arrow(domain)))
    numbers, listed_numbers = column.numbers(), listed.numbers()
    matched = (column.positions_in(listed.labels) >= 0) | np.isin(numbers, listed_numbers)
    is_met = (listed.positions_in(column.labels) >= 0) | np.isin(listed_numbers, numbers)
    check_match(
        table.path,
        f"values of {shown(name)}",
        column,
        Declared(listed.labels, "its domain", "List them under dataset.domains."),
        table.request.strict,
        matched=matched,
        skipped=column.positions_in(_MISSING) >= 0,
        # Codes that are off by one, such as 1 and 2 against [0, 1], still match half the rows.
        enough=0.5 if is_met.all() else 0.8,
    )


def _check_numbers(table: Table, name: str, column: Column, domain: ColumnDomain) -> None:
    sample = column
    if len(column.labels) > _SAMPLE_ROWS:
        codes = column.codes[:: len(column) // _SAMPLE_ROWS]
        sample = Column(np.arange(len(codes)), column.labels.take(from_numpy(codes)))
    numbers = sample.numbers()
    words = np.isnan(numbers) & (sample.positions_in(_MISSING) < 0)
    if words.any():
        rows = np.bincount(sample.codes, minlength=len(numbers))
        strays, counted = rows[words].sum(), rows[~np.isnan(numbers)].sum()
        # A rare word such as `unknown` is meant to be missing, but `$20` or `1,200` is not.
        texts = sample.labels.filter(words)[:3].to_pylist()
        if strays > counted or any(char.isdigit() for text in texts for char in text):
            object_to(
                f"{table.path}: {strays / (strays + counted):.0%} of the values of {shown(name)} "
                f"are no plain numbers, such as {examples(texts)}, so they count as missing. "
                "Write them as numbers, or list them under dataset.domains.",
                table.request.strict and not counted,
            )
    numbers = numbers[~np.isnan(numbers)]
    if isinstance(domain, list | str) or len(numbers) < 2 or len(column) < TELLING_ROWS:
        return
    if isinstance(domain, BinEdges):
        is_idle = np.ptp(np.searchsorted(domain.bins, numbers, side="right")) == 0
        problem = "all fall into one of its bins"
    else:
        is_idle = np.mean((numbers < domain.range[0]) | (numbers > domain.range[1])) > 0.9
        problem = "nearly all lie outside its range"
    if is_idle:
        doubt(
            f"{table.path}: the values of {shown(name)}, from {numbers.min():g} to "
            f"{numbers.max():g}, {problem}. Check the unit of its dataset.domains."
        )
