"""The loop of `detail`: solve, model what is still unknown in each block, and ask where it is most."""

import math
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries
from devices.queries.blocks import BlockPatterns
from devices.queries.grid import Grid
from recovery.adaptive.packing import Packer
from recovery.adaptive.proposals import Wanted, propose
from recovery.block_readings import block_readings
from recovery.measurements import Measurements, in_working_units
from recovery.plan import Plan, Round, Setup
from recovery.solvers.gauge import Gauge
from recovery.solvers.nonlocal_prior import nonlocal_denoiser
from recovery.solvers.plug_and_play import alternate
from recovery.solvers.steps.fit import Fit
from recovery.solvers.tv import minimise_variation

# The picture between rounds: warm-started total variation, sharpened by a few non-local steps.
_TV_ITERATIONS = 40
_NONLOCAL_STEPS = 2
# A block may take this many times its even share of a round.
_GREED = 6.0
# How strongly exposures favour the blocks that look busy. Noise, or few readings in a block, make that look
# less reliable, and a more even spread then finds detail that the picture so far hides.
_BOLD_FOCUS, _WARY_FOCUS = 0.43, 0.33
_DEPTH_FOR_BOLDNESS = 5
# Grey weights follow an eigenvector more closely, but pass less light and lean harder on the model. They pay
# with exact readings, from this many for each block.
_DEPTH_FOR_GREY = 24
# The prior's unit, in contrasts. It sets the balance between the model and the noise.
_PRIOR_UNIT = 1.1
# Later rounds look for fainter things, so groups are sized as if the noise were this much larger,
# times the factor by which the scan has still to grow.
_CAUTION = 6.0
# Patterns are designed for the noise of a group that holds this share of the blocks.
_TYPICAL_GROUP = 1 / 8


def query_price(setup: Setup, grid: Grid) -> int:
    """The exposures that one pattern inside a block takes."""
    dark = np.zeros_like(grid.pixels[:1])
    bipolar = Packer(grid, setup.camera).bipolar
    return setup.price(BlockPatterns(grid.shape, grid.counts, np.zeros(1, int), dark, 1, bipolar))


def refine(setup: Setup, grid: Grid, known: Measurements, rounds: int) -> Plan[None]:
    """Spend the budget in `rounds` rounds on patterns inside the blocks, whose sums are already `known`."""
    price = query_price(setup, grid)
    _, unit = in_working_units(known)
    first, last = len(known), len(known) + setup.remaining() // price
    deep = last >= _DEPTH_FOR_GREY * len(grid) * setup.camera.separate_channels
    packer = Packer(grid, setup.camera, graded=deep and not setup.noise and setup.camera.shows_grey)
    noise = setup.noise * packer.noise_factor / unit
    smooth = None
    for total in np.linspace(first, last, rounds + 1)[1:]:  # equal rounds did better than growing ones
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
    bold = not variance and len(known) + most >= _DEPTH_FOR_BOLDNESS * blocks * len(stack)
    typical = variance / max(_TYPICAL_GROUP * blocks, 1)
    wanted = Wanted(turns, typical, packer.graded, _BOLD_FOCUS if bold else _WARY_FOCUS)
    proposals = propose(stack / gauge.contrast, readings, wanted)
    if not variance:
        return smooth, packer.singly(proposals, count)
    caution = _CAUTION * (len(known) + most) / (len(known) + count)
    return smooth, packer.mixed(proposals, count, most, variance, caution)
