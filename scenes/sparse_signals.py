"""Nearly sparse vectors: a head of k large entries, and a tail of everything else.

Three of the tails are the hard instances from the lower bounds of Price and Woodruff, "(1+ε)-approximate
Sparse Recovery" (2011):

- `channel` (§4): equal entries in Gaussian noise, so that every query is a noisy channel.
- `gap` (§6.3, and Theorem 2 of Nakos, Shi, Woodruff and Zhang): equal entries among many small equal ones.
- `decoys` (§7): equal entries among others of half their size.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

TAILS = ("none", "gaussian", "flat", "power-law", "channel", "gap", "decoys")

# The size of a tail entry beside a head entry of 1. The strength then sets how many there are.
_STEP_HEIGHTS = {"gap": 1 / 8, "decoys": 1 / 2}
_EQUAL_HEADS = ("channel", "gap", "decoys")


def sparse_signal(
    n: int,
    k: int,
    tail: str = "gaussian",
    *,
    seed: int = 0,
    strength: float = 3.0,
    p: float = 2.0,
    signed: bool = True,
) -> NDArray[Any]:
    """A vector of length `n` with `k` entries of size 0.5 to 1 at random places, and a tail.

    Args:
        n: the length.
        k: how many entries the head has.
        tail: one of `TAILS`.
        seed: fixes the places, sizes and signs.
        strength: ‖head‖ₚ / ‖tail‖ₚ. An answer of all zeros misses the (1+ε) guarantee where
            1 + strengthᵖ > (1+ε)ᵖ.
        p: the norm in which `strength` is meant.
        signed: False makes every entry positive, as light is.
    """
    if tail not in TAILS:
        raise ValueError(f"Unknown tail {tail!r}. Choose from {', '.join(TAILS)}.")
    if not 1 <= k <= n:
        raise ValueError(f"A sparse signal needs k from 1 to its length, {n:,}; got {k!r}.")
    if not (0 < strength < math.inf and 0 < p < math.inf):
        raise ValueError(f"strength and p must be positive numbers; got {strength!r} and {p!r}.")
    rng = np.random.default_rng(seed)
    head = np.ones(k) if tail in _EQUAL_HEADS else rng.uniform(0.5, 1, k)
    sizes = np.concatenate([head, _tail_sizes(tail, n - k, k, np.sum((head / strength) ** p), p, rng)])
    signs = rng.choice([-1.0, 1.0], n)
    return rng.permutation(sizes * signs if signed else sizes) + 0.0  # adding zero clears negative zeros


def _tail_sizes(
    tail: str, length: int, k: int, mass: float, p: float, rng: np.random.Generator
) -> NDArray[Any]:
    """`length` sizes whose p-th powers add up to `mass`, as nearly as the tail's form allows."""
    if tail == "none" or length == 0:
        return np.zeros(length)
    if tail in _STEP_HEIGHTS:
        height = _STEP_HEIGHTS[tail]
        return height * (np.arange(length) < max(1, round(mass / height**p)))
    if tail == "flat":
        form = np.ones(length)
    elif tail == "power-law":
        form = 1 / np.arange(k + 1, k + 1 + length)
    else:
        form = np.abs(rng.normal(size=length))
    return form * (mass / np.sum(form**p)) ** (1 / p)
