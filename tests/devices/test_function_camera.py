import numpy as np
import pytest

from devices import DeviceError, FunctionCamera
from simulator import acquire
from tests.cameras import speckle


@pytest.mark.parametrize(
    ("levels", "value"), [(2, 0.5), (2, 255.0), (256, 0.3), (256, -1 / 255), (None, np.nan)]
)
def test_a_frame_that_the_modulator_cannot_show_is_refused_before_it_is_shown(levels, value):
    shown = []
    with pytest.raises(ValueError, match=r"shows only|NaN"):
        FunctionCamera(shown.append, (2, 2), levels).measure(np.full((2, 2), value))
    assert not shown


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"shape": (200_000, 200_000)}, "past the limit of 16,777,216"),
        ({"shape": (4, 0)}, "A shape is"),
        ({"shape": (4, 4, 3)}, "A shape is"),
        ({"shape": (4, 4), "levels": 1}, "levels must be"),
        ({"shape": (4, 4), "noise": -1}, "noise must be"),
        ({"shape": (4, 4), "channels": 0}, "channels must be"),
        ({"shape": (4, 4), "spectrometer": True}, "channels="),
    ],
)
def test_an_impossible_camera_is_refused_with_the_cause(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        FunctionCamera(np.sum, **keywords)


@pytest.mark.parametrize("reading", [None, np.nan, "dark", [1.0, 2.0]])
def test_a_reading_that_is_not_one_number_is_a_device_error(reading):
    with pytest.raises(DeviceError):
        FunctionCamera(lambda frame: reading, (2, 2)).measure(np.ones((2, 2)))


def test_measure_many_takes_whole_stacks():
    scene, stacks = speckle((4, 4)), []

    def measure_many(frames):
        stacks.append(len(frames))
        return np.tensordot(frames, scene)

    camera = FunctionCamera(pytest.fail, (4, 4), noise=0.0, measure_many=measure_many)
    np.testing.assert_allclose(acquire(camera, "hadamard", solver="linear").image, scene)
    assert stacks == [16]


@pytest.mark.parametrize(("spectrometer", "exposures"), [(False, 48), (True, 16)])
def test_channels_come_back_on_the_last_axis(spectrometer, exposures):
    scene = speckle((4, 4, 3))

    def measure(frame, channel=slice(None)):
        return np.tensordot(frame, scene)[channel]

    camera = FunctionCamera(measure, (4, 4), noise=0.0, channels=3, spectrometer=spectrometer)
    result = acquire(camera, "hadamard", solver="linear")
    np.testing.assert_allclose(result.image, scene)
    assert result.cost.exposures == result.cost.queries == exposures
