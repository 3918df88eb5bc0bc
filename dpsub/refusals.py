"""The words in which a table is refused. `dpsub.files` decides when, and never reads them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from dpsub import limits
from dpsub.arrays import Ints
from dpsub.errors import InputError, shown, suggest


class TableError(InputError):
    """A refusal that knows its table, so that advice can add the likely cause."""

    def __init__(self, message: str, key: str | None = None, table: Any = None) -> None:
        super().__init__(message, key)
        self.table = table


class _Filler(Formatter):
    def convert_field(self, value: Any, conversion: str | None) -> Any:
        return shown(value) if conversion else value


@dataclass(frozen=True)
class Refusal:
    """`{}` is the place, `{name!r}` a user's value, and `{hint}` the nearest choice to `name`."""

    text: str

    def __call__(self, place: object = None, key: str | None = None, **values: Any) -> InputError:
        if "choices" in values:
            values["hint"] = suggest(values["name"], values["choices"])
        return InputError(_Filler().format(self.text, place, **values), key)

    @contextmanager
    def on_error(self, place: object, **values: Any) -> Iterator[None]:
        """Around a library that reads a file. On a damaged one they raise all sorts of errors."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise self(place, error=error, **values) from None


@dataclass
class Places:
    """The lines that one part's rows came from."""

    path: object
    unit: str
    lines: list[range | Ints] = field(default_factory=list)

    def add(self, lines: Ints) -> None:
        is_unbroken = lines[-1] - lines[0] == len(lines) - 1
        self.lines.append(range(lines[0], lines[-1] + 1) if is_unbroken else lines)

    def of(self, line: int) -> str:
        return f"{self.path}, {self.unit} {line}"


def place_of(row: int, parts: Iterable[Places]) -> str | None:
    """Rows count from 0, through all the parts."""
    for part in parts:
        for lines in part.lines:
            if row < len(lines):
                return part.of(lines[row])
            row -= len(lines)
    return None


def undecoded(path: object, line: int, encoding: str, section: str | None, nul: bool) -> InputError:
    problem = "a NUL character shows that " * nul + f"this is not {encoding} text"
    remedy = f"Set {section}.encoding, or save it as UTF-8." if section else "Save it as UTF-8."
    return InputError(f"{path}, line {line}: {problem}. {remedy}")


def no_column(path: object, key: str, ref: int | str, names: tuple[str, ...]) -> InputError:
    numbered = f"Its columns are numbered 0 to {len(names) - 1}."
    hint = numbered if isinstance(ref, int) else suggest(ref, names)
    return InputError(f"{path} has no column {shown(ref)}. {hint}", key)


# Paths
NO_MATCH = Refusal("{} does not exist, and matches no file. Correct it.")
EMPTY_FOLDER = Refusal("{} is a folder without data files. Name a file.")
CLOSED_FOLDER = Refusal("{} cannot be read: {error.strerror}. Allow reading it.")
BAD_GLOB = Refusal("{} cannot be searched ({error}). Correct the path.")
BACKUP = Refusal("{} is a backup. Move it away, or use a glob.")
LOGGED_TABLE = Refusal(
    "{} is a table in {name}'s format, whose files include deleted and doubled rows. Export its "
    'rows to Parquet in another folder, as with Spark\'s read.format("{form}").load(...).write.'
    "parquet(...)."
)
PIPE = Refusal("{} is a pipe or a device. Save the data to a file.")

# Containers
NO_BYTES = Refusal("{} has no bytes, so its copy failed. Copy it again.")
DAMAGED = Refusal("{} is damaged ({error}). Copy or export it again.")
UNREADABLE = Refusal("{} cannot be read as {form} ({error}). Export it again, or as CSV.")
NOT_ONE_FILE = Refusal(
    "{} is an archive that holds {files} files. Unpack it, and name one table, or the folder if "
    "they are parts of one."
)
NO_SHEET = Refusal("{} has no sheet {name!r}. {hint}")
LARGE_SHEET = Refusal(f"{{}} is past the limit of {limits.WORKBOOK_CELLS:,} cells. Save it as CSV.")
LOST_INDEX = Refusal(
    "{} lost the index {name!r} when its data frame was split. Write it again with index=True, or "
    "name other columns in the config."
)
NESTED_CELLS = Refusal(
    "{}: the cells of the column {name!r} hold lists or records. Give each value a row of its own, "
    "or for lists of items set dataset.format to baskets."
)

# ARFF and Matrix Market
NO_DATA_LINE = Refusal("{} is ARFF without a @data line. Copy or export it again.")
RELATIONAL = Refusal("{} is ARFF with a relational attribute. Save it as a flat table.")
ODD_ARFF_ROW = Refusal(
    "{}, line {line}: this row of ARFF is sparse, has a weight or leaves a quote open. Save it as "
    "dense ARFF, or as CSV."
)
NO_COORDINATES = Refusal(
    "{}: expected Matrix Market's coordinate form, with a line of rows, columns and entries. "
    "Export it as a sparse matrix."
)
OTHER_ENTRIES = Refusal(
    "{}, line {matrix.line}: it declares {matrix.entries:,} entries, and has {rows:,}. Copy the "
    "file again, or correct that line."
)
MATRIX_AMONG_PARTS = Refusal("{} is a whole Matrix Market file. Name it alone.")
MATRIX_AS_BASKETS = Refusal(
    "{} is a Matrix Market file, with a line for each person and item. Set dataset.format to edges."
)

# Lines of text
LONG_LINE = Refusal(
    f"{{}}, line {{line}}: the line is past the limit of {limits.LINE_BYTES // limits.MIB} MiB. "
    "Check that this is a text table, with a row on each line."
)
MIXED_LINE_ENDS = Refusal(
    "{}, line {line}: a carriage return stands alone, and other lines end in a line feed, so one "
    "row could be read as several. Quote the cell that holds it, or use one kind of line end."
)
STRAY_QUOTE = Refusal(
    '{}, line {line}: a quote stands inside a cell. Quote the whole cell, and double it ("").'
)
AFTER_QUOTE = Refusal(
    "{}, line {line}: text follows a closing quote, or a quote is never closed. Correct the quotes."
)
OPEN_QUOTE = Refusal("{}, line {line}: a quote is never closed. Close or remove it.")
HIDDEN_ROWS = Refusal(
    "{}, line {line}: a quoted cell runs over lines that look like rows. If its quotes are right, "
    "set {request.key}.multiline to true."
)
WIDE_ROW = Refusal(
    f"{{}}, line {{line}}: the row is past the limit of {limits.COLUMNS:,} columns. "
    "Check {request.key}.separator."
)
RAGGED_ROW = Refusal(
    "{}, line {line}: the row has {cells} cells where the table has {width}. Correct or remove it, "
    "quote cells that hold the separator, or set {request.key}.separator, skip, skip_last or "
    "comments{request.if_ragged}."
)
COMMENT_LIKE_ROW = Refusal(
    "{}, line {line}: a release counts every row, and this comment could be one. Remove it, or if "
    "it is a row, quote its first cell or set {request.key}.comments to false."
)
BLANK_LINE = Refusal(
    "{}, line {line}: a release counts every row, and cannot tell if this blank line is one. "
    "Remove it, or write out its empty cells."
)

# Columns
FEW_COLUMNS = Refusal("{} has too few columns for {roles}.")
NO_LAST_COLUMN = Refusal("without a header, columns have no last. Count from 0.")
SHARED_COLUMN = Refusal("two roles name the same column. Give each its own.")
TWO_ROLES = Refusal("{}: one column has two roles. Make it a label, a feature or the person.")
SEVERAL_VALUES = Refusal(
    "{}: the row has several values in the {count} columns named {name!r}. Rename one, or give a "
    "position."
)

# Cells
LOST_DIGITS = "the id {} was stored as a float, and has lost digits. Export the ids as text."
IF_LONGITUDE_FIRST = " If the longitude comes first, or these are not degrees, set dataset.columns."
STORED_NUMBER = "{} may be a stored number, whose point marks decimals. Remove `decimal`."


def unclear_mark(mark: str, what: str, section: str) -> str:
    problem = f"the {'comma' if mark == ',' else 'point'} in the {what} {{}} may mark thousands"
    return f"{problem}. Set {section}.decimal to ',' or '.', or {section}.thousands."
