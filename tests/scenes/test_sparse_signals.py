import numpy as np
import pytest

from scenes.sparse_signals import TAILS, sparse_signal


@pytest.mark.parametrize("p", [0.5, 1, 2])
@pytest.mark.parametrize("tail", [tail for tail in TAILS if tail != "none"])
def test_strength_is_the_ratio_of_head_to_tail(tail, p):
    sizes = np.sort(np.abs(sparse_signal(4096, 32, tail, strength=1.5, p=p)))
    assert np.linalg.norm(sizes[-32:], p) / np.linalg.norm(sizes[:-32], p) == pytest.approx(1.5, rel=0.03)


def test_no_tail_leaves_exactly_k_entries():
    assert np.count_nonzero(sparse_signal(1000, 7, "none")) == 7


def test_the_seed_fixes_the_signal_and_unsigned_is_its_size():
    signal = sparse_signal(100, 3, seed=4)
    assert signal.min() < 0
    np.testing.assert_array_equal(np.abs(signal), sparse_signal(100, 3, seed=4, signed=False))
    assert not np.array_equal(signal, sparse_signal(100, 3, seed=5))


@pytest.mark.parametrize("tail", TAILS)
def test_a_signal_may_be_all_head(tail):
    assert np.abs(sparse_signal(3, 3, tail)).min() >= 0.5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"k": 0}, "k from 1"), ({"k": 11}, "k from 1"), ({"tail": "long"}, "gaussian"), ({"p": 0}, "positive")],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sparse_signal(**{"n": 10, "k": 2, **arguments})
