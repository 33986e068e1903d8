import numpy as np
import pytest

from devices import SimulatedCamera
from recovery.scans.orders import ORDERS
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr
from tests.cameras import CountingCamera, speckle

SCANS = ("raster", "hadamard", "fourier", "random")


@pytest.mark.parametrize("shape", [(16, 16), (12, 20), (31, 7), (37,), (1, 1)])
@pytest.mark.parametrize(
    ("method", "rig"),
    [(m, rig) for m in SCANS for rig in ("ideal", "binary") if (m, rig) != ("fourier", "binary")],
)
def test_a_full_scan_is_exact_in_one_exposure_a_pixel(method, rig, shape):
    scene = speckle(shape)
    result = acquire(SimulatedCamera(scene, rig), method)
    np.testing.assert_allclose(result.image, scene, atol=1e-7)
    assert (result.complete, result.cost.exposures, result.cost.rounds) == (True, scene.size, 1)


@pytest.mark.parametrize("method", SCANS)
@pytest.mark.parametrize("noise", [0.0, 0.1, None])
def test_a_scan_shows_exactly_as_many_frames_as_asked(method, noise):
    for budget in (1, 2, 17, 100):
        camera = CountingCamera(speckle((12, 20)), noise=noise)
        assert not acquire(camera, method, budget, solver="linear").complete
        assert len(camera.frames) == budget


@pytest.mark.parametrize(
    ("method", "options"), [*((m, {}) for m in SCANS), *(("hadamard", {"order": order}) for order in ORDERS)]
)
@pytest.mark.parametrize("shape", [(8, 8), (6, 10)])
def test_a_scan_stopped_anywhere_gives_the_least_squares_picture_of_its_frames(method, options, shape):
    scene = speckle(shape)
    for budget in (3, 19, 41):
        camera = CountingCamera(scene)
        image = acquire(camera, method, budget, solver="linear", **options).image
        matrix = np.reshape(camera.frames, (budget, -1))
        np.testing.assert_allclose(image.ravel(), np.linalg.pinv(matrix) @ matrix @ scene.ravel(), atol=1e-6)


@pytest.mark.parametrize("method", SCANS)
@pytest.mark.parametrize("rig", ["binary", "projector"])
def test_a_partial_scan_of_a_photograph_gives_a_fair_picture(method, rig):
    scene = load_scene("camera", size=(29, 38))
    assert (
        psnr(acquire(SimulatedCamera(scene, rig), method, "40%", solver="tv").image, scene)
        > psnr(np.full_like(scene, scene.mean()), scene) + 6
    )
