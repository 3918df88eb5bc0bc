"""Where rows end in LF, writers leave a CR in a cell unquoted, and it would add people."""

import re

from dpsub import refusals
from dpsub.layouts import ALL_COMMENTS, Layout

_LONE_CR = re.compile(rb"\r[^\r\n]")
_COMMENT = rb"(?<![^\r\n])([#%])[^\r\n]*"


class LineEnds:
    """Follows one part's text, and refuses it if its rows end in both ways."""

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
