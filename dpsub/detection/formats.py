"""What kind of file this is, by its first bytes, and which files of a folder do not belong."""

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dpsub import limits
from dpsub.detection.findings import Finding, Findings, Level
from dpsub.errors import InputError
from dpsub.files.header import BANNER
from dpsub.files.packing import chunks
from dpsub.files.parts import Part
from dpsub.layouts import ARFF, EXCEL, FORMS, MATRIX, PACKINGS, PARQUET, TEXT, Layout
from dpsub.paths import is_glob

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK\x03\x04",
    PARQUET: rb"PAR1[\x15\x19]",
}
_ARFF = re.compile(rb"(?i)(?:[ \t]*+(?:%.*+)?\n)*+[ \t]*@relation[ \t]")
_EXPORT = "Export the table as CSV or Parquet"
_BY_SQL = "In place of `path`, give sql: {url: %s:///FILE, table: NAME}"
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or CSV",
    rb"(?s)PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "OpenDocument. Save it as .xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it",
    rb"\xff\x06\0\0sNaPpY|\x04\x22\x4d\x18|\x89LZO": "packed by Snappy, LZ4 or LZO. Unpack it",
    rb"SQLite format 3\0": f"an SQLite database. {_BY_SQL % 'sqlite'}, or name a GeoPackage .gpkg",
    rb"(?s).{8}DUCK.\0": f"a DuckDB database. {_BY_SQL % 'duckdb'}",
    rb"(?s).{4}Standard (Jet|ACE) DB": f"an Access database. {_EXPORT}",
    rb"\$FL[23]@\(#\)|\$FL[23][^\n]*\0": f"an SPSS file. {_EXPORT}",
    rb"(?s).{0,200}SPSS PORT FILE": f"an SPSS portable file. {_EXPORT}",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0": f"a Stata file. {_EXPORT}",
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\*": f"a SAS file. {_EXPORT}",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": f"a file of R's objects. {_EXPORT}",
    rb"MATLAB \d\.\d MAT-file": f"a MATLAB file. {_EXPORT}",
    rb"Obj\x01": f"an Avro file. {_EXPORT}",
    rb"ORC[\0-\x1f]|ORC[^\n]*\0": f"an ORC file. {_EXPORT}",
    rb"ARROW1\0|FEA1.?\0": "a Feather file. Save it as Parquet or CSV",
    rb"\x93NUMPY": "a NumPy array. Save it as CSV, or use the Python API",
    rb"\x80[\x04\x05]\x95": "a Python pickle. Save it as Parquet or CSV",
    rb"\x89HDF": "an HDF5 file. Save it as Parquet or CSV",
    rb"%PDF-\d": f"a PDF. {_EXPORT}",
    rb"version https://git-lfs": "a pointer of Git LFS. Fetch the file with `git lfs pull`",
    rb'\s*\{\s*"(entries|fileLocations)"\s*:': "a manifest of an export. Name the parts it lists",
    rb'(?s)\s*\{.{0,200}"FeatureCollection"': "GeoJSON. Name a plain file that ends in .geojson",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON. Save it as CSV or Parquet",
    rb"\s*<(\?xml|!DOCTYPE|html|graphml|gexf)\b": "XML or HTML. Save the table or the edges as CSV",
    rb"((Creator|Version) .*\n)*graph\s*\[\s*\n": "a graph in GML. Save its edges as CSV",
    rb"(strict )?(di)?graph [^\n{,]*\{\s*\n": "a graph in DOT. Save its edges as CSV",
    rb"(\*[Nn]etwork.*\n)?\*[Vv]ertices +\d+\s*\n": "a graph for Pajek. Save its edges as CSV",
}
# For files whose first bytes say too little. They count only where the file is no text.
_BY_SUFFIX = {".sav": "an SPSS", ".zsav": "an SPSS", ".dta": "a Stata", ".sas7bdat": "a SAS"}
_BY_SUFFIX |= {".xpt": "a SAS", ".dbf": "a dBASE", ".rds": "an R", ".orc": "an ORC"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".geojson", ".gpkg", ".shp", *FORMS} - {".mtx"}
_PACKING_SUFFIXES = {".tar", *(one for ends in PACKINGS.values() for one in ends)}


def with_container(path: Path, layout: Layout, is_text: bool) -> tuple[Layout, bytes]:
    """With the packing and the form that the file's bytes show, and its first unpacked bytes.

    `is_text` says that the config takes it for text, whatever it starts with.
    """
    head = _head(path, "", False)
    kind = _kind(head)
    layout = replace(layout, form=TEXT, packing="", in_tar=False)
    if kind == PARQUET:
        return replace(layout, form=PARQUET), head
    if kind == "zip":
        refuse_unread(path, head, is_text)
        with (
            suppress(zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError),
            zipfile.ZipFile(path) as archive,
        ):
            if "xl/workbook.xml" in archive.namelist():
                return replace(layout, form=EXCEL), head
    head = _head(path, kind, False) if kind else head
    if in_tar := head[257:265] in (b"ustar\x0000", b"ustar  \0"):
        head = _head(path, kind, True)
    if (kind or in_tar) and (inner := _kind(head)):
        raise InputError(f"{path} holds a file that is itself packed, as {inner}. Unpack it.")
    refuse_unread(path, head, is_text)
    if kind and len(head) > limits.PACKING_RATIO * len(zlib.compress(head)):
        # Unpacking so dense a file without reading its rows finds a bomb far sooner.
        for _ in chunks(path, kind, in_tar):
            pass
    return replace(layout, packing=kind, in_tar=in_tar), head


def text_form(text: bytes) -> str:
    """The form that the start of a text shows."""
    return ARFF if _ARFF.match(text) else MATRIX if BANNER.match(text) else TEXT


def refuse_unread(path: Path, head: bytes, is_text: bool) -> None:
    """Name a format that dpsub does not read."""
    if is_text and b"\0" not in head:
        return
    for mark, problem in _NOT_READ.items():
        if re.match(mark, head):
            raise InputError(f"{path} is {problem}.")
    if b"\0" in head and (maker := _BY_SUFFIX.get(path.suffix.lower())):
        raise InputError(f"{path} is {maker} file. {_EXPORT}.")


def suffix_for(layout: Layout) -> str:
    """The end of the name by which a release would know this form and packing."""
    form = next((suffix for suffix, form in FORMS.items() if form == layout.form), "")
    return form + ".tar" * layout.in_tar + PACKINGS.get(layout.packing, ("",))[0]


def strays(parts: Sequence[Part]) -> Findings:
    """A file that is unlike the others in its folder."""
    by_folder: dict[Path, list[Path]] = {}
    for part in parts:
        if part.found_by:
            by_folder.setdefault(part.found_by, []).append(part.path)
    for folder, paths in by_folder.items():
        if not is_glob(folder) and len(sorts := Counter(map(_sort_of, paths))) > 1:
            usual = "table" if "table" in sorts else sorts.most_common(1)[0][0]
            stray = next(path for path in paths if _sort_of(path) != usual)
            yield Finding(
                f"{stray} is unlike the other files in {folder}. Move it away, or name the parts "
                f"with a glob, such as {folder.name}/*.csv.",
                Level.WRONG,
            )


def _sort_of(path: Path) -> str:
    suffixes = [one.lower() for one in path.suffixes if one.lower() not in _PACKING_SUFFIXES]
    last = next((one for one in reversed(suffixes) if one[1:].isalpha()), "")
    return "table" if last in _TABLE_SUFFIXES else last


def _head(path: Path, packing: str, in_tar: bool) -> bytes:
    return next(chunks(path, packing, in_tar), b"")


def _kind(head: bytes) -> str:
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, head)), "")
