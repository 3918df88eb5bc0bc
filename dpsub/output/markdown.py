"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence

from dpsub.text import printable

_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?|([^\W_]|(?<=[^\W_])[_/'-](?=[^\W_])|[ ,])*")


def literal(text: str, in_table: bool = False) -> str:
    """In a code span unless it is plain: escapes alone would leave links and mentions live."""
    text = printable(text)
    if _PLAIN.fullmatch(text):
        return text
    if in_table:
        # Renderers disagree on whether a backslash before an escaped bar undoes the escape.
        text = text.replace("\\|", "\\ |").replace("|", "\\|")
    ticks = "`" * (_longest_ticks(text) + 1)
    return f"{ticks} {text} {ticks}" if len(ticks) > 1 or text[-1] == "\\" else f"`{text}`"


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells must be Markdown already."""
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def fenced(text: str, language: str) -> str:
    fence = "`" * max(_longest_ticks(text) + 1, 3)
    return "\n".join([fence + language, *map(printable, text.rstrip().split("\n")), fence])


def bullets(entries: Iterable[str]) -> str:
    return "\n".join(f"- {entry}" for entry in entries if entry)


def _longest_ticks(text: str) -> int:
    return max(map(len, re.findall("`+", text)), default=0)
