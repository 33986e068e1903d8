"""Every data step against the dense formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from devices.queries.blocks import BlockPatterns, MixedBlocks
from devices.queries.flat import Flat
from devices.queries.grid import Grid
from devices.queries.listed import Pixels
from devices.queries.spread_blocks import SpreadBlocks
from devices.queries.walsh import Walsh
from recovery import Answers, Measurements
from recovery.solvers.steps.blockwise import blockwise_step
from recovery.solvers.steps.dense import dense_step
from recovery.solvers.steps.iterative import IterativeStep
from recovery.solvers.steps.orthogonal import pixel_step, walsh_step
from tests.cameras import speckle
from tests.query_samples import SAMPLES, SHAPE

LOOK = [Flat(SHAPE), Walsh(SHAPE, Grid(SHAPE, (2, 2)).walsh_rows[1:])]
CASES = {
    "walsh": (walsh_step, [Flat((4, 8)), Walsh((4, 8), np.array([3, 9, 9, 30]))]),
    "scrambled": (walsh_step, [Flat((4, 8)), Walsh((4, 8), np.array([3, 9, 30]), scramble=1)]),
    "pixels": (pixel_step, [SAMPLES["pixels"]]),
    "blocks": (blockwise_step, [*LOOK, SAMPLES["on/off blocks"], SAMPLES["graded blocks"]]),
    "a look finer than the blocks": (
        blockwise_step,
        [Flat(SHAPE), Walsh(SHAPE, Grid(SHAPE, (2, 4)).walsh_rows[1:]), SAMPLES["on/off blocks"]],
    ),
    "bitmaps": (dense_step, [*LOOK, SAMPLES["bitmaps"], SAMPLES["bipolar bitmaps"], SAMPLES["bitmaps"]]),
    "many small sets": (IterativeStep, [Pixels(SHAPE, np.array([i, i // 2])) for i in range(40)]),
    "any mix": (IterativeStep, [SAMPLES[name] for name in ("walsh", "dithered", "real weights", "all off")]),
}


def measured(sets, variance, uneven=False):
    scene = speckle(sets[0].shape)
    answers = tuple(Answers(q, q.apply(scene), variance * (1 + np.arange(len(q)) % 2 * uneven)) for q in sets)
    return Measurements(scene.shape, answers)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("noise", [0.0, 2.0])
def test_a_step_gives_the_posterior_mean(case, noise):
    make, sets = CASES[case]
    known = measured(sets, noise, uneven=make is not blockwise_step)
    guess = speckle(known.shape, seed=1)
    matrix = known.operator @ np.eye(guess.size)
    gain = matrix.T @ np.linalg.pinv(matrix @ matrix.T + np.diag(known.variances) / 0.3)
    wanted = guess + (gain @ (known.values - matrix @ guess.ravel())).reshape(guess.shape)
    step = make(known)
    np.testing.assert_allclose(step.exact_prox(guess, 0.3), wanted, atol=1e-4)
    np.testing.assert_allclose([step.prox(guess, 0.3) for _ in range(200)][-1], wanted, atol=1e-4)


def test_mixed_groups_give_the_same_step_as_their_patterns_one_by_one():
    patterns: BlockPatterns = SAMPLES["on/off blocks"]
    guess = speckle(SHAPE, seed=1)
    mixed, single = (
        blockwise_step(measured([*LOOK, q], 0.0)) for q in (MixedBlocks(SHAPE, patterns, 4), patterns)
    )
    np.testing.assert_allclose(mixed.exact_prox(guess, 1.0), single.exact_prox(guess, 1.0), atol=1e-9)


@given(st.lists(st.sampled_from([1, 2, 4, 8]), min_size=1, max_size=4), st.integers(0, 2))
@settings(deadline=None, max_examples=30)
def test_spread_patterns_come_apart_despite_an_offset_and_are_as_quiet_as_they_are_long(counts, spare):
    counts, grid = sorted(counts, reverse=True), Grid(SHAPE, (2, 2))
    levels = (speckle((sum(counts), grid.pixels.shape[1])) > 0.5).astype(np.int8)
    patterns = BlockPatterns(SHAPE, grid.counts, np.repeat([2, 0, 3, 1][: len(counts)], counts), levels)
    spread, picture = SpreadBlocks(SHAPE, patterns, 1 << sum(counts).bit_length() + spare), speckle(SHAPE, 1)
    frames = np.array([spread.render(index) for index in range(len(spread))])
    values, variances = spread.unmixed(np.tensordot(frames, picture) + 7, np.full(len(spread), 3.0))
    np.testing.assert_allclose(
        values, (patterns.apply(picture) - patterns.opposite().apply(picture)) / 2, atol=1e-9
    )
    np.testing.assert_allclose(variances, 3 * np.repeat(counts, counts) / len(spread))


@pytest.mark.parametrize("make", [walsh_step, pixel_step, blockwise_step])
def test_a_fast_step_declines_patterns_that_it_does_not_suit(make):
    assert make(measured([*LOOK, SAMPLES["on/off blocks"], SAMPLES["pixels"]], 0.0)) is None
