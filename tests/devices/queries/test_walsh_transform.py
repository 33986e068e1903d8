import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import hadamard

from devices.queries.walsh_transform import rows_by_sequency, walsh_transform


@given(st.integers(0, 9), st.integers(1, 3), st.integers(0, 99))
def test_each_run_is_multiplied_by_the_sylvester_matrix(power, runs, seed):
    values = np.random.default_rng(seed).normal(size=(runs, 1 << power))
    np.testing.assert_allclose(walsh_transform(values, 1 << power), values @ hadamard(1 << power), atol=1e-10)


@pytest.mark.parametrize(("shape", "dtype"), [((64, 128), np.float32), ((128, 256), np.float64)])
def test_a_picture_gets_the_two_dimensional_transform(shape, dtype):
    picture = np.random.default_rng(0).normal(size=shape).astype(dtype)
    spectrum = walsh_transform(picture)
    assert spectrum.dtype == dtype
    np.testing.assert_allclose(spectrum, hadamard(shape[0]) @ picture @ hadamard(shape[1]), atol=1e-3)


def test_other_lengths_are_refused():
    with pytest.raises(ValueError, match="power of two"):
        walsh_transform(np.ones(12))


def test_sequency_counts_sign_changes():
    rows = hadamard(32)[rows_by_sequency(32)]
    assert np.count_nonzero(np.diff(rows), axis=1).tolist() == list(range(32))
