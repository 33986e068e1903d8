"""Halves many boxes in one exposure, and tells from the sum of their light which went where.

A box that holds one point puts all of its light in one half. Lighting the first halves of several boxes
reads a subset sum of known brightnesses, which is worth several bits where bisection gets one. Every way the
light can have gone is kept as a Gaussian, and exposures are added until the likely ones agree.
"""

import itertools
import math
from functools import cache

import numpy as np

from devices.arrays import Array
from devices.queries import hashing
from recovery.plan import Plan, Round, Setup
from recovery.spots.light.field import Field, halves
from recovery.spots.light.reading import together
from recovery.spots.significance import ROUNDING

# The outcomes of a pool double with each box. At this size an update takes a few milliseconds.
POOL_SIZE = 11
# The chance of a wrong outcome that is accepted. A mistake costs a second search of two or three cells.
_RISK = 0.004
# Outcomes that differ by fewer standard deviations of a reading than this count as the same.
_SAME = 6.0
_NEGLIGIBLE = 1e-9
# The next exposure is the best of this many random subsets, judged on this many draws from the outcomes.
_SUBSETS = 48
_DRAWS = 64


def halve_pool(setup: Setup, boxes: Field, shared_rate: float, seed: int) -> Plan[Field]:
    """The halves of up to `POOL_SIZE` boxes. Each has light in both with the chance `shared_rate`."""
    firsts, _ = halves(boxes.bounds)
    count, sky = len(firsts), boxes.sky.under(firsts)
    outcomes = _Outcomes(boxes, shared_rate)
    rounding = (ROUNDING * boxes.excess.max()) ** 2  # keeps the updates well conditioned for exact readings
    noise = math.sqrt(setup.noise**2 + boxes.doubts.mean() + rounding)
    tolerance = np.minimum(_SAME * noise, boxes.excess / 2)
    for exposure in range(2 * count + 2):
        lit = outcomes.most_telling(noise, hashing.derive(seed, exposure))
        (answer,) = yield Round(together(setup, firsts[lit]))
        outcomes.observe(lit, answer.values[0] - sky[lit].sum(), max(answer.variances[0], rounding))
        if outcomes.dissent(tolerance) < _RISK:
            break

    first, variances, shared = outcomes.likeliest()
    whole = np.where(first > boxes.excess / 2, boxes.excess, 0)
    # What the sky's texture added to the box stays in the excess that a half inherits.
    inherited = (boxes.variances + boxes.doubts) / 2
    measured = np.where(shared, np.maximum(variances, 0) + setup.noise**2 / 2, 0)
    return boxes.halved(np.where(shared, first, whole), inherited + measured, inherited + measured)


class _Outcomes:
    """A mixture of Gaussians over the light in the first halves.

    Outcomes in which the same boxes share their light between both halves are of one kind, and have one
    covariance.
    """

    def __init__(self, boxes: Field, shared_rate: float) -> None:
        count = len(boxes.excess)
        self._shared, self._kinds, shares = _enumerated(count)
        self._means = shares * boxes.excess
        variances = boxes.doubts + self._shared * boxes.excess**2 / 12
        self._covariances = variances[:, :, None] * np.eye(count)
        sharing = self._shared.sum(axis=1)
        chances = shared_rate**sharing * (1 - shared_rate) ** (count - sharing)
        chances[-1] += max(1 - chances.sum(), 0)  # the kind in which all share stands for those left out
        self._chances = (chances / 2.0 ** (count - sharing))[self._kinds]

    def observe(self, lit: Array, light: float, variance: float) -> None:
        """Take in that the first halves of the boxes `lit` hold `light` together."""
        gains = self._covariances @ lit
        spreads = np.maximum(gains @ lit, 0) + variance
        surprise = light - self._means @ lit
        scores = (
            np.log(self._chances) - (surprise**2 / spreads[self._kinds] + np.log(spreads)[self._kinds]) / 2
        )
        chances = np.exp(scores - scores.max())
        kept = (chances > _NEGLIGIBLE) | (self._kinds == self._kinds[-1])
        self._kinds = self._kinds[kept]
        self._chances = np.maximum(chances[kept] / chances.sum(), np.finfo(float).tiny)
        self._means = self._means[kept] + (gains / spreads[:, None])[self._kinds] * surprise[kept, None]
        self._covariances -= gains[:, :, None] * gains[:, None, :] / spreads[:, None, None]

    def likeliest(self) -> tuple[Array, Array, Array]:
        """The likeliest outcome: the light in each first half, its variance, and which boxes share."""
        best = self._chances.argmax()
        return (
            self._means[best],
            self._covariances[self._kinds[best]].diagonal(),
            self._shared[self._kinds[best]],
        )

    def dissent(self, tolerance: Array) -> float:
        """The chance of the outcomes that differ from the likeliest by more than `tolerance`."""
        variances = self._covariances.diagonal(axis1=1, axis2=2)[self._kinds]
        errors = (self._means - self.likeliest()[0]) ** 2 + 4 * variances
        return float(self._chances[(errors > tolerance**2).any(axis=1)].sum())

    def most_telling(self, noise: float, seed: int) -> Array:
        """The boxes to light so that the outcomes still in doubt read as far apart as they can."""
        count = self._means.shape[1]
        rivals = np.minimum(self._chances, 1 - self._chances.max() + _NEGLIGIBLE).cumsum()
        drawn = np.searchsorted(rivals, (np.arange(_DRAWS) + 0.5) / _DRAWS * rivals[-1])
        scatter = hashing.normal(seed, np.arange(_DRAWS * count)).reshape(_DRAWS, count, 1)
        spectra, axes = np.linalg.eigh(self._covariances)
        roots = axes * np.sqrt(np.maximum(spectra, 0))[:, None, :]
        draws = self._means[drawn] + (roots[self._kinds[drawn]] @ scatter)[..., 0]
        subsets = hashing.signs(seed + 1, np.arange(_SUBSETS * count)).reshape(_SUBSETS, count) > 0
        subsets[0] = subsets[~subsets.any(axis=1)] = True
        readings = subsets @ draws.T / noise
        confusion = 1 / (_SAME**2 + (readings[:, :, None] - readings[:, None, :]) ** 2)
        return subsets[confusion.sum(axis=(1, 2)).argmin()]


@cache
def _enumerated(count: int) -> tuple[Array, Array, Array]:
    """Which boxes share in each kind; each outcome's kind; and its share of each box in the first half.

    The kinds are those in which up to two boxes share, and last the one in which all do.
    """
    few = (itertools.combinations(range(count), size) for size in range(min(3, count)))
    shared = np.array([np.isin(np.arange(count), boxes) for boxes in (*itertools.chain(*few), range(count))])
    sides = (np.arange(1 << count)[:, None] >> np.arange(count)) & 1
    shares = [sides[~sides[:, boxes].any(axis=1)] + boxes / 2 for boxes in shared]
    return shared, np.repeat(np.arange(len(shared)), [len(each) for each in shares]), np.concatenate(shares)
