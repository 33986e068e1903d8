"""The loop of `detail`: solve, model what is still unknown, and show the patterns that would tell most."""

import math

from devices.queries.grid import Grid
from recovery.adaptive.blocks.block_design import MOST_CELLS, BlockDesign
from recovery.adaptive.first_look import SMALLEST_CELL, Look, halved, scan_on, walsh_round
from recovery.adaptive.pacing import rounds_despite_lag, thinking_seconds
from recovery.adaptive.resolution import resolved_coefficients
from recovery.adaptive.so_far import Belief, answer_noise, is_bipolar
from recovery.adaptive.walsh_design import WalshDesign, sparser_in_walsh
from recovery.adaptive.whole.whole_design import WholeDesign
from recovery.plan import Plan, Round, Setup
from recovery.solvers.steps.dense import MOST_WEIGHTS

Design = WholeDesign | BlockDesign | WalshDesign

# Whole-picture design takes frames² × pixels operations. This many are a few seconds' worth.
_MOST_WORK = 1100**2 * 64**2
# With exact readings blocks do nearly as well, so less is worth spending.
_MOST_EXACT_WORK = _MOST_WORK / 6
# It begins when the lowest Walsh patterns have had this share of its frames.
_WALSH_SHARE = 0.25
# Fewer than this show too little to steer by, and miss the rows and columns that things stand in.
_FEWEST_WALSH = 48
# Larger blocks are better and slower. One holds up to this many resolved coefficients.
_BLOCK_COEFFICIENTS = 16
_FEWEST_BLOCKS = 16
# Grey weights follow an eigenvector more closely, but pass less light and lean harder on the model. They pay
# with exact readings, from this share of a raster scan.
_SHARE_FOR_GREY = 0.375


def resolvable(setup: Setup, look: Look) -> float:
    """How many coefficients of each channel the whole scan can resolve."""
    noise = answer_noise(setup.camera, setup.noise_now(), look.total).variance(look.total / 2) ** 0.5
    return resolved_coefficients(setup.camera.pixels_inside, _readings(setup), look.contrast, float(noise))


def dense_frames(setup: Setup) -> float:
    """How many different frames a whole-picture design would have; 0 where it isn't used."""
    if setup.camera.channels is not None:
        return 0
    work = _MOST_WORK if setup.noise else _MOST_EXACT_WORK
    return min(_readings(setup), math.sqrt(work / setup.pixels), MOST_WEIGHTS / setup.pixels)


def choose_design(setup: Setup, look: Look) -> Design:
    """The whole picture at once where that is affordable, and blocks elsewhere."""
    camera, pixels, bipolar = setup.camera, setup.camera.pixels_inside, is_bipolar(setup.camera)
    readings, coefficients, frames = _readings(setup), resolvable(setup, look), dense_frames(setup)
    if setup.noise and coefficients <= len(look.grid) and camera.channels is None and setup.mask is None:
        # The noise hides all that is finer than the look, so any edges would be the noise's own.
        return WalshDesign(setup.shape, "with the Walsh patterns that stand out of the noise")
    # Repeating frames loses much on a scene that is finer than the look suggests, so that takes a margin.
    if frames == readings or 2 * max(coefficients, len(look.grid)) <= frames:
        showings = math.ceil((readings - len(look.grid)) / max(frames - len(look.grid), 1)) or 1
        return WholeDesign(setup.shape, bipolar, setup.seed, showings)
    grid, largest = Grid(setup.shape, (1, 1)), _BLOCK_COEFFICIENTS * pixels / coefficients
    # They may be twice as large if that leaves them unbinned.
    largest = max(largest, SMALLEST_CELL, min(2 * largest, MOST_CELLS))
    while (len(grid) < _FEWEST_BLOCKS or math.prod(grid.block_shape) > largest) and look.grid.refines(
        halved(grid)
    ):
        grid = halved(grid)
    graded = camera.shows_grey and not setup.noise and readings >= _SHARE_FOR_GREY * pixels
    return BlockDesign(grid, bipolar, graded)


def follow_detail(setup: Setup, design: Design, look: Look, rounds: int) -> Plan[Design]:
    """Spend the rest of the budget in so many equal rounds. Returns the design that it ended with."""
    price, belief = setup.price(design.sample()), None
    if isinstance(design, WholeDesign) and rounds > 2:
        known = len(setup.known())
        frames = known + setup.remaining() / price / design.showings
        if (more := max(int(_WALSH_SHARE * frames), min(_FEWEST_WALSH, setup.pixels // 4)) - known) > 0:
            yield from walsh_round(setup, more * price)
            rounds -= 1
    for left in range(rounds_despite_lag(setup, rounds), 0, -1):
        if clock := setup.clock:
            seconds = thinking_seconds(setup, dense_frames(setup) * isinstance(design, WholeDesign))
            if clock.left() < 2 * seconds + clock.pace.latency:  # the rig was slower than it seemed
                yield from scan_on(setup)
                break
            clock.think(seconds)
        most = int(setup.remaining()) // price
        if not (count := most // left):
            continue
        belief = Belief.of(setup.known(), answer_noise(setup.camera, setup.noise_now(), look.total), belief)
        if not isinstance(design, WalshDesign) and sparser_in_walsh(belief):
            design = WalshDesign(setup.shape)
        if (asked := design(belief, count, most)) is None:  # the scan was taken over from another plan
            yield from scan_on(setup)
            break
        if asked:
            yield Round(*asked)
    return design


def _readings(setup: Setup) -> float:
    """How many answers each channel will have in the end."""
    price = setup.price(WholeDesign(setup.shape, is_bipolar(setup.camera), 0).sample())
    return (len(setup.known()) + setup.remaining() // price) / setup.camera.separate_channels
