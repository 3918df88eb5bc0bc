"""How a table is to be read, by the config and a file's suffixes. Nothing here sees a record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

TEXT, PARQUET, EXCEL, ARFF, MATRIX = "text", "Parquet", "Excel", "ARFF", "Matrix Market"
SPACES = " "  # As a separator: runs of spaces and tabs.
# Starts the role of a column that is no part of a basket, and is not kept either.
LEFT_OUT = "\0-"
STAND_IN = b"\x1f"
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
    # Only detection lets pass a quote inside a cell, mixed line ends, and columns that rows name.
    lenient: bool = False

    @property
    def keeps_types(self) -> bool:
        """Whether a text is sure to have been one. A database stores 7.0 as text beside a word."""
        return self.form in (PARQUET, EXCEL)

    @property
    def cell_ends(self) -> bytes:
        """The bytes that each end a cell. `STAND_IN` takes the place of a longer separator."""
        own = self.separator.encode()
        return b" \t" if self.separator == SPACES else own if len(own) == 1 else STAND_IN

    @property
    def end_pattern(self) -> str:
        """Those bytes as they can stand between the brackets of a regular expression."""
        return "".join(f"\\x{byte:02x}" for byte in self.cell_ends)


class Marks(NamedTuple):
    """The marks before the decimals and between the thousands. None where none is declared."""

    decimal: str | None = None
    thousands: str | None = None
    # Whether 1.200 is refused, as 1,200 is, unless one of the marks is declared.
    is_wary: bool = False

    def unclear(self) -> str:
        """The marks for which a number such as 1,200 is refused, since it reads two ways."""
        is_open = self.decimal is None and self.thousands is None
        return ("," + "." * self.is_wary) * is_open

    def decimals(self) -> str:
        """The marks that may stand before the decimals."""
        return self.decimal or {".": ",", ",": "."}.get(self.thousands or "", ".,")


def declared_layout(keys: Any, request: Request, suffixes: list[str], is_named: bool) -> Layout:
    """`is_named` says that the config names a column, which implies a header."""
    suffixes = [suffix.lower() for suffix in suffixes] or [""]
    packing = next((one for one, ends in PACKINGS.items() if suffixes[-1] in ends), "")
    packed_form = next((FORMS[one] for one in (".arff", ".mtx") if one in suffixes), TEXT)
    form = FORMS.get(suffixes[-1], packed_form)
    form = TEXT if form == ARFF and keys.skip else form
    has_header = form == ARFF or (is_named if keys.header is None else keys.header)
    separator = keys.separator or ("\t" if ".tsv" in suffixes else ",")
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
        keeps_empty_rows=request.every_row and request.empty_row_counts,
    )
