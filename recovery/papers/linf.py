"""ℓ∞/ℓ2 recovery: Theorem 3 and §3 of Nakos, Shi, Woodruff and Zhang, "Improved Algorithms for Adaptive
Compressed Sensing" (2018).

‖x̂ - x‖∞² ≤ ‖tail‖₂² / k with O(k log k + k log log n) queries in O(log log n) rounds.
"""

import math

import numpy as np

from recovery.papers.one_sparse import dominant_entries
from recovery.papers.pieces.norms import tail_sums, typical_size
from recovery.papers.pieces.options import checked_k
from recovery.papers.pieces.ratio import Lead
from recovery.papers.pieces.sketch import imaged, measured, observed
from recovery.papers.pieces.tables import PartitionSketch, table_count, top_entries
from recovery.papers.pieces.vector import Found, Vector, largest, union
from recovery.plan import Estimate, Plan, Round, Setup

# The paper's k^c parts are 128k². The last sketch separates the few entries that still share one.
_PARTS = 128
# An entry that is only just above the bound must not lose its place through collisions in the tables.
_FEWEST_TABLES = 7
# With 16k buckets, an entry at the bound stands four times above its bucket's noise.
_BUCKETS = 16
# The paper's γ′. An entry at the bound has about 8V, so this leaves room for a V that came out too high.
_THRESHOLD = 0.5
# Up to 2k entries can pass the bound, and some parts only collide with them.
_SEARCHES = 4
# The last sketch is for k / log n entries; its tables need this many buckets however few that is.
_LAST_BUCKETS, _FEWEST_LAST_BUCKETS = 8, 16


def linf(setup: Setup, *, k: int, basis: str = "pixels") -> Plan[Estimate]:
    """O(k) entries, among them every one that is larger than ‖tail‖₂ / √k."""
    x = Vector.of(setup, basis)
    return imaged(x, entries_above_tail(x, checked_k(k, len(x))))


def entries_above_tail(x: Vector, k: int) -> Plan[Found]:
    if observing_is_cheaper(x, k):
        return (yield from observed(x))

    hashed, parts, width = x.shuffled(), _part_count(x, k), _BUCKETS * k
    sketch = PartitionSketch(hashed, parts, _table_count(parts), width)
    tail, buckets = yield Round(tail_sums(x, k), sketch.queries)
    w = sketch.norms(buckets)
    heaviest = np.argsort(-w, kind="stable")[: _SEARCHES * k]
    heavy = heaviest[w[heaviest] > math.sqrt(_THRESHOLD) * typical_size(tail.values)]
    if not len(heavy):
        return {}

    noise = typical_size(buckets.values) * math.sqrt(width / parts)
    searches = [(hashed.part(j, parts), Lead(w[j], noise)) for j in heavy.tolist()]
    found = union((yield from dominant_entries(searches)))

    z = hashed.parts_together(heavy, parts).without(found)
    last_width = max(_FEWEST_LAST_BUCKETS, math.ceil(_LAST_BUCKETS * k / math.log2(len(x))))
    missed = yield from measured(top_entries(z, last_width, last_width // 2))
    return found | (yield from observed(z, largest(missed, 2 * k)))


def observing_is_cheaper(x: Vector, k: int) -> bool:
    return _BUCKETS * k * (_table_count(_part_count(x, k)) + _SEARCHES) >= len(x)


def _table_count(parts: int) -> int:
    return max(_FEWEST_TABLES, table_count(parts))


def _part_count(x: Vector, k: int) -> int:
    return min(len(x), _PARTS * k**2)
