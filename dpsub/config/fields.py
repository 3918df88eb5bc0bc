"""The kinds of value that config keys take."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    PrivateAttr,
    WrapSerializer,
    model_validator,
)
from pydantic_core import PydanticCustomError

from dpsub.config.yaml_tree import Scalar, is_null
from dpsub.databases import Address
from dpsub.errors import shown, suggest
from dpsub.files.parts import Part
from dpsub.sources.parts import parts_of
from dpsub.sources.stdin import STANDARD_INPUT

if TYPE_CHECKING:
    from dpsub.files.table import Table
    from dpsub.layouts import Request

_SEPARATOR_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "ctrl-a": "\x01",
    "\\001": "\x01",
    "\\x01": "\x01",
    "\\u0001": "\x01",
    "bar": "|",
    "pipe": "|",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "spaces": " ",
    "whitespace": " ",
    "\\s+": " ",
}


def fault(message: str, below: str | None = None) -> PydanticCustomError:
    """A validation error about this value, or about the key `below` it."""
    return PydanticCustomError("dpsub", "{message}", {"below": below, "message": message})


def key(description: str, default: Any = None) -> Any:
    """An optional key, with what an editor shows for it."""
    return Field(default, description=description)


def refuse_unknown_keys(given: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for key in given:
        if key not in known:
            raise fault(f"unknown key. {suggest(key, known)}", below=key)


class Model(BaseModel):
    """A section of the config. An empty value counts as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        value = dict(value)
        if "neighbors" in value and "neighbours" in cls.model_fields:
            if "neighbours" in value:
                raise fault("this repeats `neighbours`. Keep one of the two.", below="neighbors")
            value["neighbours"] = value.pop("neighbors")
        refuse_unknown_keys(value, cls.model_fields)
        return {key: one for key, one in value.items() if not is_null(one)}


def _tidy(text: str) -> str:
    """As a cell of a file is read."""
    return unicodedata.normalize("NFC", str(text).strip())


def _yaml_number(value: Any) -> Any:
    return re.sub(r"(?i)\.(inf|nan)$", r"\1", value) if isinstance(value, str) else value


def _column(value: Any) -> int | str:
    if not isinstance(value, Scalar):
        raise PydanticCustomError("column_type", "a column's name or position")
    is_position = value.plain and re.fullmatch(r"0|-?[1-9][0-9]{0,8}", value)
    return int(value) if is_position else _tidy(value)


def typed_path(value: Any) -> Path:
    if not isinstance(value, Scalar) or not value.isprintable():
        raise PydanticCustomError("path_type", "a path")
    if re.match(r"(?i)(postgres|sqlite|duckdb)[\w+]*://|\S*://[^/]*:.*@", value):
        raise fault("this is a URL. For a database, give sql: {url: URL, table: NAME} instead.")
    typed = value.folder / os.path.expanduser(value)  # noqa: PTH111 - this one never raises
    # Links are followed before any `..`, so that one config always names one ledger.
    value.path = Path(os.path.normpath(Path(os.path.realpath(typed.parent), typed.name)))
    return value.path


def _address(value: Any) -> Address:
    if not isinstance(value, Scalar) or not value.isprintable():
        raise fault("expected a URL, or env:NAME for a variable that holds one.")
    return Address(str(value).strip(), value.folder)


def _paths(value: Any) -> Path | list[Path]:
    if not isinstance(value, list):
        return STANDARD_INPUT if value == "-" else typed_path(value)
    if not value:
        raise fault("the list is empty. Name at least one file.")
    return [typed_path(one) for one in value]


def _saved(paths: Path | list[Path]) -> object:
    return "-" if paths is STANDARD_INPUT else paths or None


def _separator(text: str) -> str:
    separator = _SEPARATOR_NAMES.get(text.lower(), str(text))
    # A longer one with letters or a backslash is a misspelt name or a regular expression.
    if not re.fullmatch(r'[^"\n\r\0]|[^\w\\"\n\r\0]{2,8}', separator):
        raise fault(
            f"{shown(text)} is no separator. Give one character or a few marks in quotes "
            '(";" or "::"), tab or space.'
        )
    if len(separator) > 1 and not separator.strip(" "):
        return " "
    return separator


def _thousands(mark: Any) -> Any:
    names = {"comma": ",", "point": ".", "dot": ".", "period": ".", "space": " ", "none": ""}
    names |= {"apostrophe": "'", "\u2019": "'", "\u00a0": " ", "\u202f": " "}
    return names.get(mark.lower(), str(mark)) if isinstance(mark, str) else mark


def _escape(text: str) -> str:
    mark = {"backslash": "\\"}.get(text.lower(), str(text))
    if not re.fullmatch(r"[!-/:-@\[-`{-~]", mark):
        raise fault(f"{shown(text)} is no escape. Give one mark, such as backslash.")
    return mark


def _encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        hint = suggest(name, ["utf-8", "utf-16", "windows-1252", "latin-1"])
        raise fault(f"{shown(name)} is no text encoding. {hint}") from None
    return codecs.lookup(name).name


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Text = Annotated[str, AfterValidator(_tidy)]
Number = Annotated[float, BeforeValidator(_yaml_number)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1, le=10**18)]
FilePath = Annotated[Path, PlainValidator(typed_path), WrapSerializer(lambda path, _: path)]
# It is saved without its password. `env:NAME` is looked up only when the database is opened.
DatabaseAddress = Annotated[
    Address,
    PlainValidator(_address, json_schema_input_type=str),
    WrapSerializer(lambda address, _: address.saved()),
]
# A Path, which may be a folder or a glob, or a list of them. `Source.parts` gives the files.
DataPaths = Annotated[
    Any,
    PlainValidator(_paths, json_schema_input_type=str | list[str]),
    WrapSerializer(lambda paths, _: _saved(paths)),
]
Separator = Annotated[str, AfterValidator(_separator)]
ColumnRef = Annotated[int | str, PlainValidator(_column)]
ColumnRefs = Annotated[list[ColumnRef], BeforeValidator(_one_or_more)]


class Sql(Model):
    """A table or a query of a database."""

    url: DatabaseAddress = Field(
        description="postgresql://…, duckdb:///FILE, sqlite:///FILE, or env:NAME for one of them."
    )
    table: str | None = key("The name of a table or a view, or SCHEMA.NAME.")
    query: str | None = key("In place of `table`: one SELECT, each row of which is one person's.")

    @model_validator(mode="after")
    def _table_or_query(self) -> Self:
        if bool(self.table) == bool((self.query or "").strip("; \n")):
            raise fault("give either `table` or `query`.")
        return self


class Source(Model):
    """Files or a database, and the keys that overrule what would be detected in them."""

    path: DataPaths = Field(default_factory=list)
    sql: Sql | None = key("In place of `path`: a table or a query of a database.")
    layer: str | None = key("The layer of a GeoPackage that has several.")
    header: bool | None = None
    separator: Separator | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    skip: Annotated[int, Field(ge=0)] | None = None
    comments: bool | None = None
    multiline: bool | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Text | None = None
    thousands: Annotated[Literal[",", ".", " ", "'", ""], BeforeValidator(_thousands)] | None = None
    escape: Annotated[str, AfterValidator(_escape)] | None = None
    skip_last: Annotated[int, Field(ge=0)] | None = None
    header_rows: Annotated[int, Field(ge=1)] | None = None
    # Set by `only`: all parts as they were then, and those to read.
    _found: tuple[Part, ...] | None = PrivateAttr(None)
    _chosen: frozenset[Path] | None = PrivateAttr(None)
    # Set by `read_with`.
    _table: "type[Table] | None" = PrivateAttr(None)

    # Set by `without_rows`.
    _was_query: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.sql and self.path:
            raise fault("`sql` stands in place of `path`. Remove one of the two.", below="sql")
        if not (self.sql or self.path):
            raise fault("this key is required, or `sql` in its place. Add it.", below="path")
        return self

    @model_validator(mode="after")
    def _marks_differ(self) -> Self:
        if self.thousands and self.thousands == self.decimal:
            raise fault("this is `decimal` too. Give each its own mark.", below="thousands")
        if self.escape and self.escape == self.separator:
            raise fault("this is `separator` too. Give each its own mark.", below="escape")
        if self.header_rows and self.header is False:
            raise fault("`header` says that there is none. Remove one.", below="header_rows")
        return self

    def open(self, request: "Request") -> "Table":
        """The table in these files. Unless `read_with` says otherwise, nothing is guessed."""
        from dpsub.files.table import Table

        return (self._table or Table)(self, request)

    def read_with(self, table: "type[Table]") -> Self:
        """This source, to be opened as another kind of table."""
        other = self.model_copy()
        other._table = table
        return other

    def parts(self) -> list[Path]:
        """Every data file, in the order of reading. A path that gives none stands for itself."""
        return [part.path for part in self.all_parts() if self.includes(part) and not self.sql]

    def without_rows(self) -> Self:
        """These keys, with no way to the rows."""
        keys = self.model_copy(update={"path": [], "sql": None})
        keys._was_query = self.is_query
        return keys

    @property
    def may_use_comma(self) -> bool:
        """Whether these keys suggest a writer that puts a comma before the decimals."""
        is_open = self.decimal is None and self.thousands != ","
        return self.decimal == "," or (is_open and self.separator == ";")

    @property
    def is_query(self) -> bool:
        """Whether the rows are the result of the user's own query, which could mix people."""
        return self._was_query or bool(self.sql and self.sql.query)

    def only(self, *paths: Path) -> Self:
        """This source with the rows of some of its parts alone, read as they are in the whole."""
        narrowed = self.model_copy()
        narrowed._found, narrowed._chosen = tuple(self.all_parts()), frozenset(paths)
        return narrowed

    def with_parts(self, parts: Iterable[Part]) -> Self:
        """This source with its parts opened in other ways."""
        other = self.model_copy()
        other._found = tuple(parts)
        return other

    def all_parts(self) -> list[Part]:
        return parts_of(self) if self._found is None else list(self._found)

    def named(self, parts: list[Part]) -> str:
        """For messages about the whole table, which has these parts."""
        paths = [self.path] if isinstance(self.path, Path) else self.path
        first, *more = paths or [part.path for part in parts]
        return f"{first} (and {len(more)} more)" if more else str(first)

    def includes(self, part: Part) -> bool:
        return self._chosen is None or part.path in self._chosen


def _path_alone(source: Source, handler: Any) -> Any:
    is_short = source.model_fields_set == {"path"} and isinstance(source.path, Path)
    return _saved(source.path) if is_short else handler(source)


# A path, or a mapping like the dataset's own.
PATH_OR_KEYS = (
    BeforeValidator(lambda value: {"path": value} if isinstance(value, str) else value),
    WrapSerializer(_path_alone),
)
SideFile = Annotated[Source, *PATH_OR_KEYS]
