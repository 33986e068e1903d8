"""Views of a picture as a shorter vector, kept as a few seeds instead of lists of pixels.

A path is a tuple of steps, from the flattened picture inwards. Each step makes a vector out of the one
before. Run files store paths, so a step never changes its meaning:

    ("shuffle", seed, length)         the same entries in a random order
    ("slice", start)                  the entries from `start` on
    ("ranges", starts, offsets)       runs of entries: the one from `starts[i]` lands at `offsets[i]`
    ("without", entries)              the same vector, with these entries zero
    ("fold", seed, length, parts)     one entry for each of `parts` equal runs: its sum, with random signs

A slice of a shuffle is a random subset, and equal slices are the buckets of a hash. Either can be listed in
time proportional to its own size.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from devices.arrays import Array
from devices.queries import hashing
from devices.queries.base import Queries, Transfer, unchanged

Path = tuple[tuple[Any, ...], ...]

_SHUFFLE_ROUNDS = 4
# Queries are worked through in blocks of about this many weights, which bounds the memory.
_BLOCK_TERMS = 1 << 16


class Terms(NamedTuple):
    """Query `owners[j]` gives `weights[j]` to entry `entries[j]`."""

    owners: Array
    entries: Array
    weights: Array


def shuffled(seed: int, length: int, places: Array) -> Array:
    """What a random permutation of 0 … `length` - 1 holds at `places`, computed without the rest."""
    bits = max(2, (length - 1).bit_length())
    values = _scrambled(seed, bits, places.astype(np.uint32))
    # Walking on along a cycle until it is back in range keeps the map one-to-one.
    outside = np.flatnonzero(values >= length)
    while len(outside):
        values[outside] = walked = _scrambled(seed, bits, values[outside])
        outside = outside[walked >= length]
    return values.astype(np.int64)


def part_start(part: Any, length: int, parts: int) -> Any:
    """Where a part begins, when `length` entries are cut into `parts` equal runs."""
    return -(-part * length // parts)


def unfolded(terms: Terms, length: int, parts: int) -> Terms:
    """Terms on the parts of a vector, as terms on the entries in those parts."""
    starts = part_start(terms.entries, length, parts)
    sizes = part_start(terms.entries + 1, length, parts) - starts
    entries = np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)
    return Terms(np.repeat(terms.owners, sizes), entries, np.repeat(terms.weights, sizes))


def traced(path: Path, terms: Terms) -> Terms:
    """Terms on the vector at the end of `path`, as terms on the vector at its start."""
    for step in reversed(path):
        owners, entries, weights = terms
        match step:
            case ("shuffle", seed, length):
                terms = Terms(owners, shuffled(seed, length, entries), weights)
            case ("slice", start):
                terms = Terms(owners, entries + start, weights)
            case ("ranges", starts, offsets):
                run = np.searchsorted(offsets, entries, side="right") - 1
                terms = Terms(owners, entries + (starts - offsets)[run], weights)
            case ("without", hidden):
                kept = np.isin(entries, hidden, invert=True)
                terms = Terms(owners[kept], entries[kept], weights[kept])
            case ("fold", seed, length, parts):
                owners, entries, weights = unfolded(terms, length, parts)
                terms = Terms(owners, entries, weights * hashing.signs(seed, entries))
            case _:
                raise ValueError(f"Unknown step in a view of the picture: {step!r:.60}.")
    return terms


@dataclass(frozen=True, eq=False)
class Viewed(Queries):
    """Queries on the vector of `length` entries that `path` leads to."""

    path: Path
    length: int

    @abstractmethod
    def terms(self, first: int, stop: int) -> Terms:
        """The weights of the queries from `first` up to `stop`, on the view's entries."""

    @property
    def entries_each(self) -> int:
        """About how many entries one query covers."""
        return self.length

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        _, pixels, weights = traced(self.path, self.terms(index, index + 1))
        pattern = np.zeros(self.pixels)
        pattern[pixels] = transfer(weights)
        return pattern.reshape(self.shape)

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        flat, sums = picture.ravel(), np.zeros(len(self))
        for owners, pixels, weights in self._blocks():
            sums += np.bincount(owners, transfer(weights) * flat[pixels], len(self))
        return sums

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        picture = np.zeros(self.pixels)
        for owners, pixels, weights in self._blocks():
            np.add.at(picture, pixels, transfer(weights) * values[owners])
        return picture.reshape(self.shape)

    def _blocks(self) -> Iterator[Terms]:
        pixels_each = self.entries_each
        for step in self.path:
            if step[0] == "fold":
                pixels_each *= -(-step[2] // step[3])
        height = max(1, _BLOCK_TERMS // pixels_each)
        for first in range(0, len(self), height):
            yield traced(self.path, self.terms(first, min(first + height, len(self))))


def _scrambled(seed: int, bits: int, values: Array) -> Array:
    """A one-to-one map of the numbers of `bits` bits, in place."""
    mask, shift = np.uint32((1 << bits) - 1), np.uint32((bits + 1) // 2)
    for factor, term in _keys(seed):
        values *= factor
        values += term
        values &= mask
        values ^= values >> shift
    return values


@lru_cache(maxsize=4096)
def _keys(seed: int) -> tuple[tuple[np.uint32, np.uint32], ...]:
    words = hashing.hash64(seed, np.arange(_SHUFFLE_ROUNDS)).tolist()
    return tuple((np.uint32(word >> 32 | 1), np.uint32(word & 0xFFFFFFFF)) for word in words)
