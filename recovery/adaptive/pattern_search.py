"""Greedy Bayesian design inside one block.

Measuring w on a Gaussian of covariance C, with noise variance v, lowers the expected squared error by
‖Cw‖² / (wᵀCw + v). The best w is C's top eigenvector; on an on/off modulator, nearly the best is its sign.
The state holds the block's places for one channel after another.
"""

import numpy as np

from devices.arrays import Array
from devices.compiling import compiled

# Readings that surprise the model scale it up, and dull ones down: by the ratio of squared misses to their
# expectation, with older readings fading, a few imagined unsurprising ones, and a cautious power.
_FADING = 0.5
_IMAGINED = 2.0
_SURPRISE_POWER = 0.25
# As a share of the prior's trace: keeps float32 conditioning stable, and shuns nearly repeated patterns.
_JITTER = 1e-4
_POWER_ITERATIONS = 8
KNOBS = np.array([_FADING, _IMAGINED, _SURPRISE_POWER, _JITTER, _POWER_ITERATIONS, 0])


@compiled
def search_blocks(
    spatial: Array,
    colours: Array,
    starts: Array,
    readings: tuple[Array, Array, Array, Array],
    noise: float,
    graded: bool,
    found: tuple[Array, Array, Array],
    knobs: Array,
) -> None:
    """Fill `found` = (patterns, reach, spread), indexed by (block, channel, turn), with each block's best.

    `readings` = (channels, weights, values, variances); block b's run from `starts[b]`. A pattern has
    weights in [-1, 1], reach ‖Cw‖² and spread wᵀCw, given the readings and the patterns before it.
    """
    patterns, reach, spread = found
    count, size = colours.shape[1], spatial.shape[1]
    covariance = np.empty((count * size, count * size), np.float32)
    for block in range(len(spatial)):
        _kronecker(colours[block], spatial[block], covariance)
        jitter = knobs[3] * np.trace(covariance) / count + 1e-20
        scale = _condition(covariance, readings, starts[block], starts[block + 1], jitter, knobs)
        for turn in range(patterns.shape[2]):
            unknown = np.diag(covariance).reshape(count, size).sum(axis=1)
            for channel in np.argsort(-unknown):
                first, pattern = channel * size, patterns[block, channel, turn]
                _leading_pattern(covariance, first, graded, pattern, int(knobs[4]))
                if knobs[5] and not graded:
                    _flip(covariance, first, pattern, noise / scale + jitter, int(knobs[5]))
                column = _times(covariance, first, pattern)
                signal = max(_dot(column[first:], pattern), 0.0) + jitter
                reach[block, channel, turn] = _dot(column, column) * scale**2
                spread[block, channel, turn] = signal * scale
                _downdate(covariance, column, signal + noise / scale)


@compiled
def _flip(covariance, first, pattern, noise, flips):
    size = len(pattern)
    norms = np.array([_dot(covariance[first + p], covariance[first + p]) for p in range(size)])
    column = _times(covariance, first, pattern)
    top, bottom = _dot(column, column), _dot(column[first:], pattern)
    for _ in range(flips):
        best, flip, best_top, best_bottom = 1.001 * top / (bottom + noise), -1, top, bottom
        for p in range(size):
            new_top = top - 4 * pattern[p] * _dot(covariance[first + p], column) + 4 * norms[p]
            new_bottom = max(
                bottom - 4 * pattern[p] * column[first + p] + 4 * covariance[first + p, first + p], 0.0
            )
            if new_top > best * (new_bottom + noise):
                best, flip, best_top, best_bottom = new_top / (new_bottom + noise), p, new_top, new_bottom
        if flip < 0:
            break
        pattern[flip] *= -1
        column += np.float32(2) * pattern[flip] * covariance[first + flip]
        top, bottom = best_top, best_bottom


@compiled
def _condition(
    covariance: Array,
    readings: tuple[Array, Array, Array, Array],
    start: int,
    stop: int,
    jitter: float,
    knobs: Array,
) -> float:
    """Kalman-update `covariance` with a block's readings. Returns the scale that their surprises call for."""
    channels, weights, values, variances = readings
    size = weights.shape[1]
    mean = np.zeros(len(covariance), np.float32)
    surprise = evidence = 0.0
    for i in range(start, stop):
        first = channels[i] * size
        column = _times(covariance, first, weights[i])
        signal = max(_dot(column[first:], weights[i]), 0.0)
        total = signal + variances[i] + jitter
        miss = values[i] - _dot(mean[first:], weights[i])
        mean += np.float32(miss / total) * column
        _downdate(covariance, column, total)
        if i - start >= len(covariance) // size:  # the block sums come first, and say nothing of texture
            share = signal / total
            surprise = knobs[0] * surprise + share * (miss * miss / total - (1 - share))
            evidence = knobs[0] * evidence + share * share
    return ((knobs[1] + max(surprise, 0.0)) / (knobs[1] + evidence)) ** knobs[2]


@compiled
def _leading_pattern(covariance: Array, first: int, graded: bool, pattern: Array, iterations: int) -> None:
    """The top eigenvector of one channel's covariance, by power iteration, scaled or cut to ±1."""
    size = len(pattern)
    least_known = np.argmax(np.diag(covariance)[first : first + size])
    pattern[:] = covariance[first + least_known, first : first + size]
    product = np.empty(size, np.float32)
    for _ in range(iterations):
        for p in range(size):
            product[p] = _dot(covariance[first + p, first:], pattern)
        pattern[:] = product / np.float32(np.abs(product).max() + 1e-30)
    if not graded:
        for p in range(size):
            pattern[p] = 1 if pattern[p] > 0 else -1


@compiled
def _kronecker(colours: Array, spatial: Array, out: Array) -> None:
    size = len(spatial)
    for row in range(len(out)):
        source = spatial[row % size]
        for channel in range(len(colours)):
            target, factor = out[row, channel * size :], colours[row // size, channel]
            for place in range(size):
                target[place] = factor * source[place]


@compiled
def _times(covariance: Array, first: int, pattern: Array) -> Array:
    column = np.empty(len(covariance), np.float32)
    for i in range(len(column)):
        column[i] = _dot(covariance[i, first:], pattern)
    return column


@compiled
def _downdate(covariance: Array, column: Array, total: float) -> None:
    for i in range(len(column)):
        factor = np.float32(column[i] / total)
        for j in range(len(column)):
            covariance[i, j] -= factor * column[j]


@compiled
def _dot(a: Array, b: Array) -> np.float32:
    total = np.float32(0)
    for i in range(len(b)):
        total += a[i] * b[i]
    return total
