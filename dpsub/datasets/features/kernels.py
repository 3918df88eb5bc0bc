"""The loops over rows."""

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.compiled import compiled

# Each category's merit is rounded down to a multiple of this, so that a feature's add up exactly.
MERIT_UNIT = 2.0**-30


@compiled
def sum_by_category(packs: Ints, firsts: Ints, offsets: Ints, weights: Ints) -> Ints:
    """The sum of `weights` in each category. Pack p joins the features from `firsts[p]` on."""
    sums = np.zeros(offsets[-1], dtype=np.int64)
    for pack in range(len(packs)):
        cells = 1
        for feature in range(firsts[pack], firsts[pack + 1]):
            cells *= offsets[feature + 1] - offsets[feature]
        table, codes = np.zeros(cells, dtype=np.int64), packs[pack]
        for row in range(len(weights)):
            table[codes[row]] += weights[row]
        # The first feature is the leading digit: read it off, then sum it out.
        for feature in range(firsts[pack], firsts[pack + 1]):
            alphabet = offsets[feature + 1] - offsets[feature]
            cells //= alphabet
            for category in range(alphabet):
                part, total = table[category * cells : (category + 1) * cells], 0
                for cell in range(cells):
                    total += part[cell]
                sums[offsets[feature] + category] = total
                for cell in range(cells if category else 0):
                    table[cell] += part[cell]
    return sums


@compiled
def merits(lengths: Floats, sizes: Ints, step: float) -> Ints:
    """Each category's merit, in whole `MERIT_UNIT`s."""
    found = np.empty(len(lengths), dtype=np.int64)
    for category in range(len(lengths)):
        found[category] = _merit(lengths[category], sizes[category], step)
    return found


@compiled
def _merit(length: float, size: int, step: float) -> int:
    """The most of g·(sum of residuals) − size·step·g²/2 over |g| ≤ 1, given that sum's length."""
    cost = step * size
    reach = 1.0 if length >= cost else length / cost
    return int(reach * (length - cost * reach / 2) / MERIT_UNIT)


@compiled
def score_gaps(
    codes: Ints, sizes: Ints, residuals: Ints, unit: float, step: float, floors: Floats
) -> Floats:
    """For each gap, the score of the three categories that a cut there makes.

    `sizes` has the labelled rows of each value and, last, of none. Residuals are in `unit`s.
    """
    gaps = len(sizes)
    below, above, missing = np.zeros(gaps), np.zeros(gaps), 0.0
    for line in residuals:
        sums, total, running = np.zeros(gaps, dtype=np.int64), 0, 0
        for row in range(len(codes)):
            sums[codes[row]] += line[row]
            total += line[row]
        total -= sums[-1]
        missing += (sums[-1] * unit) ** 2
        for gap in range(gaps):
            below[gap] += (running * unit) ** 2
            above[gap] += ((total - running) * unit) ** 2
            running += sums[gap]
    scores, third = np.empty(gaps), _merit(np.sqrt(missing), sizes[-1], step)
    rows, rows_below = sizes[:-1].sum(), 0
    for gap in range(gaps):
        first = _merit(np.sqrt(below[gap]), rows_below, step)
        second = _merit(np.sqrt(above[gap]), rows - rows_below, step)
        rows_below += sizes[gap]
        whole = first + second + third
        scores[gap] = max(
            max(first, second, third) * MERIT_UNIT - floors[0],
            (whole - min(first, second, third)) * MERIT_UNIT - floors[1],
            whole * MERIT_UNIT - floors[2],
        )
    return scores


@compiled
def count_exceptions(
    codes: Ints, alphabets: Ints, rows: Ints, ends: Ints, features: Ints, enough: Ints
) -> Ints:
    """For each feature, the rows that lack their group's commonest category, up to `enough`.

    The groups are the runs of `rows` that stop at `ends`.
    """
    found = np.zeros(len(features), dtype=np.int64)
    for position in range(len(features)):
        column, limit = codes[features[position]], enough[position]
        seen = np.zeros(alphabets[features[position]], dtype=np.int64)
        exceptions = start = 0
        for end in ends:
            group, commonest, read = rows[start:end], 0, 0
            for row in group:
                count = seen[column[row]] + 1
                seen[column[row]] = count
                commonest, read = max(commonest, count), read + 1
                if exceptions + read - commonest >= limit:
                    break
            exceptions, start = exceptions + read - commonest, end
            if exceptions >= limit:
                break
            for row in group:
                seen[column[row]] = 0
        found[position] = exceptions
    return found


@compiled
def summarise(codes: Ints, targets: Floats, bits: Ints, sums: Floats, sizes: Floats) -> None:
    """Add up each category's targets and rows. If `bits` has lines, mark its rows in its line."""
    for row in range(len(codes)):
        sizes[codes[row]] += 1
        sums[codes[row], 0] += targets[0, row]
        if len(bits):
            bits[codes[row], row >> 6] |= np.uint64(1) << np.uint64(row & 63)
    for line in range(1, len(targets)):
        for row in range(len(codes)):
            sums[codes[row], line] += targets[line, row]


@compiled
def count_pairs(
    codes: Ints, bits: Ints, offsets: Ints, sizes: Floats, left: Ints, right: Ints, same: bool
) -> Floats:
    """How many rows have each category of `left` together with each category of `right`.

    Line 0 of `offsets` places each feature in `sizes`, and line 1 in `bits`. A feature with no
    lines there is counted row by row. `same` says that the two lists are one.
    """
    places, lines = offsets[0], offsets[1]
    height = width = 0
    for one in left:
        height += places[one + 1] - places[one]
    for other in right:
        width += places[other + 1] - places[other]
    counts = np.zeros((height, width))
    bottom = 0
    for one in left:
        top, end = bottom, 0
        bottom += places[one + 1] - places[one]
        for other in right:
            start = end
            end += places[other + 1] - places[other]
            if same and start < top:
                for down in range(top, bottom):
                    for across in range(start, end):
                        counts[down, across] = counts[across, down]
            elif lines[one] < lines[one + 1] and lines[other] < lines[other + 1]:
                # Each feature's last category takes what the others leave.
                for across in range(end - start):
                    counts[bottom - 1, start + across] = sizes[places[other] + across]
                for down in range(bottom - top - 1):
                    line, rest = bits[lines[one] + down], sizes[places[one] + down]
                    for across in range(end - start - 1):
                        both = _shared(line, bits[lines[other] + across])
                        counts[top + down, start + across] = both
                        counts[bottom - 1, start + across] -= both
                        rest -= both
                    counts[top + down, end - 1] = rest
                    counts[bottom - 1, end - 1] -= rest
            else:
                for row in range(codes.shape[1]):
                    counts[top + codes[one, row], start + codes[other, row]] += 1
    return counts


@compiled
def _shared(first: Ints, second: Ints) -> int:
    total = np.uint64(0)
    for position in range(len(first)):
        # LLVM turns these lines into the processor's own instruction for counting bits.
        word = first[position] & second[position]
        word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
        pairs = np.uint64(0x3333333333333333)
        word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
        word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
        total += (word * np.uint64(0x0101010101010101)) >> np.uint64(56)
    return int(total)
