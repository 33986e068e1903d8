"""ℓp/ℓp recovery for 0 < p < 2: Theorem 1 and Algorithm 1 of Nakos, Shi, Woodruff and Zhang, "Improved
Algorithms for Adaptive Compressed Sensing" (2018).

‖x̂ - x‖ₚ ≤ (1 + ε)‖tail‖ₚ with O((k/ε^(p/2)) log log n · polylog(1/ε)) queries. Two runs of an ℓ2/ℓ2 scheme
find the large entries. Runs on thin subsamples find enough small ones to make up for any that were missed.
"""

import math

from recovery.combinators import side_by_side
from recovery.papers.loglog import heavy_hitters, observing_is_cheaper, swept
from recovery.papers.pieces.options import DEFAULT_EPSILON, checked_epsilon, checked_k, is_between
from recovery.papers.pieces.sketch import imaged, observed
from recovery.papers.pieces.vector import Found, Vector, union
from recovery.plan import Estimate, Plan, Setup

# The listing has 1/10. The scheme does better than its ε says, and this run is the dearest.
_COARSE_EPSILON = 1 / 3
# The subsamples' ε is (4(r+1))^(-2/p) in the listing, which at small p would read every entry.
_STEEPEST_EXPONENT = 2


def lp(
    setup: Setup, *, k: int, epsilon: float = DEFAULT_EPSILON, p: float = 1, basis: str = "pixels"
) -> Plan[Estimate]:
    """O(k/ε^(p/2)) entries, up to logarithms, within (1 + ε) of the best k in ℓp."""
    x = Vector.of(setup, basis)
    if not is_between(p, 0, 2):
        raise ValueError(f"lp needs a p above 0 and below 2; got {p!r}. For p = 2, use loglog.")
    return imaged(x, _recovered(x, checked_k(k, len(x)), min(checked_epsilon(epsilon), 1), float(p)))


def _recovered(x: Vector, k: int, epsilon: float, p: float) -> Plan[Found]:
    f, q = epsilon ** (p / 2), max(p - 1 / 2, 0)
    r = max(1, math.ceil(math.log2(1 / epsilon)))  # the listing's (2/p) log(1/f)

    large = [(math.ceil(2 * k / f), _COARSE_EPSILON), (4 * k, f / r**2)]
    if any(observing_is_cheaper(x, 2 * sparsity, accuracy) for sparsity, accuracy in large):
        return (yield from observed(x))
    runs = [swept(x.reseeded("large", i), *each, heavy_hitters) for i, each in enumerate(large)]

    fine_epsilon = (r + 1) ** -min(2 / p, _STEEPEST_EXPONENT)
    for j in range(1, r + 1):
        for t in range(math.ceil(k / (2 * f * (r + 1) ** q))):
            subsample = x.reseeded("small", j, t).sample(2.0**-j * f / k)
            runs.append(swept(subsample, 2, fine_epsilon, heavy_hitters))
    return union((yield from side_by_side(runs)))
