"""How one part is to be read, and how a release settles that: by the config and the part's name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dpsub.errors import InputError
from dpsub.files.header import folded
from dpsub.files.parts import Part

TEXT, PARQUET, EXCEL, ARFF, MATRIX = "text", "Parquet", "Excel", "ARFF", "Matrix Market"
SPACES = " "  # As a separator: runs of spaces and tabs.
NO_COMMENTS, ALL_COMMENTS = r"^\x00", "^[#%]"
FORMS = {".parquet": PARQUET, ".pq": PARQUET, ".xlsx": EXCEL, ".xlsm": EXCEL}
FORMS |= {".arff": ARFF, ".mtx": MATRIX}
PACKINGS: dict[str, tuple[str, ...]] = {"zstd": (".zst",), "zip": (".zip",)}
PACKINGS |= {"gzip": (".gz", ".tgz"), "bzip2": (".bz2", ".tbz2"), "xz": (".xz", ".txz")}
_TARS = {".tar", ".tgz", ".tbz2", ".txz"}


@dataclass(frozen=True)
class Request:
    """What a dataset type knows of a table before it is opened."""

    key: str
    # The columns that the config gives. One that is given by name implies a header.
    wanted: Sequence[int | str | None] = ()
    least_columns: int = 2
    # Lines of any length, whose cells are items but for those that have a role.
    baskets: bool = False
    # Lines may end in the attributes that networkx writes, such as {'weight': 2}.
    graph: bool = False
    # The number of rows is public, so none may pass for a comment.
    every_row: bool = False
    # With `every_row`: a row of empty cells is a valid record.
    empty_row_counts: bool = True
    # Without a header: a row may lack the last cell in use, which is then empty.
    may_be_short: bool = False
    # Rows are places, so a GIS file's shapes are read too.
    points: bool = False
    # Takes a column of lists as it is read, and gives a plain value in place of each.
    lists: Callable[[Any], Any] | None = None
    # A further remedy for rows of unequal length.
    if_ragged: str = ""
    # For detection: names that a header is likely to hold, and whether parts may hold other ones.
    likely_names: Sequence[str] = ()
    parts_differ: bool = False


@dataclass(frozen=True)
class Layout:
    """All that the reading of a part depends on, but for its own header."""

    key: str
    form: str = TEXT
    packing: str = ""
    in_tar: bool = False
    sheet: str | None = None
    encoding: str = "utf-8"
    separator: str = ","
    escape: str | None = None
    skip: int = 0
    skip_last: int = 0
    header_rows: int = 0
    comment: str = NO_COMMENTS  # A pattern for the lines that are comments.
    multiline: bool = False
    keeps_empty_rows: bool = False
    # Only detection lets pass a quote inside a cell, and a float that may have lost digits.
    lenient: bool = False


def declared_layout(keys: Any, request: Request, part: Part, head: bytes) -> Layout:
    """The layout that a config's `keys` and the part's name give. `head` is its first bytes."""
    suffixes = [suffix.lower() for suffix in part.path.suffixes] or [""]
    packing = next((one for one, ends in PACKINGS.items() if suffixes[-1] in ends), "")
    form = FORMS.get(suffixes[-1]) or next(
        (FORMS[s] for s in (".arff", ".mtx") if s in suffixes), TEXT
    )
    # Hive names its parts without a suffix. No text that starts as Parquet does is accepted, so
    # no record can turn a part that is read as text into one that is read as Parquet.
    if head.startswith((b"PAR1\x15", b"PAR1\x19")) and not part.path.suffix:
        form = PARQUET
    if not head and (packing or suffixes[-1] == ".tar" or form in (PARQUET, EXCEL)):
        raise InputError(f"{part.path} has no bytes, so its copy failed. Copy it again.")
    form = TEXT if form == ARFF and keys.skip else form
    # The name of a partition says nothing of whether the file has a header.
    names = {folded(ref) for ref in request.wanted if isinstance(ref, str)}
    is_named = bool(names - {folded(key) for key, _ in part.partition})
    has_header = form == ARFF or (is_named if keys.header is None else keys.header)
    separator = keys.separator or ("\t" if ".tsv" in suffixes else ",")
    # A row whose own cells are all empty still has its partition's values.
    is_labelled = any(value for _, value in part.partition)
    keeps_all = is_labelled and form == PARQUET
    return Layout(
        request.key,
        form,
        packing,
        in_tar=not _TARS.isdisjoint(suffixes[-2:] if packing else suffixes[-1:]),
        sheet=keys.sheet,
        encoding=keys.encoding or "utf-8",
        separator="," if form in (EXCEL, ARFF) else separator,
        escape=None if form in (EXCEL, ARFF) else keys.escape,
        skip=keys.skip or 0,
        skip_last=keys.skip_last or 0,
        header_rows=keys.header_rows or int(has_header),
        comment=ALL_COMMENTS if keys.comments else NO_COMMENTS,
        multiline=bool(keys.multiline) or form in (EXCEL, ARFF),
        keeps_empty_rows=keeps_all
        or (request.every_row and (request.empty_row_counts or is_labelled)),
    )
