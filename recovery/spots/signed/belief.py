"""What a bucket's readings say about its next large entry.

The model is a Gaussian tail on every place, and at most one large entry beyond those already found. More
entries than that pass for a louder tail, until the first is found and peeled off.
"""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from recovery.spots.significance import ROUNDING

# How loud the other entries of a crowded bucket may be beside the usual entry, and how likely each is.
_CROWDS = np.array([1e-6, 1e-3, 0.03, 0.25, 1.5])
_CROWD_CHANCES = np.array([0.005, 0.015, 0.08, 0.3, 0.6])
# Once the usual size is known, an entry is within about this share of it, either way up, or with the chance
# _UNUSUAL of any size at all.
_SIZE_SPREAD = 0.25
_UNUSUAL = 0.2
# A crowded bucket counts for a tail this much louder, so that a tail that was underrated is raised in steps.
_CROWDED_TAIL = 1.2


@dataclass(frozen=True)
class Model:
    """What all buckets have in common.

    Attributes:
        tail: the tail's variance at one place.
        entry: the mean square of a large entry.
        noise: the variance of a reading.
        load: how many large entries a bucket holds, on average.
        alike: whether the entries found so far are of about one size.
    """

    tail: float
    entry: float
    noise: float
    load: float
    alike: bool = False


@dataclass(frozen=True, eq=False)
class Belief:
    """A posterior. Arrays are (case, cell), where a case is a loudness of the tail and a prior on the size.

    Attributes:
        chances: of each. They sum to less than 1, since the bucket may be empty.
        sizes: the entry's expected size.
        variances: of that size.
        loudness: the tail's variance at one place, (case,).
        tail: the variance that this bucket's readings give the plain tail.
        freedom: how many readings' worth of evidence that is.
    """

    chances: Array
    sizes: Array
    variances: Array
    loudness: Array
    tail: float
    freedom: float


def independent(rows: Array, widths: Array) -> tuple[Array, Array]:
    """The variance that a tail of 1 gives each independent combination of `rows`, and those combinations."""
    spectrum, basis = np.linalg.eigh((rows * widths) @ rows.T)
    informative = spectrum > ROUNDING**2 * widths.sum()
    return spectrum[informative], basis.T[informative]


def weigh(rows: Array, values: Array, widths: Array, model: Model) -> Belief:
    """The belief after the weights `rows` read `values`, on cells of `widths` places each."""
    spectrum, basis = independent(rows, widths)
    rows, values, length = basis @ rows, basis @ values, max(widths.sum(), 1)
    broad = max(model.entry, float(np.max(values**2 / (rows**2).max(axis=1), initial=0)) / 4)
    crowds, priors, means, spreads = _cases(model, broad)
    loudness = model.tail + crowds / length
    precisions = 1 / (loudness[:, None] * spectrum + model.noise)

    seen, information = (precisions * values) @ rows, precisions @ rows**2
    variances = 1 / (information + 1 / spreads[:, None])
    sizes = (seen + (means / spreads)[:, None]) * variances
    energies = precisions @ values**2
    misfits = (energies + means**2 / spreads)[:, None] - sizes**2 / variances
    scale = np.log(precisions).sum(axis=1)
    scores = (scale[:, None] + np.log(variances / spreads[:, None]) - misfits) / 2
    scores[:, widths == 0] = -np.inf
    empty_score = (scale[0] - energies[0]) / 2
    top = max(scores.max(), empty_score)
    chances, empty = np.exp(scores - top) * priors[:, None] * widths / length, np.exp(empty_score - top)
    total = chances.sum() + empty
    chances /= total

    plain = crowds == 0
    left = energies[:, None] - 2 * sizes * seen + (sizes**2 + variances) * information
    ratio = (empty / total * energies[0] + (chances * left)[plain].sum()) / max(len(values), 1)
    tail = model.tail * max(ratio + _CROWDED_TAIL * chances[~plain].sum(), 0)
    return Belief(chances, sizes, variances, loudness, tail, float(model.tail * precisions[0] @ spectrum))


def _cases(model: Model, broad: float) -> Array:
    """Each case's crowd energy, its odds against an empty bucket, and its entry's mean and variance."""
    more = np.expm1(model.load) - model.load
    cases = [(0.0, model.load * (_UNUSUAL if model.alike else 1), 0.0, broad)]
    if model.alike:
        usual, odds = np.sqrt(model.entry), model.load * (1 - _UNUSUAL) / 2
        cases += [(0.0, odds, sign * usual, (_SIZE_SPREAD * usual) ** 2) for sign in (1, -1)]
    cases += [
        (crowd * broad, more * odds, 0.0, broad) for crowd, odds in zip(_CROWDS, _CROWD_CHANCES, strict=True)
    ]
    return np.array(cases).T
