"""The random scan."""

from devices.queries import hashing
from devices.queries.flat import Flat
from devices.queries.walsh import Walsh, natural_rows
from recovery.plan import Estimate, Plan, Setup
from recovery.scans.fixed import fixed_scan
from recovery.solvers import Solver


def random(setup: Setup, *, solver: Solver = "nonlocal") -> Plan[Estimate]:
    """Random Hadamard rows over shuffled pixels: as incoherent as coin flips, but with a fast transform."""
    rows = natural_rows(setup.shape)[1:]
    rows = rows[hashing.permutation(hashing.derive(setup.seed, "rows"), len(rows))]
    scramble = hashing.derive(setup.seed, "pixels")
    return fixed_scan(
        setup,
        lambda count: [Flat(setup.shape), Walsh(setup.shape, rows[: count - 1], scramble)],
        setup.pixels,
        solver,
    )
