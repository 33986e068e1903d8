import numpy as np
import pytest

from benchmarks.sparse import points_of_light
from devices import FunctionCamera, SimulatedCamera
from recovery import solve
from simulator import acquire


def scanned(camera, budget, method="random"):
    return acquire(camera, method, budget, solver="l1").image


@pytest.mark.parametrize(
    ("shape", "sky"), [((64, 64), 0), ((64, 64), 0.3), ((25, 37), 0.1), ((32, 32, 3), 0)]
)
def test_exact_readings_give_the_points_and_their_sky_exactly(shape, sky):
    scene = points_of_light(np.random.default_rng(0), shape, 10) + sky
    np.testing.assert_allclose(scanned(SimulatedCamera(scene, "binary"), 240), scene, atol=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_entries_of_either_sign_in_any_unit(unit):
    rng = np.random.default_rng(1)
    signal = points_of_light(rng, (2048,), 12) * rng.choice([-unit, unit], 2048)
    np.testing.assert_allclose(scanned(SimulatedCamera(signal, "ideal"), 130), signal, atol=1e-7 * unit)


@pytest.mark.parametrize(("method", "budget"), [("random", 300), ("raster", None)])
def test_noise_is_removed_with_no_weight_given(method, budget):
    rng = np.random.default_rng(2)
    scene = points_of_light(rng, (32, 32), 8)
    camera = FunctionCamera(
        lambda frame: np.vdot(frame, scene) + 0.01 * rng.normal(), scene.shape, noise=0.01
    )
    known = acquire(camera, method, budget, solver="linear").measurements
    errors = {solver: np.linalg.norm(solve(known, solver) - scene) for solver in ("l1", "linear")}
    assert errors["l1"] < errors["linear"] / 3


def test_a_full_scan_of_a_dense_picture_is_exact():
    scene = np.random.default_rng(3).random((16, 16))
    np.testing.assert_allclose(scanned(SimulatedCamera(scene, "binary"), None, "hadamard"), scene, atol=1e-6)


def test_the_mixed_queries_of_an_adaptive_run():
    scene = points_of_light(np.random.default_rng(4), (16, 16), 2)
    known = acquire(SimulatedCamera(scene, "binary"), "spots").measurements
    np.testing.assert_allclose(solve(known, "l1"), scene, atol=0.01)
