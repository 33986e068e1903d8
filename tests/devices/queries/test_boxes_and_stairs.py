import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.queries.listed import Listed, Pixels
from devices.queries.sparse.boxes import Boxes
from devices.queries.sparse.stairs import Shuffle, Stairs
from devices.queries.walsh import Walsh
from tests.query_contract import check_query_contract

TILES = np.array([[0, 2, 0, 3], [0, 2, 3, 7], [2, 5, 0, 1], [2, 5, 1, 7]])


@pytest.mark.parametrize(
    "queries",
    [
        Boxes((5, 7), TILES, Walsh((4,), np.arange(4))),
        Boxes((5, 7), TILES[:3], Walsh((8,), np.arange(8)), on_off=True),
        Boxes((5, 7), TILES[1:], Pixels((3,), np.array([2, 0]))),
        Boxes(
            (9,), np.array([[0, 1, 1, 4], [0, 1, 6, 7]]), Listed.from_patterns(np.array([[1, -2], [0, 3]]))
        ),
        Stairs(
            (5, 7),
            3,
            np.array([0, 2, 3]),
            np.array([0, 9, 4]),
            np.array([4, 35, 5]),
            np.array([1, -0.3, 0.5]),
        ),
    ],
)
def test_contract(queries):
    check_query_contract(queries)


def test_boxes_span_the_picture_only_if_they_tile_it():
    mixing = Walsh((4,), np.arange(4))
    assert Boxes((5, 7), TILES, mixing).spans_picture
    assert not Boxes((5, 7), TILES[:3], mixing).spans_picture
    assert not Boxes((5, 7), TILES, mixing, on_off=True).spans_picture


@pytest.mark.parametrize("box", [[0, 6, 0, 1], [-1, 1, 0, 1], [0, 1, 3, 2], [0, 1, 0, 8]])
def test_a_box_outside_the_picture_is_refused(box):
    with pytest.raises(ValueError, match="outside the picture"):
        Boxes((5, 7), np.array([box]), Pixels((1,), np.arange(1)))


@given(st.integers(1, 3000), st.integers(0, 2**63 - 1))
def test_a_shuffle_is_one_to_one(pixels, seed):
    shuffle, places = Shuffle(pixels, seed), np.arange(pixels)
    np.testing.assert_array_equal(shuffle.places_of(shuffle.pixels_at(places)), places)


def test_a_shuffle_never_changes():
    """Run files rebuild their patterns from it."""
    shuffle, places = Shuffle(1000, 7), np.arange(3)
    assert shuffle.pixels_at(places).tolist() == [725, 582, 439]
    np.testing.assert_allclose(shuffle.gains_at(places), [-0.903472, -0.953081, 0.994066], atol=1e-6)
