"""The bytes of a plain, compressed or archived file, a chunk at a time."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from dpsub import refusals
from dpsub.limits import check_unpacked_size
from dpsub.paths import opened

# Small at first, since a header needs only the start.
_FIRST_CHUNK, _CHUNK = 2**16, 2**20
_NO_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$)|/$")
_DECOMPRESSORS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_DECOMPRESSORS["zstd"] = lambda file: pa.CompressedInputStream(file, "zstd")


def chunks(path: Path, packing: str, in_tar: bool) -> Iterator[bytes]:
    """The unpacked bytes. `packing` is "", "zip" or a compression."""
    with refusals.DAMAGED.on_error(path), ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(opened(path, None))
        if packing == "zip":
            archive = stack.enter_context(zipfile.ZipFile(stream))
            members = [one for one in archive.infolist() if not _NO_MEMBER.search(one.filename)]
            if len(members) != 1:
                raise refusals.NOT_ONE_FILE(path, files=len(members))
            check_unpacked_size(path, members[0].file_size)
            stream = stack.enter_context(archive.open(members[0]))
        elif packing:
            stream = stack.enter_context(_DECOMPRESSORS[packing](stream))
        yield from _untarred(stream, path) if in_tar else _read(stream, path)


def _read(stream: Any, path: Path) -> Iterator[bytes]:
    total = 0
    while chunk := stream.read(_CHUNK if total > 2 * _FIRST_CHUNK else _FIRST_CHUNK):
        total += len(chunk)
        check_unpacked_size(path, total)
        yield chunk


def _untarred(stream: IO[bytes], path: Path) -> Iterator[bytes]:
    files = 0
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            check_unpacked_size(path, member.offset_data + member.size)
            if member.isfile() and not _NO_MEMBER.search(member.name):
                files += 1
                yield from _read(archive.extractfile(member), path) if files == 1 else ()
    for _ in _read(stream, path):  # A checksum stands at the very end of a compressed stream.
        pass
    if files != 1:
        raise refusals.NOT_ONE_FILE(path, files=files)
