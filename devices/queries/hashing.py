"""Random numbers as a pure function of a seed and a counter.

Stored runs rebuild their patterns from these, so the values must never change. numpy's generators make
no such promise. The mixer is SplitMix64's (Steele, Lea and Flood, 2014).
"""

import zlib

import numpy as np

from devices.arrays import Array

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_WORD = (1 << 64) - 1


def hash64(seed: int, counters: Array) -> Array:
    """64 random bits for each counter."""
    start = _mixed(np.array([int(seed) & _WORD], dtype=np.uint64))
    state = np.array(counters, dtype=np.uint64, ndmin=1)
    state += np.uint64(1)
    state *= _GOLDEN
    state += start
    return _mixed(state)


def derive(seed: int, *labels: int | str) -> int:
    """An independent 63-bit seed for each sequence of labels."""
    for label in labels:
        counter = zlib.crc32(label.encode()) << 32 if isinstance(label, str) else int(label) & _WORD
        seed = int(hash64(seed, np.array([counter], dtype=np.uint64))[0]) >> 1
    return seed


def integers(seed: int, counters: Array, bound: int) -> Array:
    """A whole number from 0 to `bound` - 1 for each counter."""
    return (hash64(seed, counters) % np.uint64(bound)).astype(np.int64)


def signs(seed: int, counters: Array) -> Array:
    """1.0 or -1.0 for each counter."""
    return 1.0 - 2.0 * (hash64(seed, counters) >> np.uint64(63))


def uniform(seed: int, counters: Array) -> Array:
    """A number strictly between 0 and 1 for each counter."""
    return ((hash64(seed, counters) >> np.uint64(12)) + 0.5) * 2.0**-52


def normal(seed: int, counters: Array) -> Array:
    """A standard Gaussian for each counter."""
    from scipy.special import ndtri

    return ndtri(uniform(seed, counters))


def permutation(seed: int, count: int) -> Array:
    """The numbers 0 to `count` - 1, shuffled."""
    return np.argsort(hash64(seed, np.arange(count)))  # the hash is one-to-one, so there are no ties


def _mixed(state: Array) -> Array:
    state ^= state >> np.uint64(30)
    state *= np.uint64(0xBF58476D1CE4E5B9)
    state ^= state >> np.uint64(27)
    state *= np.uint64(0x94D049BB133111EB)
    state ^= state >> np.uint64(31)
    return state
