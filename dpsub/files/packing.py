"""The bytes of a plain, compressed or archived file, a chunk at a time."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from dpsub import limits
from dpsub.errors import InputError, suggest

# Small at first, since a header needs only the start.
_FIRST_CHUNK, _CHUNK = 2**16, 2**20
_NO_MEMBER = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$)|/$")
_DECOMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
    "zstd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
# Everything that a damaged archive makes these libraries raise.
DAMAGE = (
    *(OSError, EOFError, RuntimeError, ValueError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


def opened(path: Path, key: str | None) -> io.BufferedReader:
    """A file to read, or an error that says why not. `key` is where the config names it."""
    try:
        return path.open("rb")
    except FileNotFoundError:
        siblings = sorted(p.name for p in path.parent.glob("*") if p.is_file())
        hint = suggest(path.name, siblings) if siblings else "Correct the path."
        raise InputError(f"{path} does not exist. {hint}", key) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name a file.", key) from None


def check_unpacked_size(path: Path, unpacked: int) -> None:
    """Refuse a file that unpacks to far more than it takes on disk."""
    limit = limits.PACKING_RATIO_FROM_BYTES
    if unpacked > limit and unpacked > limits.PACKING_RATIO * path.stat().st_size:
        raise InputError(
            f"{path} is past the limit on unpacked size: {limits.PACKING_RATIO} times its packed "
            "size. Unpack it, or save it as CSV."
        )


def chunks(path: Path, packing: str, in_tar: bool) -> Iterator[bytes]:
    """The unpacked bytes. `packing` is "", "zip" or a compression."""
    try:
        with ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(opened(path, None))
            if packing == "zip":
                archive = stack.enter_context(zipfile.ZipFile(stream))
                members = [one for one in archive.infolist() if not _NO_MEMBER.search(one.filename)]
                _require_one(path, len(members))
                check_unpacked_size(path, members[0].file_size)
                stream = stack.enter_context(archive.open(members[0]))
            elif packing:
                stream = stack.enter_context(_DECOMPRESSORS[packing](stream))
            yield from _untarred(stream, path) if in_tar else _read(stream, path)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{path} is damaged ({error}). Copy or export it again.") from None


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
    _require_one(path, files)


def _require_one(path: Path, files: int) -> None:
    if files != 1:
        raise InputError(
            f"{path} is an archive that holds {files} files. Unpack it, and name one table, or "
            "the folder if they are parts of one."
        )
