import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from recovery import find_duplicate

N = 20_000
STREAMS = {
    "one item twice": lambda rng: np.append(np.arange(1, N), rng.integers(1, N)),
    "uniform": lambda rng: rng.integers(1, N, N),
    "one item often": lambda rng: np.append(np.arange(1, N // 2 + 1), np.full(N // 2, N - 1)),
}


@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.parametrize("seed", range(2))
def test_a_duplicate_is_found_in_few_passes(name, seed):
    rng = np.random.default_rng(seed)
    items, passes = rng.permutation(STREAMS[name](rng)).tolist(), []

    def stream():
        passes.append(None)
        yield from items

    assert items.count(find_duplicate(stream, n=N, seed=seed)) > 1
    assert len(passes) <= 20


@given(st.integers(2, 40).flatmap(lambda n: st.lists(st.integers(1, n - 1), min_size=n, max_size=n)))
def test_the_answer_always_repeats(items):
    assert items.count(find_duplicate(lambda: items, n=len(items))) > 1


@pytest.mark.parametrize(
    ("items", "n", "cause"),
    [
        ([0, 1, 1], 3, "got 0"),
        ([1, 1, 3], 3, "got 3"),
        ([1, 1.5, 1], 3, "got 1.5"),
        ([1, "2", 1], 3, "got '2'"),
        ([1, [2], 1], 3, r"got \[2\]"),
        ([1, 2], 3, "gave 2 items"),
        ([1], 1, "n must be"),
    ],
)
def test_a_stream_that_breaks_the_promise_is_refused(items, n, cause):
    with pytest.raises(ValueError, match=cause):
        find_duplicate(lambda: items, n=n)


def test_a_stream_that_cannot_start_again_is_refused():
    once = iter([*range(1, 100), 7])
    with pytest.raises(ValueError, match="start afresh"):
        find_duplicate(lambda: once, n=100)
    with pytest.raises(TypeError, match="function"):
        find_duplicate([1, 1], n=2)
