"""The prior and both pattern searches, against brute force on tiny cases."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from devices.queries.grid import Grid
from devices.queries.walsh import Walsh
from recovery import Answers, Measurements
from recovery.adaptive.binning import Binning
from recovery.adaptive.blocks.block_design import BlockDesign
from recovery.adaptive.blocks.pattern_search import search_blocks
from recovery.adaptive.blocks.proposals import spatial_covariances
from recovery.adaptive.blocks.sharing import set_sizes, share_out
from recovery.adaptive.blocks.texture import Texture
from recovery.adaptive.prior import prior_fields
from recovery.adaptive.so_far import Belief
from recovery.adaptive.stripes import stripes_of
from recovery.adaptive.walsh_design import WalshDesign
from recovery.adaptive.whole.ascent import best_frames, gain_gradient
from recovery.adaptive.whole.posterior import Posterior
from recovery.adaptive.whole.striped_root import StripedRoot
from recovery.adaptive.whole.vecchia import PriorRoot
from recovery.adaptive.whole.whole_design import WholeDesign
from recovery.noise import NoiseModel
from tests.cameras import speckle


def prior_of(picture):
    """(fields, dense covariance)."""
    inside = np.ones(picture.shape, dtype=bool)
    fields = Binning(picture.shape, 1).prior(
        prior_fields(picture, 1.0, inside).reshape(5, -1), inside.ravel()
    )
    return fields, spatial_covariances(fields[None], picture.shape[1])[0].astype(float)


def conditioned(covariance, rows, variances):
    return np.linalg.inv(np.linalg.inv(covariance) + rows.T / variances @ rows)


def gain(covariance, frames, variances):
    return np.trace(covariance - conditioned(covariance, frames.T, variances))


def tiny_posterior(seed):
    """A 3×4 picture after two readings: (the product's posterior, its dense covariance, the rows)."""
    edges = PriorRoot(prior_of(3 * speckle((3, 4), seed))[0], 4)
    root = StripedRoot(edges, [], Binning((3, 4), 1), np.ones(12))
    rows = np.float32([np.ones(12), np.sign(speckle(12, seed) - 0.5)])
    dense = root.apply(np.eye(12, dtype=np.float32)).astype(float)
    return Posterior(root, rows, np.full(2, 0.5)), conditioned(dense @ dense.T, rows, 0.5), rows


ALL_FRAMES = np.array(list(itertools.product((-1.0, 1.0), repeat=12)))


def best_gain(covariance, noise):
    responses = ALL_FRAMES @ covariance
    return np.max((responses**2).sum(axis=1) / ((responses * ALL_FRAMES).sum(axis=1) + noise))


def test_the_ensemble_knows_the_period_of_stripes_and_keeps_to_the_mask():
    stripes, grid = np.tile(np.sin(np.pi / 2 * np.arange(32) + 0.3), (32, 1)), Grid((32, 32), (4, 4))
    inside = np.tile(np.arange(64) < 60, (16, 1))
    white = np.diag(inside[5]).astype(np.float32)
    [covariance] = Texture(stripes, 1.0, grid, inside).blended(white[None], slice(5, 6), Binning((8, 8), 1))
    assert covariance[0, 4] > 0.1 and covariance[0, 2] < -0.1 and covariance[0, 24] > 0.1
    assert np.trace(covariance) == pytest.approx(60, rel=1e-3)
    assert not covariance[60:].any()


def test_the_prior_is_large_at_an_edge_and_correlated_along_it():
    covariance = prior_of(np.tile(np.where(np.arange(16) < 8, 0.0, 2.0), (16, 1)))[1].reshape(16, 16, 16, 16)
    deviations = np.sqrt(np.einsum("yxyx->yx", covariance))
    correlations = covariance[8, 7] / deviations / deviations[8, 7]
    assert deviations[8, 7] > 5 * deviations[8, 1]
    assert correlations[10, 7] > 0.8
    assert correlations[8, 9] < 0.5


@pytest.mark.parametrize("seed", range(3))
def test_the_prior_is_positive_definite_and_its_sparse_root_is_close(seed):
    fields, covariance = prior_of(3 * speckle((7, 9), seed))
    root, identity = PriorRoot(fields, 9), np.eye(63, dtype=np.float32)
    dense = root.apply(identity)
    assert np.linalg.eigvalsh(covariance).min() > 0
    np.testing.assert_allclose(root.adjoint(identity), dense.T, atol=1e-5)
    assert np.linalg.norm(dense @ dense.T - covariance) < 0.2 * np.linalg.norm(covariance)


def test_both_designs_hold_the_same_stripes_and_keep_to_the_mask():
    picture, cells, inside = speckle((6, 8)), Binning((6, 8), 1), np.arange(48) % 7 > 0
    stripes, edges = stripes_of(picture, 2.0, 1.0), PriorRoot(prior_of(picture)[0], 8)
    root, identity = StripedRoot(edges, stripes, cells, inside), np.eye(48, dtype=np.float32)
    wanted = sum(
        each.in_blocks(Grid((6, 8), (1, 1)), slice(0, 1), cells, inside[None])[0] for each in stripes
    )
    found = root.apply(root.adjoint(identity)) - edges.apply(edges.adjoint(identity))
    np.testing.assert_allclose(found, wanted, atol=1e-4)
    assert wanted[1, 1] > 0.01 and not wanted[7].any()


def test_stripes_are_expected_beside_bars_and_hardly_in_speckle():
    picture = np.zeros((32, 32))
    picture[:16, :16] = np.arange(16) // 4 % 2
    upright, _ = stripes_of(picture, 1.0, 1.0)
    [covariance] = upright.in_blocks(
        Grid((32, 32), (1, 1)), slice(0, 1), Binning((32, 32), 1), np.ones((1, 1024))
    )
    beside = covariance.reshape(32, 32, 32, 32)[2, 28]
    assert beside[14, 28] == pytest.approx(beside[2, 28], rel=1e-4) and beside[2, 28] > 1
    assert beside[2, 16] < 0.2 * beside[2, 28] and beside[30, 28] < 0.2 * beside[2, 28]
    assert all(np.sum(each.profiles**2) < 0.1 * 32 for each in stripes_of(speckle((32, 32)), 1.0, 1.0))


def test_blocks_share_a_set_nearly_as_well_as_they_can():
    rng, shares = np.random.default_rng(0), []
    for _ in range(10):
        variances = np.exp(2 * rng.normal(size=(5, 1))) / np.arange(1, 5)

        def gain_of(counts, variances=variances):
            return sum((v[:k] ** 2 / (v[:k] + 0.2 * k)).sum() for v, k in zip(variances, counts, strict=True))

        counts, promised = share_out(variances**2, variances, 0.2, 8)
        assert set(counts) <= {0, 1, 2, 4} and counts.sum() < 8
        assert promised == pytest.approx(gain_of(counts))
        every = itertools.product((0, 1, 2, 4), repeat=5)
        shares.append(promised / max(gain_of(each) for each in every if sum(each) < 8))
    assert np.mean(shares) > 0.97


@pytest.mark.parametrize("channels", [1, 3])
def test_sets_keep_within_the_budget_and_the_last_ones_spend_it(channels):
    for most in range(1, 300):
        last, earlier = set_sizes(most, most, 16, channels), set_sizes(most // 2 + 1, most, 16, channels)
        assert most - 1 <= sum(last) <= most >= sum(earlier)
        assert set(last + earlier) <= {2, 4, 8, 16, 32}


def test_the_posterior_is_the_dense_one():
    posterior, covariance, _ = tiny_posterior(0)
    np.testing.assert_allclose(posterior @ np.eye(12, dtype=np.float32), covariance, atol=2e-3)


def test_the_gradient_is_that_of_the_gain_under_photon_noise():
    posterior, covariance, _ = tiny_posterior(1)
    noise, light, frames = NoiseModel(0.5, 0.3), 1 + speckle(12), speckle((12, 2), 1) - 0.5

    def gain_at(frames):
        return gain(covariance, frames, noise.variance(light @ (1 + frames) / 2))

    steps = 1e-5 * np.eye(24).reshape(24, 12, 2)
    wanted = [(gain_at(frames + step) - gain_at(frames - step)) / 2e-5 for step in steps]
    found = 2 * gain_gradient(posterior, np.float32(frames), np.float32(light), noise)
    np.testing.assert_allclose(found.ravel(), wanted, atol=5e-3)


def test_the_ascent_comes_near_the_best_of_all_frames():
    shares = []
    for seed in range(8):
        posterior, covariance, _ = tiny_posterior(seed)
        start = np.random.default_rng(seed).normal(size=(12, 1)).astype(np.float32)
        lit = best_frames(posterior, np.ones(12, np.float32), NoiseModel(5.0), start)
        shares.append(gain(covariance, 2.0 * lit - 1, 5.0) / best_gain(covariance, 5.0))
    assert np.mean(shares) > 0.85


def test_the_block_search_comes_near_the_best_of_all_patterns():
    shares = []
    for seed in range(8):
        _, prior = prior_of(3 * speckle((3, 4), seed))
        patterns, numerators, variances = np.zeros((1, 1, 1, 12), np.float32), *np.zeros((2, 1, 1, 1))
        readings = (np.zeros(1, int), np.ones((1, 12), np.float32), np.zeros(1), np.full(1, 0.5))
        found, colours = (patterns, numerators, variances), np.ones((1, 1, 1), np.float32)
        search_blocks(np.float32(prior[None]), colours, np.arange(2), readings, 5.0, False, found)
        covariance = conditioned(prior, np.ones((1, 12)), 0.5)
        achieved = gain(covariance, patterns.reshape(12, 1), 5.0)
        assert (numerators / (variances + 5.0)).item() == pytest.approx(achieved, rel=0.02)
        shares.append(achieved / best_gain(covariance, 5.0))
    assert np.mean(shares) > 0.9


def test_binned_patterns_read_what_their_pixels_do():
    cells, picture, pattern = Binning((5, 7), 2), speckle(35), speckle(12, 1)
    assert cells.summed(picture) @ pattern == pytest.approx(cells.spread(pattern) @ picture, rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "design",
    [WalshDesign((16, 16)), WholeDesign((16, 16), False, 0), BlockDesign(Grid((16, 16), (2, 2)), False)],
)
def test_every_design_goes_on_from_a_picture_that_is_all_black(design):
    look = Walsh((16, 16), Grid((16, 16), (4, 4)).walsh_rows)
    known = Measurements((16, 16), (Answers(look, np.full(16, -1.0), np.ones(16)),))
    belief = Belief.of(known, NoiseModel(1.0), None)
    asked = design(replace(belief, stack=0 * belief.stack), 8, 8)
    assert sum(map(len, asked)) <= 8
    assert all(np.isfinite(each.apply(speckle((16, 16)))).all() for each in asked) and asked
