"""People's coins, derived from a secret key and their names. Argued in docs/proofs/shards.md.

A person's random words are SipHash-2-4 (Aumasson and Bernstein, 2012) of a counter followed by
their name. So whoever holds the key tosses the same coins again, wherever the person is kept.
"""

import hashlib
import math
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dpsub.arrays import Bools, Ints
from dpsub.compiled import compiled
from dpsub.privacy.budget import COIN_STEPS

Word = np.uint64
Words = NDArray[np.uint64]
Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class KeyedCoins:
    """`names` are distinct texts, one for each person or group of people."""

    # Dask logs the arguments of a task that fails.
    key: bytes = field(repr=False)

    def kept(self, names: pa.Array, keep: float, counts: Ints | None) -> Bools | Ints:
        """Whether each person is kept, or how many of each group are."""
        steps = math.floor(keep * COIN_STEPS)
        if counts is None:
            return words(self._subkey(b"kept"), names) >> Word(32) < steps
        return _kept_among(self._subkey(b"kept among"), *_spelt(names), counts, steps, COIN_STEPS)

    def named(self, names: pa.Array, offsets: Ints, counts: Ints | None) -> Ints:
        """For each entry of each list, how many of the list's people name it. Each names one."""
        sizes = np.ones(len(names), dtype=np.int64) if counts is None else counts
        return _named(self._subkey(b"named"), *_spelt(names), sizes, offsets.astype(np.int64))

    def _subkey(self, purpose: bytes) -> Words:
        digest = hashlib.blake2b(purpose, key=self.key, digest_size=16).digest()
        return np.frombuffer(digest, dtype="<u8").astype(Word)


def words(key: Words, names: pa.Array, counter: int = 0) -> Words:
    """For each name, SipHash-2-4 of the counter's eight bytes and the name."""
    return _words(key, *_spelt(names), Word(counter))


def _spelt(names: pa.Array) -> tuple[Bytes, Ints]:
    """All the names' bytes, and where each name starts in them."""
    texts = names.cast(pa.large_binary())
    _, starts, letters = texts.buffers()
    offsets = np.frombuffer(starts or bytes(8), np.int64)[texts.offset :][: len(texts) + 1]
    # Copies, since a buffer that is read-only would be compiled for once more.
    return np.frombuffer(letters or b"", np.uint8).copy(), offsets.copy()


@compiled
def _rotated(word: Word, bits: int) -> Word:
    return word << Word(bits) | word >> Word(64 - bits)


@compiled
def _round(a: Word, b: Word, c: Word, d: Word) -> tuple[Word, Word, Word, Word]:
    a, c = a + b, c + d
    b, d = _rotated(b, 13) ^ a, _rotated(d, 16) ^ c
    a, c = _rotated(a, 32) + d, c + b
    return a, _rotated(b, 17) ^ c, _rotated(c, 32), _rotated(d, 21) ^ a


@compiled
def _siphash(key: Words, counter: Word, name: Bytes) -> Word:
    a, b = key[0] ^ Word(0x736F6D6570736575), key[1] ^ Word(0x646F72616E646F6D)
    c, d = key[0] ^ Word(0x6C7967656E657261), key[1] ^ Word(0x7465646279746573)
    for start in range(-8, len(name) + 1, 8):
        block = counter
        if start >= 0:
            # The last block is never full, and ends in the length of the message.
            block = Word(len(name) + 8) << Word(56) if start + 8 > len(name) else Word(0)
            for place in range(start, min(start + 8, len(name))):
                block |= Word(name[place]) << Word(8 * (place - start))
        a, b, c, d = _round(a, b, c, d ^ block)
        a, b, c, d = _round(a, b, c, d)
        a ^= block
    c ^= Word(0xFF)
    for _ in range(4):
        a, b, c, d = _round(a, b, c, d)
    return Word(a ^ b ^ c ^ d)


@compiled
def _words(key: Words, letters: Bytes, starts: Ints, counter: Word) -> Words:
    found = np.empty(len(starts) - 1, dtype=np.uint64)
    for person in range(len(found)):
        found[person] = _siphash(key, counter, letters[starts[person] : starts[person + 1]])
    return found


@compiled
def _ones(word: Word) -> int:
    word -= word >> Word(1) & Word(0x5555555555555555)
    word = (word & Word(0x3333333333333333)) + (word >> Word(2) & Word(0x3333333333333333))
    word = (word + (word >> Word(4))) & Word(0x0F0F0F0F0F0F0F0F)
    return int(np.int64(word * Word(0x0101010101010101) >> Word(56)))


@compiled
def _binomial(
    key: Words, name: Bytes, used: int, people: int, part: int, whole: int
) -> tuple[int, int]:
    """Exactly Binomial(people, part/whole), and how many of the name's words are used by then.

    Each person's uniform number is compared with part/whole one binary digit at a time. At each
    digit, a fair coin says whether an undecided person's number differs there.
    """
    below, undecided = (people, 0) if part == whole else (0, people)
    while undecided and part:
        differing = 0
        for left in range(undecided, 0, -64):
            differing += _ones(_siphash(key, Word(used), name) >> Word(max(64 - left, 0)))
            used += 1
        undecided -= differing
        part *= 2
        if part >= whole:
            part -= whole
            below += differing
    return below, used


@compiled
def _kept_among(
    key: Words, letters: Bytes, starts: Ints, counts: Ints, part: int, whole: int
) -> Ints:
    kept = np.empty(len(counts), dtype=np.int64)
    for group in range(len(counts)):
        name = letters[starts[group] : starts[group + 1]]
        kept[group] = _binomial(key, name, 0, counts[group], part, whole)[0]
    return kept


@compiled
def _named(key: Words, letters: Bytes, starts: Ints, counts: Ints, offsets: Ints) -> Ints:
    naming = np.zeros(offsets[-1], dtype=np.int64)
    for group in range(len(counts)):
        name = letters[starts[group] : starts[group + 1]]
        left, used, end = counts[group], 0, offsets[group + 1]
        for entry in range(offsets[group], end):
            naming[entry], used = _binomial(key, name, used, left, 1, end - entry)
            left -= naming[entry]
    return naming
