"""`detail`: adaptive patterns for ordinary pictures."""

from numbers import Integral

from recovery.adaptive.first_look import choose_grid, first_look, last_exposure, scan_on
from recovery.adaptive.refinement import refine
from recovery.channels import spectrometer_as_plain
from recovery.plan import Estimate, Plan, Setup
from recovery.solvers import Solver, solve

# More rounds gain little: benchmarks/rounds.py.
ROUNDS = 16
_MAX_ROUNDS = 1000
# Covariances grow with the square of a block's pixels. Past 16×16, with a margin for odd shapes, it's slow.
_LARGEST_BLOCK = 400


def detail(setup: Setup, *, rounds: int = ROUNDS, solver: Solver = "nonlocal") -> Plan[Estimate]:
    """Measure each block's sum, then spend the budget on the patterns that the picture so far most needs.

    `rounds` counts the first look. Each costs latency on a real rig, and with one this is a fixed scan.
    """
    check_rounds(rounds)

    def measure(setup: Setup) -> Plan[None]:
        grid = choose_grid(setup)
        if rounds == 1 or len(grid) == 1 or grid.pixels.shape[1] > _LARGEST_BLOCK:
            yield from scan_on(setup)
        else:
            yield from refine(setup, grid, (yield from first_look(setup, grid)), rounds - 1)

    _, known = yield from spectrometer_as_plain(measure, setup.within(last_exposure(setup)))
    return Estimate(solve(known, solver))


def check_rounds(rounds: object) -> None:
    if not isinstance(rounds, Integral) or not 1 <= int(rounds) <= _MAX_ROUNDS:
        raise ValueError(f"rounds must be a whole number from 1 to {_MAX_ROUNDS:,}; got {rounds!r}.")
