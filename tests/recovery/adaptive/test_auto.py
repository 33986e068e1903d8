import numpy as np
import pytest

from devices import SimulatedCamera
from devices.rig import Rig
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr
from tests.cameras import speckle


@pytest.mark.parametrize(
    ("name", "rig", "budget", "choice"),
    [
        ("camera", "lab-dmd", "25%", "Followed the detail"),
        ("stars", "binary", "25%", "Zoomed in on spots"),
        ("camera", Rig(noise=2e-3), "25%", "noise hides"),
        ("flat", "led-matrix", "25%", "nothing above the noise"),
        ("camera", "lab-dmd", "100%", "near a full scan"),
        ("camera", "binary", 16, "too small"),
        ("camera", "binary", "100%", "full scan"),
    ],
)
def test_it_says_what_it_chose(name, rig, budget, choice):
    assert choice in acquire(SimulatedCamera(load_scene(name, size=64), rig), budget=budget).notes[0]


@pytest.mark.parametrize("rig", ["ideal", "binary", Rig(pairs=True), Rig(lag=1)])
@pytest.mark.parametrize("shape", [(16, 16), (12, 20), (50,), (6, 5, 3)])
def test_a_full_budget_of_exact_readings_is_exact(shape, rig):
    scene = speckle(shape)
    camera = SimulatedCamera(scene, rig)
    np.testing.assert_allclose(acquire(camera, budget=scene.size + camera.rig.lag).image, scene, atol=1e-7)


@pytest.mark.parametrize("rig", ["binary", "projector"])
def test_with_no_budget_it_takes_a_quarter_of_a_raster_scan(rig):
    assert acquire(SimulatedCamera(load_scene("camera", size=32), rig)).cost.exposures == 256


def test_falling_back_wastes_nothing_of_the_first_look():
    scene = load_scene("camera", size=64)
    fallback, fixed = (acquire(SimulatedCamera(scene, "binary"), m, 16).image for m in ("auto", "hadamard"))
    np.testing.assert_allclose(fallback, fixed, atol=1e-3)


@pytest.mark.parametrize("name", ["text", "chart", "stars", "flat", "black"])
@pytest.mark.parametrize("rig", ["binary", "led-matrix"])
def test_it_is_not_behind_a_hadamard_scan(name, rig):
    scene = load_scene(name, size=32)

    def score(method):
        images = [acquire(SimulatedCamera(scene, rig, seed=seed), method, "25%").image for seed in range(2)]
        return np.mean([min(psnr(image, scene), 45) for image in images])

    assert score("auto") > score("hadamard") - 0.3


def test_a_budget_past_a_full_scan_averages_the_noise_down():
    scene = load_scene("camera", size=16)
    once, often = (acquire(SimulatedCamera(scene, Rig(noise=2e-3)), budget=b) for b in ("110%", "900%"))
    assert often.cost.exposures == 9 * scene.size
    assert psnr(often.image, scene) > psnr(once.image, scene) + 4


@pytest.mark.parametrize("seed", range(3))
def test_one_brighter_cell_among_a_few_is_not_taken_for_a_star(seed):
    camera = SimulatedCamera(load_scene("coins", size=64), "lab-dmd", seed=seed)
    assert "fixed" in acquire(camera, budget="2%", solver="linear").notes[0]
