"""Telling a file's separator from its first rows."""

import re
from collections import Counter
from collections.abc import Callable

from dpsub.errors import InputError
from dpsub.layouts import SPACES

NAMES = {
    "\x01": "U+0001",
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    SPACES: "spaces",
}
DOUBLE_COLON = "::"
_NO_DECIMAL_COMMA = re.compile(r"(?<!\d),|,(?!\d)")

# The first rows as they split under each separator.
Samples = Callable[[str], list[list[str]]]


def usual_width(rows: list[list[str]]) -> tuple[int, float]:
    """The commonest number of cells, and its share of the rows. Of equals, the last row's wins."""
    if not rows:
        return 0, 0.0
    width, count = Counter(map(len, reversed(rows))).most_common(1)[0]
    return width, count / len(rows)


def table_separator(samples: Samples, least_columns: int, path: object, key: str) -> str:
    """The separator under which the most rows have the same width."""
    shares = {}
    # In a list of names spaces are text, unless they stand between quoted cells.
    may_be_spaced = least_columns >= 2 or len(samples(",")) < min(len(samples(SPACES)), 2)
    for separator in NAMES:
        width, share = usual_width(samples(separator))
        if width >= 2 and (separator != SPACES or may_be_spaced):
            shares[separator] = share
    if shares.get("\x01"):  # Hive's, which no text holds by chance.
        return "\x01"
    if _has_double_colons(samples, shares, least_columns):
        return DOUBLE_COLON
    explicit = {separator: share for separator, share in shares.items() if separator != SPACES}
    if not explicit:
        return SPACES if shares else ","
    best, *tied = [one for one, share in explicit.items() if share == max(explicit.values())]
    if best == "," and shares.get(SPACES, 0) >= shares[","] and _only_decimal(samples(SPACES)):
        tied.append(SPACES)
    if best == "\t" and shares.get(SPACES, 0) > shares[best] and _is_mixed(samples(best)):
        return SPACES
    for other in tied:
        rows = samples(best)
        if best == "\t" and all(other in (row[0][-1:], row[-1][:1]) for row in rows):
            return other  # The tabs only pad.
        is_harmless = other == "," and _only_decimal(rows)
        if not is_harmless and not (best == "\t" and other != ","):
            raise InputError(
                f"{path} could be separated by {NAMES[best]} or by {NAMES[other]}. "
                f"Set {key}.separator."
            )
    return best


def basket_separator(samples: Samples) -> tuple[str, str | None]:
    """The separator that splits the most lines, spaces only if no other does, and any rival."""
    split_rows = {one: sum(len(row) > 1 for row in samples(one)) for one in NAMES}
    by_spaces = split_rows.pop(SPACES)
    if split_rows["\x01"]:
        return "\x01", None
    best, second = sorted(split_rows, key=lambda one: -split_rows[one])[:2]
    rival = None
    if not split_rows[best]:
        is_plain = all(re.search(r"\d|^.$", cell) for row in samples(SPACES) for cell in row)
        best, rival = (SPACES, None if is_plain else ",") if by_spaces else (",", None)
    elif 2 * split_rows[second] >= split_rows[best]:
        rival = second
    elif by_spaces > 5 * split_rows[best]:
        rival = SPACES
    return best, rival


def _has_double_colons(samples: Samples, shares: dict[str, float], least_columns: int) -> bool:
    """As in MovieLens. Ids such as `std::map` hold them too, so any even split wins over them."""
    if not any(DOUBLE_COLON in cell for row in samples(",")[:5] for cell in row):
        return False
    rows = samples(DOUBLE_COLON)
    width, share = usual_width(rows)
    if width < 2 or share < max(shares.values(), default=0):
        return False
    is_numbered = all(row[0].isdecimal() for row in rows[1:] or rows)
    return is_numbered or (least_columns > 1 and share > max(shares.values(), default=0))


def _only_decimal(rows: list[list[str]]) -> bool:
    return not any(_NO_DECIMAL_COMMA.search(cell) for row in rows for cell in row)


def _is_mixed(rows: list[list[str]]) -> bool:
    """Whether some lines use spaces where the others use tabs."""
    return any(len(row) == 1 and " " in row[0] for row in rows[len(rows) // 4 + 1 :])
