"""ℓ2/ℓ2 recovery in optimal rounds: Theorem 4 and §4 of Nakos, Shi, Woodruff and Zhang, "Improved Algorithms
for Adaptive Compressed Sensing" (2018).

‖x̂ - x‖₂ ≤ (1 + ε)‖tail‖₂ with O((k/ε) log log n) queries in O(log log n) rounds. The ℓ∞/ℓ2 scheme costs
k log k, so it runs on buckets that hold only about log n large entries each.
"""

import math

from recovery.combinators import side_by_side
from recovery.papers.count_sketch import l2_sketch
from recovery.papers.linf import entries_above_tail, observing_is_cheaper
from recovery.papers.pieces.options import DEFAULT_EPSILON, checked_epsilon, checked_k
from recovery.papers.pieces.sketch import imaged, measured, observed
from recovery.papers.pieces.vector import Found, Vector, largest, union
from recovery.plan import Estimate, Plan, Setup

# The squared error may pass ‖tail‖₂² by 2ε, so entries below ‖tail‖₂² / (k/2ε) can be missed.
_SPARSITY = 1 / 2
# The paper runs the ℓ∞/ℓ2 scheme on the whole vector below k/ε = log⁵ n, which is at every real size.
_FEWEST_TO_BUCKET = 2
# The last sketch is for the k / (ε log² n) entries that the buckets missed, and for two at least.
_FEWEST_MISSED = 2


def few_rounds(
    setup: Setup, *, k: int, epsilon: float = DEFAULT_EPSILON, basis: str = "pixels"
) -> Plan[Estimate]:
    """O(k/ε) entries, within (1 + ε) of the best k in ℓ2."""
    x = Vector.of(setup, basis)
    return imaged(x, _recovered(x, checked_k(k, len(x)), checked_epsilon(epsilon)))


def _recovered(x: Vector, k: int, epsilon: float) -> Plan[Found]:
    sparsity = math.ceil(k * max(1, _SPARSITY / epsilon))
    if sparsity < _FEWEST_TO_BUCKET or observing_is_cheaper(x, sparsity):
        return (yield from entries_above_tail(x, sparsity))

    log_n = math.log2(len(x))
    buckets = x.buckets(max(2, math.ceil(sparsity / log_n)))
    # A bucket's share of the k largest entries varies by its square root.
    each = math.ceil(sparsity / len(buckets) + math.sqrt(k / len(buckets)))
    found = union((yield from side_by_side(entries_above_tail(bucket, each) for bucket in buckets)))
    if len(found) == len(x):
        return found

    z = x.without(found)
    missed = max(_FEWEST_MISSED, math.ceil(k / (epsilon * log_n**2)))
    estimates = yield from measured(l2_sketch(z, missed, max(epsilon, DEFAULT_EPSILON)))
    return found | (yield from observed(z, largest(estimates, 2 * missed)))
