import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.queries.listed import Pixels
from devices.queries.sparse.haar import OnHaar, coarse_to_fine, haar_coefficients, haar_picture

shapes = st.lists(st.integers(1, 40), min_size=1, max_size=2).map(tuple)


@given(shapes)
def test_the_transform_is_orthonormal_on_any_shape(shape):
    picture = np.random.default_rng(0).normal(size=shape)
    coefficients = haar_coefficients(picture)
    assert np.linalg.norm(coefficients) == pytest.approx(np.linalg.norm(picture))
    np.testing.assert_allclose(haar_picture(coefficients), picture, atol=1e-12)


@given(shapes)
def test_a_flat_picture_has_one_coefficient(shape):
    np.testing.assert_allclose(haar_coefficients(np.ones(shape)).ravel()[1:], 0, atol=1e-12)


def test_a_line_has_the_textbook_coefficients():
    np.testing.assert_allclose(haar_coefficients(np.array([4, 2, 5, 5])), [8, -2, np.sqrt(2), 0], atol=1e-12)


def test_the_coarsest_wavelets_give_block_means():
    picture = np.random.default_rng(0).random((8, 8))
    coefficients = haar_coefficients(picture)
    coefficients.flat[coarse_to_fine((8, 8))[16:]] = 0
    np.testing.assert_allclose(haar_picture(coefficients)[::2, ::2], picture.reshape(4, 2, 4, 2).mean((1, 3)))


def test_dither_keeps_a_faint_wavelet_that_rounding_would_lose():
    shape = (2**19,)
    queries = OnHaar(shape, Pixels(shape, np.array([0, 2**19 - 1])), dither=1)
    faint = 2**-9.5
    assert faint < queries.peak / queries.steps / 2 * 1.001
    assert queries.render(0).mean() == pytest.approx(faint, rel=0.01)


def test_a_single_wavelet_needs_no_grey_levels():
    queries = OnHaar((8, 8), Pixels((8, 8), np.array([9])), dither=1)
    assert queries.steps == 1
    np.testing.assert_allclose(queries.render(0), OnHaar((8, 8), queries.inner).render(0), atol=1e-12)
