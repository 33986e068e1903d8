import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from devices import SimulatedCamera
from devices.rig import Rig
from recovery import solve
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr

SCENE = load_scene("camera", size=64)


def scanned(scene, rig="binary", method="hadamard", budget="25%"):
    return acquire(SimulatedCamera(scene, rig), method, budget, solver="linear").measurements


@pytest.mark.parametrize("noise", [0.0, 1e-3, 5e-3])
def test_each_prior_beats_the_one_before_with_no_weight_given(noise):
    known = scanned(SCENE, Rig(noise=noise))
    linear, tv, best = (psnr(solve(known, solver), SCENE) for solver in ("linear", "tv", "nonlocal"))
    assert linear + 1 < tv < best


@pytest.mark.parametrize("solver", ["tv", "nonlocal"])
@pytest.mark.parametrize("unit", [1e-15, 3e9])
def test_the_units_of_the_readings_do_not_matter(solver, unit):
    plain, scaled = (solve(scanned(SCENE * each, "lab-dmd"), solver) / each for each in (1, unit))
    assert psnr(scaled, SCENE) == pytest.approx(psnr(plain, SCENE), abs=0.05)


def test_negative_values_survive():
    plain, lowered = (solve(scanned(SCENE - each, "ideal")) + each for each in (0, 0.3))
    assert psnr(lowered, SCENE) == pytest.approx(psnr(plain, SCENE), abs=0.1)


def test_a_users_denoiser_is_the_prior():
    sigmas = []

    def denoise(image, sigma):
        assert image.shape == SCENE.shape
        sigmas.append(sigma)
        return gaussian_filter(image, 0.8)

    known = scanned(SCENE, method="random")
    assert psnr(solve(known, denoise), SCENE) > psnr(solve(known, "linear"), SCENE) + 5
    assert 0 < sigmas[-1] < sigmas[0] < 0.2


def test_a_denoiser_that_returns_nonsense_is_named():
    with pytest.raises(ValueError, match="denoiser must return"):
        solve(scanned(SCENE), lambda image, sigma: image[1:])


@pytest.mark.parametrize("scene", [SCENE[:20, :12], load_scene("astronaut", size=16, colour=True)])
def test_the_operator_gives_the_answers_and_passes_the_dot_test(scene):
    known = scanned(scene, method="detail", budget="50%")
    np.testing.assert_allclose(known.operator @ scene.ravel(), known.values, atol=1e-9)
    values = np.random.default_rng(0).normal(size=len(known))
    assert (known.operator.T @ values) @ scene.ravel() == pytest.approx(values @ known.values)


@pytest.mark.parametrize("solver", ["tv", "nonlocal"])
def test_a_prior_does_not_spoil_nearly_exact_readings(solver):
    known = scanned(SCENE, Rig(noise=1e-7), budget=None)
    assert psnr(solve(known, solver), SCENE) > psnr(solve(known, "linear"), SCENE) - 0.5
