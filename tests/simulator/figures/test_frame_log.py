import numpy as np
import pytest

from devices import FunctionCamera, SimulatedCamera
from scenes import load_scene
from simulator.acquisition import scan
from simulator.figures.frame_log import FrameLog, exposure_map, frame_at


def test_the_log_has_the_frames_that_the_camera_got():
    scene, got, log = load_scene("camera", 8), [], FrameLog()
    camera = FunctionCamera(lambda frame: got.append(frame) or (frame * scene).sum(), (8, 8), pairs=True)
    scan(camera, "hadamard", {"solver": "linear"}, budget=31, watchers=[log])
    assert np.array_equal([frame_at(log.shown(), number) for number in range(log.exposures)], got)


@pytest.mark.parametrize("method", ["raster", "hadamard", "random", "fourier", "auto"])
def test_the_map_accounts_for_every_exposure(method):
    log = FrameLog()
    result = scan(SimulatedCamera(load_scene("camera", 16), "binary"), method, {}, budget=60, watchers=[log])
    spent = exposure_map(log.shown(), (16, 16))
    assert spent.sum() == pytest.approx(result.cost.exposures)
    assert spent.min() >= -1e-9


def test_a_raster_scan_spends_where_it_has_been():
    log = FrameLog()
    result = scan(
        SimulatedCamera(np.ones((4, 4)), "binary"), "raster", {"solver": "linear"}, budget=5, watchers=[log]
    )
    assert np.array_equal(exposure_map(log.shown(), (4, 4)), result.measurements.adjoint(np.ones(5)))
