import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from devices.queries.base import Queries
from devices.queries.listed import Pixels
from devices.queries.storage import from_bytes, to_bytes
from tests.query_samples import SAMPLES


@given(
    arrays.arrays(
        st.sampled_from(["?", "i1", "u2", ">i4", "i8", "u8", "f4", "f8"]), arrays.array_shapes(min_side=0)
    )
)
def test_any_array_of_numbers_comes_back(array):
    np.testing.assert_array_equal(from_bytes(to_bytes(Pixels((4,), array))).indices, array)


@given(st.data())
def test_damaged_bytes_give_queries_or_a_value_error(data):
    stored = bytearray(to_bytes(SAMPLES["mixed on/off"]))
    stored[data.draw(st.integers(0, len(stored) - 1))] = data.draw(st.integers(0, 255))
    with contextlib.suppress(ValueError):
        assert isinstance(from_bytes(bytes(stored)), Queries)


def test_a_raster_scan_takes_almost_no_room():
    assert len(to_bytes(Pixels((256, 256), np.arange(65536)))) < 4000


def test_a_type_that_no_release_could_rebuild_is_refused():
    class Mine(Pixels):
        pass

    with pytest.raises(ValueError, match="Mine"):
        to_bytes(Mine((4,), np.arange(2)))
