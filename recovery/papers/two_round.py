"""Two-round recovery: Theorem 4.1 and Corollary 4.2 of Indyk, Price and Woodruff, "On the Power of Adaptivity
in Sparse Recovery" (2011).

‖x̂ - x‖ₚ ≤ (1 + ε)‖tail‖ₚ for p = 2 or 1. In ℓ2 it takes O((k/ε) log(k/ε) + k log(n/k)) queries: the round
that pays for ε works on a short vector, and the round that pays for n needs no precision.
"""

import math
from collections.abc import Sequence

from devices.arrays import Array
from recovery.combinators import previewed
from recovery.measurements import Answers, Measurements
from recovery.papers.count_sketch import l2_sketch
from recovery.papers.count_sketch_l1 import l1_sketch
from recovery.papers.pieces.options import DEFAULT_EPSILON, checked_epsilon, checked_k
from recovery.papers.pieces.sketch import each_decoded, imaged, measured, observed
from recovery.papers.pieces.tables import table_count, top_entries
from recovery.papers.pieces.vector import Vector, largest, union
from recovery.plan import Estimate, Plan, Round, Setup

# With N = 64k²/ε parts, two of the k largest entries share one in fewer than 1 run in 100.
_PARTS = 64
# The second round's sketches look for one entry each, and all must succeed.
_SECOND_WIDTH, _SECOND_EXTRA_TABLES = 6, 2


def two_round(
    setup: Setup, *, k: int, epsilon: float = DEFAULT_EPSILON, p: float = 2, basis: str = "pixels"
) -> Plan[Estimate]:
    """O(k) entries, within (1 + ε) of the best k in ℓp."""
    x = Vector.of(setup, basis)
    k, epsilon = checked_k(k, len(x)), checked_epsilon(epsilon)
    if p not in (1, 2) or isinstance(p, bool):
        raise ValueError(f"two-round takes p = 1 or p = 2; got {p!r}. The method lp takes any 0 < p < 2.")

    hashed, parts = x.shuffled(), min(len(x), math.ceil(_PARTS * k**2 / min(epsilon, 1)))
    first = (l2_sketch if p == 2 else l1_sketch)(hashed.folded(parts), k, epsilon)
    outputs = 2 * k if p == 2 else math.ceil(4 * k / math.sqrt(min(epsilon, 1)))
    if sum(map(len, first.queries)) + outputs >= len(x):
        return (yield from imaged(x, observed(x)))
    y = yield from previewed(measured(first), lambda known: x.picture({}))

    preimages = [hashed.part(j, parts) for j in largest(y, outputs)]
    second = [
        top_entries(each, _SECOND_WIDTH, 1, table_count(len(each)) + _SECOND_EXTRA_TABLES)
        for each in preimages
    ]

    def picture(answers: Sequence[Answers]) -> Array:
        return x.picture(union(largest(found, 1) for found in each_decoded(second, answers)))

    def preview(known: Measurements) -> Array:
        return picture(known.answers[len(first.queries) :])

    answers = yield Round(*(queries for sketch in second for queries in sketch.queries), preview=preview)
    return Estimate(picture(answers))
