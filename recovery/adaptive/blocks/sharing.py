"""Under noise all blocks share a set of exposures: how long it is, and how many patterns each shows in it."""

import math

import numpy as np

from devices.arrays import Array


def set_sizes(count: int, most: int, blocks: int, channels: int) -> list[int]:
    """Powers of two that come to about `count` and at most `most`: at least one set for each channel.

    A set that is cut short is lost, and one with more than two patterns a block gains nothing by its length.
    """
    size = 1 << max(1, round(math.log2(min(count / channels, 2 * blocks))))
    total = most if count == most else min(most, size * max(1, round(count / size)))
    rest = (1 << bit for bit in reversed(range(1, size.bit_length() - 1)))
    return [size] * (total // size) + [each for each in rest if total & each]


def share_out(numerators: Array, variances: Array, noise: float, order: int) -> tuple[Array, float]:
    """(patterns for each block, their gain), from the blocks' next proposals, which are (blocks, turns).

    With k patterns, each has `noise`·k. Counts are powers of two, and come to less than `order`: a
    multiple-choice knapsack, filled greedily by the gain for each pattern (Sinha and Zoltners, 1979).
    """
    counts = 1 << np.arange(min(numerators.shape[1], order // 2).bit_length())
    gains = np.transpose([(numerators[:, :k] / (variances[:, :k] + k * noise)).sum(axis=1) for k in counts])
    costs = np.diff(counts, prepend=0)
    slopes = np.minimum.accumulate(np.diff(gains, prepend=0) / costs, axis=1)
    steps, room = np.zeros(len(gains), int), order - 1
    for place in np.argsort(-slopes, axis=None, kind="stable")[: np.count_nonzero(slopes > 0)].tolist():
        block, step = divmod(place, len(counts))
        if step == steps[block] and costs[step] <= room:
            steps[block] += 1
            if not (room := room - costs[step]):
                break
    return np.append(0, counts)[steps], float(gains[steps > 0, steps[steps > 0] - 1].sum())
