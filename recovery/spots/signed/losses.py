"""What leaving a bucket's hidden entries unfound would cost. It says where to read, and when to stop."""

import numpy as np

from devices.arrays import Array
from recovery.spots.signed.belief import Belief, Model
from recovery.spots.significance import ROUNDING, STANDS_OUT

# The search ends when the expected loss is below this. An entry's loss is twice its share of the error that
# ε allows, and rises steeply to _RUIN for one that breaks the bound alone.
_TOLERATED = 0.5
_RUIN = 15.0
# A round reads the buckets that account for this share of the loss.
_ROUND_SHARE = 0.7
# How many more entries are still expected once the k that were hinted at are found.
_BEYOND_HINT = 0.1
# Entries that the hint promises but no reading shows raise the odds by this much at most, and by far
# less while many are missing: the hint may be wrong.
_MOST_TILT = 8.0


def allowance(model: Model, epsilon: float, pixels: int) -> float:
    """The energy that the entries left out may have: (1+ε)² - 1 times the tail's, or what noise hides."""
    return max(epsilon * (2 + epsilon) * model.tail * pixels, (2 * STANDS_OUT) ** 2 * model.noise)


def expected_loss(belief: Belief, model: Model, length: int, allowed: float) -> float:
    """The loss from a bucket of `length` places, where `allowed` is the `allowance`."""
    crowds = (belief.loudness - model.tail)[:, None] * length
    shares = (belief.sizes**2 + belief.variances + crowds) / allowed
    # An entry that is plain to see is worth finding, whatever ε allows.
    plain = belief.sizes**2 > 2 * STANDS_OUT**2 * (model.tail * length + model.noise)
    return float((belief.chances * np.minimum(2 * shares + _RUIN * shares**4 + plain, _RUIN)).sum())


def tilted(losses: Array, chances: Array, k: int | None, found: int) -> Array:
    """The losses, with the buckets' `chances` of an entry scaled to the number that the hint `k` leaves."""
    if k is None or found > k:
        return losses
    tilt = min((k - found + _BEYOND_HINT) / max(chances.sum(), ROUNDING), 1 + _MOST_TILT * (found / k) ** 4)
    return losses * tilt / (1 + (tilt - 1) * chances)


def worst(losses: Array) -> Array:
    """The buckets to read next. None once the loss is tolerable."""
    order = np.argsort(-losses, kind="stable")
    behind = losses[order][::-1].cumsum()[::-1]
    return order[behind > max(_TOLERATED, (1 - _ROUND_SHARE) * behind[0])]
