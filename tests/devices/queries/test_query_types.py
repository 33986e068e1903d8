import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.queries.fringes import Fringes
from devices.queries.grid import Grid
from devices.queries.walsh import Walsh, natural_rows
from tests.query_contract import check_query_contract
from tests.query_samples import SAMPLES

shapes = st.lists(st.integers(1, 13), min_size=1, max_size=2).map(tuple)


def patterns_of(queries):
    return np.array([queries.render(i).ravel() for i in range(len(queries))])


@pytest.mark.parametrize("name", SAMPLES)
def test_every_type_keeps_the_contract(name):
    check_query_contract(SAMPLES[name])


@given(shapes)
def test_a_full_walsh_scan_is_invertible_on_any_shape(shape):
    patterns = patterns_of(Walsh(shape, natural_rows(shape)))
    assert patterns.shape == (np.prod(shape),) * 2
    assert np.linalg.matrix_rank(patterns) == np.prod(shape)


@given(shapes, st.booleans())
def test_fringes_keep_the_contract_on_any_shape(shape, dithered):
    height, width = (1, *shape)[-2:]
    waves = np.array([[height - 1, width // 2, 1], [0, width - 1, 2], [height // 2, 0, 3]])
    check_query_contract(Fringes(shape, (height, width), waves, dithered))


def test_a_dithered_fringe_averages_to_the_smooth_one():
    smooth, dithered = (
        Fringes((64, 64), (64, 64), np.array([[1, 1, 0]]), each).render(0) for each in (False, True)
    )
    assert np.abs((dithered - smooth).reshape(16, 4, 16, 4).mean(axis=(1, 3))).max() < 0.25


@given(st.integers(4, 70), st.integers(4, 70))
def test_a_grid_tiles_the_picture_and_its_walsh_rows_are_flat_on_each_block(height, width):
    grid = Grid((height, width), (2, 4))
    assert sorted(grid.pixels[grid.pixels >= 0]) == list(range(height * width))
    for pattern in patterns_of(Walsh(grid.shape, grid.walsh_rows)):
        np.testing.assert_array_equal(np.abs(grid.cut(pattern).sum(axis=1)), (grid.pixels >= 0).sum(axis=1))


def test_unmixing_gives_each_pattern_its_reading_whatever_the_offset():
    mixed = SAMPLES["mixed on/off"]
    picture = np.random.default_rng(0).random(mixed.shape)
    readings, variances = mixed.unmixed(mixed.apply(picture) + 5.0, np.full(len(mixed), 2.0))
    wanted = (mixed.patterns.apply(picture) - mixed.patterns.opposite().apply(picture)) / 2
    np.testing.assert_allclose(readings, wanted, atol=1e-12)
    np.testing.assert_allclose(variances, 2.0 / mixed.order)
