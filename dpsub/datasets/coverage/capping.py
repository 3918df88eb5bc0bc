"""Keeping at most so many pairs of an item and a topic for each person."""

import hashlib
from collections.abc import Hashable, Sequence

import numpy as np

from dpsub.arrays import Ints, offsets_of, span_positions
from dpsub.columns import texts_of
from dpsub.objectives.cover.incidence import Incidence


def capped(incidence: Incidence, items: Sequence[Hashable], copies: int, most: int) -> Incidence:
    """Each person keeps their `most` largest chances, by their own record alone.

    Among equal chances the order is a hash of the pair's text and of all that the person holds. So
    people drop different pairs, and the items' numbers, which other records decide, have no say.
    """
    lists = incidence.by_row
    offsets = lists.offsets[::copies].astype(np.int64)
    over = np.flatnonzero(np.diff(offsets) > most)
    if not len(over):
        return incidence
    lengths = np.diff(offsets)[over]
    entries, starts = span_positions(offsets[over], lengths), offsets_of(lengths)[:-1]
    pairs, pair_of = np.unique(lists.targets[entries].astype(np.int64), return_inverse=True)
    hashes, ranks = (one[pair_of] for one in _hashed(pairs, items, copies))
    hashes *= (np.add.reduceat(hashes, starts) | np.uint64(1)).repeat(lengths)
    chances = np.ones(len(entries)) if lists.chances is None else lists.chances[entries]
    order = np.lexsort((ranks, hashes, -chances, starts.repeat(lengths)))
    stays = np.ones(len(lists.targets), dtype=bool)
    stays[entries[order]] = np.arange(len(entries)) - starts.repeat(lengths) < most
    rows = np.arange(incidence.rows).repeat(np.diff(lists.offsets))
    shape = (incidence.rows, len(items) * copies)
    kept = None if lists.chances is None else lists.chances[stays]
    return Incidence.of_pairs(rows[stays], lists.targets[stays].astype(np.int32), shape, kept)


def _hashed(pairs: Ints, items: Sequence[Hashable], copies: int) -> tuple[Ints, Ints]:
    """For each pair: a 64-bit hash of its text, and that text's rank, which settles a collision."""
    ids = texts_of([items[one] for one in (pairs // copies).tolist()])
    texts = [ascii(pair).encode() for pair in zip(ids, (pairs % copies).tolist(), strict=True)]
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    ranks = np.argsort(sorted(range(len(texts)), key=texts.__getitem__))
    return np.frombuffer(digests, dtype="<u8"), ranks
