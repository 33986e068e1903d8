"""Each order against its definition, on the frames that a camera is really shown."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.linalg import hadamard

from recovery.scans.orders import ORDERS
from simulator import acquire
from tests.cameras import CountingCamera


def frames_in(order, shape=(8, 8)):
    camera = CountingCamera(np.ones(shape))
    acquire(camera, "hadamard", order=order, solver="linear")
    return np.array(camera.frames)


def changes(lines):
    return np.count_nonzero(np.diff(lines), axis=-1)


def test_natural_is_the_sylvester_matrix_row_by_row():
    np.testing.assert_array_equal(frames_in("natural", (4, 16)).reshape(64, 64), hadamard(64) > 0)


@pytest.mark.parametrize("shape", [(8, 8), (4, 16), (64,)])
def test_sequency_counts_the_sign_changes_of_the_flattened_picture(shape):
    assert changes(frames_in("sequency", shape).reshape(64, 64)).tolist() == list(range(64))


@pytest.mark.parametrize(
    ("order", "key"),
    [("zigzag", np.add), ("square", np.maximum), ("hyperbolic", lambda i, j: i * j + (i**2 + j**2) / 4)],
)
def test_two_dimensional_orders_sort_by_the_changes_down_and_across(order, key):
    frames = frames_in(order)
    assert (np.diff(key(changes(frames[:, :, 0]), changes(frames[:, 0]))) >= 0).all()


def test_zigzag_moves_to_a_neighbour_at_every_step():
    frames = frames_in("zigzag")
    assert np.abs(np.diff([changes(frames[:, :, 0]), changes(frames[:, 0])])).max() == 1


def test_cake_cutting_sorts_by_the_number_of_pieces():
    pieces = [ndimage.label(frame)[1] + ndimage.label(1 - frame)[1] for frame in frames_in("cake-cutting")]
    assert pieces == sorted(pieces)


def test_no_two_orders_are_the_same():
    assert len({frames_in(order).tobytes() for order in ORDERS}) == len(ORDERS)
