"""From bytes in a known encoding to whole lines of UTF-8, each ended by a line feed."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from dpsub import limits, refusals
from dpsub.layouts import ALL_COMMENTS, Layout

_LONE_CR = re.compile(rb"\r[^\r\n]")
_COMMENT = rb"(?<![^\r\n])([#%])[^\r\n]*"


class LineEnds:
    """Refuses rows that end in both ways: among LFs, a cell's unquoted CR would add people."""

    def __init__(self, path: object, layout: Layout) -> None:
        self._path, self._layout = path, layout
        self._quotes, self._has_lf, self._cr_line = 0, False, 0

    def require_one_kind(self, text: bytes, line: int) -> None:
        if (skipped := min(self._layout.skip + 1 - line, len(text))) > 0:
            text = b"".join(re.split(rb"\r\n?|\n", text, maxsplit=skipped)[skipped:])
        if mark := (self._layout.escape or "").strip('"').encode():
            text = text.replace(mark + mark, b"_").replace(mark + b'"', b"_")
        if self._layout.comment == ALL_COMMENTS and re.search(_COMMENT + b'"', text):
            opened = b'"' * (self._quotes % 2)
            text = re.sub(rb'("[^"]*"?)|' + _COMMENT, rb"\1\2", opened + text)[len(opened) :]
        if not self._has_lf or (b"\r" in text and _LONE_CR.search(text)):
            unquoted = b"_".join(text.split(b'"')[self._quotes % 2 :: 2])
            self._has_lf |= b"\n" in unquoted
            if not self._cr_line and (lone := _LONE_CR.search(unquoted)):
                self._cr_line = line + max(skipped, 0) + unquoted.count(b"\n", 0, lone.start())
        self._quotes += text.count(b'"') if b'"' in text else 0
        if self._cr_line and self._has_lf:
            raise refusals.MIXED_LINE_ENDS(self._path, line=self._cr_line)


def count_lines(text: bytes, end: int | None = None) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8)[:end] == ord("\n")))


def decoded(
    data: Iterable[bytes], codec: str, path: object, key: str | None, ends: LineEnds | None = None
) -> Iterator[bytes]:
    """The text in pieces of whole lines. `key` is the section that can set the encoding."""
    line, held, decoder = 1, b"", None
    for raw in chain(data, [b""]):
        # Python's piecewise decoders insist on a byte-order mark. Without one, take Windows'.
        lacks_mark = codec in ("utf-16", "utf-32") and b"\xff" not in raw[:4]
        decoder = decoder or codecs.getincrementaldecoder(codec + "-le" * lacks_mark)()
        try:
            is_plain = codec == "utf-8" and raw.isascii() and not decoder.getstate()[0]
            text = held + (raw if is_plain else decoder.decode(raw, not raw).encode())
        except UnicodeError as error:
            line += raw.count(b"\n", 0, getattr(error, "start", 0))
            raise refusals.undecoded(path, line, codec, key, nul=False) from None
        text = text.removeprefix(codecs.BOM_UTF8) if line == 1 else text
        end = text.rfind(b"\n") + 1 or text.rfind(b"\r", 0, -1) + 1  # An LF may follow a last CR.
        text, held = (text[:end], text[end:]) if raw else (text.removesuffix(b"\x1a"), b"")
        if ends:  # What is held may show that a last CR stands alone.
            ends.require_one_kind(text + b"_" * (text[-1:] == b"\r" and held not in b"\r"), line)
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
        text += b"\n" if text and not text.endswith(b"\n") else b""
        if len(held) > limits.LINE_BYTES:
            raise refusals.LONG_LINE(path, line=line + count_lines(text))
        if (null := text.find(b"\0")) >= 0:
            raise refusals.undecoded(path, line + count_lines(text, null), codec, key, nul=True)
        line += count_lines(text)
        if text:
            yield text


def between(texts: Iterable[bytes], skip: int, skip_last: int) -> Iterator[bytes]:
    """The text without its first `skip` lines and its last `skip_last`."""
    held = b""
    for text in texts:
        if skip:
            *skipped, text = text.split(b"\n", min(skip, len(text)))
            skip -= len(skipped)
        if skip_last:
            text = held + text
            body, *last = text.rsplit(b"\n", min(skip_last + 1, len(text)))
            end = len(body) + 1 if len(last) > skip_last else 0
            text, held = text[:end], text[end:]
        yield text
