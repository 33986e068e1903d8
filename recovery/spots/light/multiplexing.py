"""Reads the light in many boxes at once, by Hadamard multiplexing where there are queries to spare.

References:
    Harwit and Sloane, Hadamard Transform Optics (1979).
"""

from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.queries.flat import Flat
from devices.queries.listed import Listed, Pixels
from devices.queries.sparse.boxes import Boxes
from devices.queries.walsh import Walsh
from devices.queries.walsh_transform import padded_length, walsh_transform
from recovery.plan import Plan, Preview, Round, Setup

# Multiplexing over fewer exposures than this is no quieter than one box at a time.
_SHORTEST_MULTIPLEX = 8
# With this many queries to spare, nearly all the boxes of a round can be multiplexed.
MULTIPLEX_OVERHEAD = 3
# Light this many standard deviations from what is possible has so many of its likeliest culprits retaken.
_IMPOSSIBLE = 10.0
_SUSPECTS = 4


def affordable(setup: Setup) -> float:
    """How many on/off queries the next round may hold."""
    left = setup.remaining()
    return left if np.isinf(left) else left // setup.price(Flat(setup.shape))


def queries_for(setup: Setup, boxes: int, precision: float) -> int:
    """How many queries read that many boxes, each with noise of at most `precision`."""
    if setup.noise <= precision:
        return boxes
    return padded_length(max(boxes + 1, _SHORTEST_MULTIPLEX, int((2 * setup.noise / precision) ** 2)))


def together(setup: Setup, bounds: Array) -> Boxes:
    """One query: the light in all these boxes."""
    return Boxes(setup.shape, bounds, Listed.from_patterns(np.ones((1, len(bounds)))))


def read_boxes(setup: Setup, bounds: Array, queries: int, preview: Preview) -> Plan[tuple[Array, Array]]:
    """The light in each box and its variance, from at most `queries` queries, no fewer than the boxes.

    Spare queries buy Hadamard multiplexing: over m of them, each box is lit half of the time and is read
    with 4/m of one reading's variance. An error in the offset cancels, since no box takes the first column.
    """
    sets = []
    while len(bounds):
        order = 1 << (queries.bit_length() - 1)
        if queries > len(bounds) and order >= _SHORTEST_MULTIPLEX:
            taken = min(order - 1, len(bounds))
            sets.append(Boxes(setup.shape, bounds[:taken], Walsh((order,), np.arange(order)), on_off=True))
        else:
            taken = len(bounds)
            sets.append(Boxes(setup.shape, bounds, Pixels((taken,), np.arange(taken))))
        bounds, queries = bounds[taken:], queries - len(sets[-1])

    sums, variances = [], []
    for boxes, answers in zip(sets, (yield Round(*sets, preview=preview)), strict=True):
        if boxes.on_off:
            values = yield from _without_spike(setup, boxes, answers.values, preview)
            sums.append(walsh_transform(values)[-len(boxes.bounds) :] * 2 / len(boxes))
            variances.append(np.full(len(boxes.bounds), 4 * setup.noise**2 / len(boxes)))
        else:
            sums.append(answers.values)
            variances.append(answers.variances)
    return np.concatenate(sums), np.concatenate(variances)


def _without_spike(setup: Setup, boxes: Boxes, values: Array, preview: Preview) -> Plan[Array]:
    """A multiplexed set's answers. One wild reading would put a false point of light in half of its boxes.

    It shows as negative light in the other half, and as light in the columns that no box takes.
    """
    impossible = walsh_transform(values)
    impossible[0], impossible[-len(boxes.bounds) :] = 0, np.minimum(impossible[-len(boxes.bounds) :], 0)
    limit = _IMPOSSIBLE * setup.noise
    if not limit or np.count_nonzero(np.abs(impossible) > limit * len(boxes) ** 0.5) < 2:
        return values
    count = int(min(_SUSPECTS, affordable(setup)))
    if not len(suspects := np.argsort(-np.abs(walsh_transform(impossible)), kind="stable")[:count]):
        return values
    (again,) = yield Round(replace(boxes, mixing=Walsh((len(boxes),), suspects)), preview=preview)
    mended = values.copy()
    mended[suspects] = np.where(
        np.abs(again.values - values[suspects]) > limit, again.values, values[suspects]
    )
    return mended
