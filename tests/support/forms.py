"""One table, written in each of the forms that people's files take."""

import bz2
import csv
import gzip
import io
import lzma
import pickle
import re
import tarfile
import unicodedata
import zipfile

import pandas as pd
import pyarrow as pa

from dpsub.config.fields import Source
from dpsub.detection.declared import likely_cause
from dpsub.detection.readings import cells_of, peek
from dpsub.detection.table import detected
from dpsub.errors import InputError
from dpsub.files.matrices import read_entries
from dpsub.files.records import ReadPart
from dpsub.layouts import Request


def table_of(path, *wanted, only=None, release=False, request=None, **settings):
    source = Source.model_construct(path=path, **settings)
    source = source if release else detected(source)
    source = pickle.loads(pickle.dumps(source.only(only))) if only else source
    return source.open(Request("dataset", wanted, **request or {}))


def read_rows(path, *wanted, graph=False, every_row=False, **settings):
    """The cells of the wanted columns, or of all, as the reader gives them."""
    table = table_of(path, *wanted, request={"graph": graph, "every_row": every_row}, **settings)

    def choose(header):
        if wanted:
            return {str(n): header.position(ref, "key") for n, ref in enumerate(wanted)}
        if header.own is not None and not header.matrix:
            return {str(n): header.position(n, "key") for n in range(len(header.names))}
        part = next(part for part in table.parts if part.path == header.path)
        rows = peek(ReadPart(one := table.open(part), table.header_of(part, one), {}))
        return {str(n): n for n in range(len(rows[0]) + len(header.partition) if rows else 2)}

    try:
        records = read_entries(table, choose)
    except InputError as error:
        raise InputError(likely_cause(error), error.key) from None
    return [*map(list, zip(*map(cells_of, records.columns.values()), strict=True))]


def text(rows, separator=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **{"lineterminator": "\n"} | options).writerows(rows)
    return buffer.getvalue()


def decimal_commas(rows):
    return [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


def zipped(rows):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._data.csv", "junk")
        archive.writestr("export/data.csv", text(rows))
    return buffer.getvalue()


def tarred(files, compression=""):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content.encode())
            archive.addfile(member, io.BytesIO(content.encode()))
    return buffer.getvalue()


def typed(cell):
    return float(cell) if re.fullmatch(r"-?\d+\.\d*[1-9]", cell) else cell


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[None] * (width - len(row))] for row in rows]


def workbook(rows):
    buffer = io.BytesIO()
    pd.DataFrame(padded([[*map(typed, row)] for row in rows])).to_excel(
        buffer, header=False, index=False
    )
    return buffer.getvalue()


def parquet(rows):
    width = max(map(len, rows))
    names = [*rows[0], *map(str, range(len(rows[0]), width))]
    return pd.DataFrame(padded(rows)[1:], columns=names).to_parquet()


def with_lines(rows, extra):
    lines = text(rows).splitlines(keepends=True)
    return "".join([extra, *lines[:3], extra, *lines[3:], extra])


def spaced(rows, between):
    return "".join(" " + between.join(row) + " \n" for row in rows)


# Forms that keep any cell's text.
EXACT = {
    "clean": text,
    "utf-8 with a mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "CRLF": lambda rows: text(rows, lineterminator="\r\n"),
    "CR": lambda rows: text(rows, lineterminator="\r", quoting=csv.QUOTE_ALL),
    "no last line end": lambda rows: text(rows)[:-1],
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "zip": zipped,
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "sep line": lambda rows: "sep=;\r\n" + text(rows, ";"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "trailing empty columns": lambda rows: text([[*row, "", ""] for row in rows]),
    "Parquet": parquet,
}
FORMS = EXACT | {
    "windows-1252": lambda rows: text(rows).encode("cp1252"),
    "decimal commas": lambda rows: text(decimal_commas(rows), ";"),
    "runs of spaces": lambda rows: spaced(rows, "   "),
    "spaces and tabs": lambda rows: spaced(rows, " \t"),
    "padded cells": lambda rows: spaced(rows, " ,\u00a0"),
    "padded quotes": lambda rows: spaced([[f'"{cell}"' for cell in row] for row in rows], " , "),
    "empty rows": lambda rows: with_lines(rows, '\n  \n,,\n"",\n'),
    "comments": lambda rows: with_lines(
        rows, "# it's 12\" long; see, e.g., this, that, more\n%% note\n"
    ),
    "Excel": workbook,
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "xz": lambda rows: lzma.compress(text(rows).encode()),
    "zstd": lambda rows: pa.compress(text(rows).encode(), "zstd", asbytes=True),
    "tar.gz": lambda rows: tarred({"out/._data.csv": "junk", "out/data.csv": text(rows)}, "gz"),
}
# Forms that need a header row.
HEADED = {
    "upper-case header": lambda rows: text([[name.upper() for name in rows[0]], *rows[1:]]),
    "title": lambda rows: "Export of the spring survey\n\n" + text(rows),
    "title with a comma": lambda rows: "Survey, spring 2024\n" + text(rows),
    "padded title": lambda rows: text([["Survey"] + [""] * (len(rows[0]) - 1), *rows]),
    "title in Excel": lambda rows: workbook([["Survey"], [], *rows]),
    "no header": lambda rows: text(rows[1:]),
}
