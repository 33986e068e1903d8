import numpy as np
from scipy import stats

from devices.queries import hashing


def test_seed_zero_is_the_reference_splitmix64_stream():
    assert hashing.hash64(0, np.arange(3)).tolist() == [
        0xE220A8397B1DCDAF,
        0x6E789E6AA1B965F4,
        0x06C45D188009454F,
    ]


def test_values_depend_on_the_counter_alone():
    np.testing.assert_array_equal(
        hashing.uniform(5, np.arange(100))[[70, 3]], hashing.uniform(5, np.array([70, 3]))
    )


def test_draws_follow_their_distributions_and_seeds_are_independent():
    counters = np.arange(20_000)
    first, second = (hashing.normal(hashing.derive(1, label), counters) for label in ("a", "b"))
    assert stats.kstest(first, "norm").pvalue > 0.01
    assert stats.chisquare(np.bincount(hashing.integers(2, counters, 7))).pvalue > 0.01
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.03
