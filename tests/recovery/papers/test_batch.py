import numpy as np
import pytest

from benchmarks.papers.trials import batch_holds, queries_by_channel, uneven_channels
from devices import FunctionCamera, SimulatedCamera
from simulator import acquire

COUNTS = [1, 1, 17, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("epsilon", [None, 0.5])
@pytest.mark.parametrize("tail", ["none", "gaussian", "gap"])
def test_the_full_channel_gets_the_queries(tail, epsilon):
    matrix = uneven_channels(2**12, COUNTS, tail, 2, seed=0)
    result = acquire(SimulatedCamera(matrix, "ideal", channels=8), "batch", k=3, epsilon=epsilon)
    assert batch_holds(matrix, result.image, 3, 1.5)
    assert not batch_holds(matrix, np.zeros_like(matrix), 3, 1.5)
    assert queries_by_channel(result)[2] > np.median(queries_by_channel(result)) * (1.5 if epsilon else 2)
    assert result.cost.rounds <= 4 + (3 if epsilon else 0)


@pytest.mark.parametrize("counts", [[7, 1, 1], [1, 12, 1, 5, 1], [4] * 6])
def test_algorithm_1_is_exact_and_trimmed_for_any_number_of_channels(counts):
    matrix = uneven_channels(2**11, counts, "none", 1, seed=1)
    k = sum(counts) // len(counts)
    image = acquire(SimulatedCamera(matrix, "ideal", channels=len(counts)), "batch", k=k).image
    np.testing.assert_allclose(image, matrix, atol=1e-12)
    assert np.count_nonzero(image) == sum(counts)


def test_algorithm_2_improves_on_algorithm_1():
    matrix = uneven_channels(2**12, COUNTS, "decoys", 1, seed=0)
    camera = SimulatedCamera(matrix, "ideal", channels=8)
    first, second = (
        np.abs(acquire(camera, "batch", k=3, epsilon=e).image - matrix).sum() for e in (None, 0.5)
    )
    assert second < first / 2


@pytest.mark.slow
def test_a_spectrometer_measures_all_channels_at_once():
    matrix = uneven_channels(2**12, COUNTS, "gaussian", 4, seed=0)
    filters = FunctionCamera(lambda frame, j: frame @ matrix[:, j], 2**12, None, 0.0, channels=8)
    spectrometer = FunctionCamera(
        lambda frame: frame @ matrix, 2**12, None, 0.0, channels=8, spectrometer=True
    )
    one_by_one, at_once = (acquire(camera, "batch", k=3, epsilon=0.5) for camera in (filters, spectrometer))
    np.testing.assert_allclose(at_once.image, one_by_one.image, atol=1e-9)
    assert at_once.cost.exposures < one_by_one.cost.exposures / 2


@pytest.mark.parametrize("rig", ["lab-dmd", "projector"])
def test_clipped_cauchy_weights_still_find_the_full_channel(rig):
    matrix = np.abs(uneven_channels(2**11, [1, 13, 1, 1], "none", 1, seed=0)).reshape(32, 64, 4)
    image = acquire(SimulatedCamera(matrix, rig), "batch", k=4).image
    np.testing.assert_allclose(image, matrix, atol=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("tail", ["none", "gaussian", "power-law"])
def test_sixteen_channels_take_under_a_sixteenth_of_a_raster_scan(tail):
    matrix = uneven_channels(2**16, [49] + [1] * 15, tail, 2, seed=0)
    result = acquire(SimulatedCamera(matrix, "ideal", channels=16), "batch", k=4, epsilon=0.5)
    assert batch_holds(matrix, result.image, 4, 1.5)
    assert result.cost.exposures <= matrix.size / 16
    assert queries_by_channel(result)[0] > 3 * np.median(queries_by_channel(result))
