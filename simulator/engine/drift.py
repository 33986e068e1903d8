"""Finds the source's drift in the answers to randomly inverted patterns, at no cost in exposures.

Before the inversions are undone, each answer is as likely to be positive as negative, whatever the scene.
So any slow trend in them is the drift of the total since it was measured.
"""

import numpy as np

from devices.arrays import Array

_FEWEST_ANSWERS = 256
# A cubic follows a lamp's warm-up as well as a steady fade.
_DEGREE = 3
# Coarse patterns give answers far larger than the drift. They are clipped at this many median sizes.
_CLIP = 2.0
_REFITS = 6
# The χ² of the trend's four terms that chance passes once in 200,000 scans. A weaker trend is left alone.
_CONVINCING = 30.0


def drift_in(values: Array) -> Array:
    """The slow trend in `values`, (count,), or zeros unless it is beyond doubt."""
    trend = np.zeros(len(values))
    if len(values) < _FEWEST_ANSWERS:
        return trend
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(values)), _DEGREE)
    terms /= np.linalg.norm(terms, axis=0)
    for refit in range(_REFITS):
        limit = _CLIP * np.median(np.abs(values - trend))
        clipped = np.clip(values - trend, -limit, limit)
        amounts = np.einsum("it,i->t", terms, clipped)  # not BLAS, whose sums vary with its threads
        if not refit and amounts @ amounts <= _CONVINCING * np.mean(clipped**2):
            break
        trend += (terms * amounts).sum(axis=1)
    return trend
