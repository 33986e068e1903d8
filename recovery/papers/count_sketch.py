"""Count-Sketch with 2k outputs: Theorem 3.1 of Price and Woodruff, "(1+ε)-approximate Sparse Recovery"
(2011).

‖x̂ - x‖₂ ≤ (1 + ε)‖tail‖₂ with O((k/ε) log n) queries in one round. Keeping only k estimates would need
tables of k/ε² buckets; the second k make up for errors in the first.
"""

import math

from recovery.papers.pieces.options import DEFAULT_EPSILON, checked_epsilon, checked_k
from recovery.papers.pieces.sketch import Sketch, sketched
from recovery.papers.pieces.tables import top_entries
from recovery.papers.pieces.vector import Vector
from recovery.plan import Estimate, Plan, Setup

# With 4k/ε buckets, the estimates that are only noise use up a third or so of the error allowed.
_BUCKETS = 4
# However large ε is, an entry must be alone in most of its buckets.
_FEWEST_BUCKETS_EACH = 8


def count_sketch(
    setup: Setup, *, k: int, epsilon: float = DEFAULT_EPSILON, basis: str = "pixels"
) -> Plan[Estimate]:
    """At most 2k entries, within (1 + ε) of the best k in ℓ2."""
    x = Vector.of(setup, basis)
    return sketched(x, l2_sketch(x, checked_k(k, len(x)), checked_epsilon(epsilon)))


def l2_sketch(x: Vector, k: int, epsilon: float) -> Sketch:
    return top_entries(x, width=math.ceil(k * max(_FEWEST_BUCKETS_EACH, _BUCKETS / epsilon)), count=2 * k)
