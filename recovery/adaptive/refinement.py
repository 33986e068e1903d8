"""The loop of `detail`: solve, model what is still unknown in each block, and ask where it is most."""

import math
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries
from devices.queries.blocks import BlockPatterns
from devices.queries.grid import Grid
from recovery.adaptive.packing import Packer
from recovery.adaptive.proposals import propose
from recovery.block_readings import block_readings
from recovery.measurements import Measurements, in_working_units
from recovery.plan import Plan, Round, Setup
from recovery.solvers.gauge import Gauge
from recovery.solvers.nonlocal_prior import nonlocal_denoiser
from recovery.solvers.plug_and_play import alternate
from recovery.solvers.steps.fit import Fit
from recovery.solvers.tv import minimise_variation

# Covariances grow with the square of a block's pixels. Past 16×16, with a margin for odd shapes, it's slow.
LARGEST_BLOCK = 400

# The total grows as the round's number to this power: early rounds are short, since they teach the most.
_GROWTH = 1.4
# The picture between rounds: warm-started total variation, sharpened by a few non-local steps.
_TV_ITERATIONS = 40
_NONLOCAL_STEPS = 2
# A block may take this many times its even share of a round.
_GREED = 5.0
# The prior's unit, in contrasts. It sets the balance between the model and the noise.
_PRIOR_UNIT = 1.2
# Later rounds look for fainter things, so groups are sized as if the noise were this much larger,
# times the share of the budget that is still to come.
_CAUTION = 4.0
_CAUTION_POWER = 1.0
_ASSUME = 2.0


def refine(setup: Setup, grid: Grid, known: Measurements, rounds: int) -> Plan[None]:
    """Spend the budget in `rounds` rounds on patterns inside the blocks, whose sums are already `known`."""
    packer = Packer(grid, setup.camera)
    sample = BlockPatterns(grid.shape, grid.counts, np.zeros(1, int), grid.pixels[:1] * 0, 1, packer.bipolar)
    price = setup.price(sample)
    _, unit = in_working_units(known)
    # A ±1 pattern shown as (1 + w) / 2 has half the signal; shown as a pair, the noise of two readings.
    noise = (
        setup.noise * (2 if not packer.bipolar else 1 if setup.camera.levels is None else math.sqrt(2)) / unit
    )
    first, last = len(known), len(known) + setup.remaining() // price
    smooth = None
    for total in np.linspace(first ** (1 / _GROWTH), last ** (1 / _GROWTH), rounds + 1)[1:] ** _GROWTH:
        most = int(setup.remaining()) // price
        count = min(round(total) - len(known), most)
        if count > 0:
            smooth, asked = _next_round(in_working_units(known, unit)[0], smooth, packer, noise, count, most)
            if asked:
                known = replace(known, answers=known.answers + (yield Round(*asked)))


def _next_round(
    known: Measurements, smooth: Array | None, packer: Packer, noise: float, count: int, most: int
) -> tuple[Array, list[Queries]]:
    """(the smooth picture to start from next time, about `count` queries to ask)."""
    fit = Fit(known)
    gauge = Gauge.of(fit)
    smooth = minimise_variation(fit, gauge, gauge.rough if smooth is None else smooth, _TV_ITERATIONS)
    stack = alternate(fit, gauge, smooth, nonlocal_denoiser(), _NONLOCAL_STEPS)

    readings = block_readings(known, packer.grid)
    assert readings is not None
    unit = _PRIOR_UNIT * gauge.contrast
    readings = replace(readings, values=readings.values / unit, variances=readings.variances / unit**2)
    variance = (noise / unit) ** 2
    blocks, size = packer.grid.pixels.shape
    share = count / (blocks * len(stack))
    turns = max(min(int(_GREED * share) + 2, size), math.ceil(share) + 1)
    proposals = propose(stack / gauge.contrast, readings, turns, _ASSUME * variance / blocks, packer.graded)
    if not variance:
        return smooth, packer.singly(proposals, count)
    caution = _CAUTION * ((len(known) + most) / (len(known) + count)) ** _CAUTION_POWER
    return smooth, packer.mixed(proposals, count, most, variance, caution)
