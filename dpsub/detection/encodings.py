"""Telling a text's encoding from its first bytes, or from the first beyond ASCII."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from dpsub import limits
from dpsub.detection.findings import Finding, show
from dpsub.errors import InputError, shown
from dpsub.files.lines import count_lines, decoded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark, or a zero in every other byte, shows."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if b"\0" in head else None


def text_of(raw: bytes, path: Path) -> str:
    """A short text whole, such as a config."""
    encoding = marked_encoding(raw)
    pieces = [raw] if encoding else as_utf8([raw], path, None, show)
    return b"".join(decoded(pieces, encoding or "utf-8", path, None)).decode() or "\n"


def as_utf8(
    chunks: Iterable[bytes], path: Path, key: str | None, say: Callable[[Finding], None]
) -> Iterator[bytes]:
    """UTF-8 as it is, and Windows-1252 converted. The first line beyond ASCII tells them apart."""
    remedy = f"Set {key}.encoding, or save it as UTF-8." if key else "Save it as UTF-8."
    line, guessed_at, pieces = 1, 0, _uncut_letters(chunks)
    for raw in pieces:
        if raw.isascii():
            line += 0 if guessed_at else count_lines(raw)
        elif _UTF8_LETTER.search(raw) or not (fault := _first_fault(raw)):
            if guessed_at:  # A file that mixes two encodings would spell one person in two ways.
                raise InputError(f"{path}, line {guessed_at}: this is not utf-8 text. {remedy}")
            yield from chain([raw], pieces)
            return
        else:
            if not guessed_at:
                guessed_at = line + count_lines(raw, fault.start)
                word = raw[max(fault.start - 12, 0) : fault.start + 12].decode("cp1252", "replace")
                problem = f"{path} is not UTF-8, so it is read as Windows-1252"
                say(Finding(f"{problem}, as in {shown(word)}. If that looks wrong: {remedy}"))
            with suppress(UnicodeError):  # Then it is refused as it is, with its line.
                raw = raw.decode("cp1252").encode()
        yield raw


def _first_fault(raw: bytes) -> UnicodeDecodeError | None:
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        return error
    return None


def _uncut_letters(chunks: Iterable[bytes]) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        held += chunk
        if held[-1:].isascii() or len(held) > limits.LINE_BYTES:
            yield held
            held = b""
    if held:
        yield held
