"""Walsh patterns chosen by what they are expected to read: for grids and bars, which few of them describe."""

import math
from dataclasses import dataclass

import numpy as np
import pywt

from devices.arrays import Array, Shape
from devices.queries.base import Queries
from devices.queries.walsh import Walsh, natural_rows
from recovery.adaptive.so_far import Belief
from recovery.scans.orders import BEST_ORDER, ordered_rows
from recovery.solvers.steps.orthogonal import walsh_rows

# Walsh patterns must leave at most this share of what wavelets leave. Photographs give 0.5 to 2.
_CLEARLY = 0.3
# An eighth as many terms as there are readings: those that the readings pin down.
_TERMS = 1 / 8


def sparser_in_walsh(belief: Belief) -> bool:
    """Whether a few Walsh patterns explain the picture so far better than as many Haar wavelets do."""
    if len(belief.stack) > 1 or not belief.inside.all():
        return False
    picture, terms = belief.stack[0] - belief.stack.mean(), math.ceil(_TERMS * len(belief.known))
    wavelets = pywt.coeffs_to_array(pywt.wavedecn(picture.squeeze(), "haar", "periodization"))[0]
    by_walsh, by_haar = (np.sort(each**2, axis=None)[:-terms].sum() for each in (_spectrum(belief), wavelets))
    return bool(by_walsh < _CLEARLY * by_haar)


@dataclass(frozen=True)
class WalshDesign:
    shape: Shape
    manner: str = "with the Walsh patterns that describe its grid"

    def sample(self) -> Queries:
        """A query that costs what each of this design's does."""
        return Walsh(self.shape, np.zeros(1, int))

    def __call__(self, belief: Belief, count: int, most: int) -> list[Queries]:
        """The `count` patterns that would lower the error most, some perhaps read before."""
        rows, energies = natural_rows(self.shape), _spectrum(belief) ** 2
        ranks = 1 + np.argsort(ordered_rows(self.shape, BEST_ORDER))
        # A grid is a profile down times a profile across, and so is its spectrum. What else there is falls
        # off as in a photograph.
        separable = np.outer(energies.sum(axis=1), energies.sum(axis=0)).ravel() / (energies.sum() or 1)
        variances = energies.ravel() + separable + np.median(energies.ravel() * ranks) / ranks + 1e-12 / ranks
        noise = float(belief.noise.variance(belief.total / 2)) / len(rows) + 1e-15
        precisions = 1 / variances
        for answers in belief.known.answers:
            if (read := walsh_rows(answers)) is not None:
                np.add.at(
                    precisions, np.searchsorted(rows, read), 1 / (answers.variances / len(rows) + 1e-15)
                )
        variances = 1 / precisions
        best = np.argsort(-(variances**2) / (variances + noise), kind="stable")
        return [Walsh(self.shape, np.sort(rows[np.resize(best, count)]))]


def _spectrum(belief: Belief) -> Array:
    """The picture's Walsh coefficients in natural order, as a plane, with its mean left out."""
    shape, picture = belief.known.shape, belief.stack[0].astype(float)
    sums = Walsh(shape, natural_rows(shape)).apply(picture - picture.mean())
    return sums.reshape(picture.shape) / math.sqrt(picture.size)
