"""Greedy Bayesian design inside one block.

Measuring w on a Gaussian of covariance C, with noise variance v, lowers the expected squared error by
‖Cw‖² / (wᵀCw + v). The best w is C's top eigenvector. On an on/off modulator its sign is as good as what
a local search finds. The state holds the block's places for one channel after another.

Plain loops stand where array expressions would do, because they compile several times faster.
"""

import numpy as np

from devices.arrays import Array
from devices.compiling import compiled

# Readings that the picture failed to forecast scale a block's model up, and dull ones down: by the ratio of
# squared misses to their expectation, with older ones fading, an imagined ordinary one, and a cautious power.
_FADING = 0.73
_IMAGINED = 0.5
_SURPRISE_POWER = 0.4
# As a share of the prior's trace: keeps float32 conditioning stable, and shuns nearly repeated patterns.
_JITTER = 5e-4
_POWER_ITERATIONS = 8

Readings = tuple[Array, Array, Array, Array]


@compiled
def search_blocks(
    spatial: Array,
    colours: Array,
    starts: Array,
    readings: Readings,
    noise: float,
    graded: bool,
    found: tuple[Array, Array, Array],
) -> None:
    """Fill `found` = (patterns, ‖Cw‖², wᵀCw), indexed by (block, channel, turn), with each block's best.

    `readings` = (channels, weights, misses, variances); block b's run from `starts[b]`. A pattern has
    weights in [-1, 1], and its figures allow for the readings and for the patterns before it.
    """
    patterns, numerators, predictive = found
    count, size = colours.shape[1], spatial.shape[1]
    covariance = np.empty((count * size, count * size), np.float32)
    column = np.empty(count * size, np.float32)
    for block in range(len(spatial)):
        jitter = _JITTER * _kronecker(colours[block], spatial[block], covariance) / count + 1e-20
        scale = _condition(covariance, readings, starts[block], starts[block + 1], jitter, column)
        for turn in range(patterns.shape[2]):
            waiting = np.ones(count, np.bool_)
            for _ in range(count):
                channel, place = _least_known(covariance, waiting)
                waiting[channel] = False
                first, pattern = channel * size, patterns[block, channel, turn]
                _leading_pattern(covariance, first, place, graded, pattern, column)
                signal = _multiply(covariance, first, pattern, column) + jitter
                numerators[block, channel, turn] = _dot(column, 0, column) * scale**2
                predictive[block, channel, turn] = signal * scale
                _downdate(covariance, column, signal + noise / scale)


@compiled
def _condition(
    covariance: Array, readings: Readings, start: int, stop: int, jitter: float, column: Array
) -> float:
    """Kalman-update `covariance` with a block's readings. Returns the scale that their surprises call for."""
    channels, weights, misses, variances = readings
    size = weights.shape[1]
    surprise = evidence = 0.0
    for i in range(start, stop):
        first = channels[i] * size
        signal = _multiply(covariance, first, weights[i], column)
        total = signal + variances[i] + jitter
        _downdate(covariance, column, total)
        if misses[i]:  # nothing was forecast of the first look
            share = signal / total
            surprise = _FADING * surprise + share * (misses[i] ** 2 / total - (1 - share))
            evidence = _FADING * evidence + share * share
    return ((_IMAGINED + max(surprise, 0.0)) / (_IMAGINED + evidence)) ** _SURPRISE_POWER


@compiled
def _least_known(covariance: Array, waiting: Array) -> tuple[int, int]:
    """The channel, of those waiting, and the place with the largest variance."""
    size = len(covariance) // len(waiting)
    largest = -1
    for i in range(len(covariance)):
        if waiting[i // size] and (largest < 0 or covariance[i, i] > covariance[largest, largest]):
            largest = i
    return largest // size, largest % size


@compiled
def _leading_pattern(
    covariance: Array, first: int, seed: int, graded: bool, pattern: Array, scratch: Array
) -> None:
    """The top eigenvector of one channel's covariance, by power iteration, scaled or cut to ±1."""
    for place in range(len(pattern)):
        pattern[place] = covariance[first + seed, first + place]
    for _ in range(_POWER_ITERATIONS):
        peak = np.float32(1e-30)
        for place in range(len(pattern)):
            scratch[place] = _dot(covariance[first + place], first, pattern)
            peak = max(peak, abs(scratch[place]))
        for place in range(len(pattern)):
            pattern[place] = scratch[place] / peak
    if not graded:
        for place in range(len(pattern)):
            pattern[place] = 1 if pattern[place] > 0 else -1


@compiled
def _kronecker(colours: Array, spatial: Array, out: Array) -> float:
    """Write the Kronecker product to `out`, and return its trace."""
    size, trace = len(spatial), 0.0
    for row in range(len(out)):
        source = spatial[row % size]
        for channel in range(len(colours)):
            target, factor = out[row, channel * size :], colours[row // size, channel]
            for place in range(size):
                target[place] = factor * source[place]
        trace += out[row, row]
    return trace


@compiled
def _multiply(covariance: Array, first: int, pattern: Array, column: Array) -> float:
    """Write Cw to `column`, and return wᵀCw."""
    for i in range(len(column)):
        column[i] = _dot(covariance[i], first, pattern)
    return max(float(_dot(column, first, pattern)), 0.0)


@compiled
def _downdate(covariance: Array, column: Array, total: float) -> None:
    for i in range(len(column)):
        factor = np.float32(column[i] / total)
        for j in range(len(column)):
            covariance[i, j] -= factor * column[j]


@compiled
def _dot(long: Array, first: int, short: Array) -> np.float32:
    """`long[first:] @ short`. An unsigned index spares the wrap-around check that would stop vectorising."""
    total = np.float32(0)
    for i in range(len(short)):
        total += long[np.uint64(first + i)] * short[i]
    return total
