import numpy as np
import pytest

from benchmarks.bench import bench_camera, pictures
from benchmarks.targets import bars, chessboard
from devices import FunctionCamera, SimulatedCamera
from devices.rig import Rig
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr
from tests.cameras import speckle


@pytest.mark.parametrize(
    ("name", "size", "rig", "budget", "choice"),
    [
        ("camera", 32, "lab-dmd", "25%", "over the whole picture"),
        ("camera", 64, "binary", "25%", "block by block"),
        ("stars", 64, "binary", "25%", "Zoomed in on spots"),
        ("black", 32, "binary", "25%", "nothing above the noise"),
        ("flat", 32, Rig(noise=1e-3), "25%", "nothing above the noise"),
        ("camera", 32, "lab-dmd", "100%", "nearly every pixel"),
        ("camera", 32, "binary", 2, "no room"),
        ("camera", 32, "binary", "100%", "full scan"),
        ("camera", 32, "lab-dmd", "0.1s", "more time than they gain"),
    ],
)
def test_it_says_what_it_chose(name, size, rig, budget, choice):
    camera, rounds = SimulatedCamera(load_scene(name, size=size), rig), None if name == "stars" else 4
    assert choice in acquire(camera, budget=budget, rounds=rounds, solver="linear").notes[0]


@pytest.mark.parametrize("rig", ["ideal", "binary", Rig(pairs=True), Rig(lag=1)])
@pytest.mark.parametrize("shape", [(16, 16), (12, 20), (50,), (6, 5, 3)])
def test_a_full_budget_of_exact_readings_is_exact(shape, rig):
    scene = speckle(shape)
    camera = SimulatedCamera(scene, rig)
    np.testing.assert_allclose(acquire(camera, budget=scene.size + camera.rig.lag).image, scene, atol=1e-7)


@pytest.mark.parametrize("rig", ["binary", "projector"])
def test_with_no_budget_it_takes_a_quarter_of_a_raster_scan(rig):
    assert acquire(SimulatedCamera(load_scene("camera", size=16), rig)).cost.exposures == 64


def test_on_a_small_noisy_bench_it_is_well_ahead_of_a_fixed_scan():
    def score(method):
        scenes = enumerate(pictures(32)[:3])
        return np.mean([psnr(acquire(bench_camera(s, 1e-3, i), method, 256).image, s) for i, s in scenes])

    assert score("auto") > score("hadamard") + 2


@pytest.mark.slow
def test_frames_that_avoid_the_light_are_not_taken_for_a_fading_lamp():
    scene = pictures(64)[0]
    results = [acquire(bench_camera(scene, None, seed), budget="25%") for seed in range(3)]
    assert np.median([len(result.notes) for result in results]) == 1
    assert np.median([psnr(result.image, scene) for result in results]) > 34


def test_under_photon_noise_its_frames_pass_less_light():
    scene = 0.05 * load_scene("camera", size=32)
    scene[4:12, 18:28] = 1

    def light(noise):
        cameras = (bench_camera(scene, noise, seed) for seed in range(3))
        results = (acquire(camera, "detail", 512, rounds=6, solver="linear") for camera in cameras)
        return np.mean([result.measurements.answers[-1].apply(scene).mean() for result in results])

    assert light(None) < 0.43 * scene.sum() < light(7e-4)


@pytest.mark.parametrize(
    ("scene", "budget"), [(chessboard(64), "25%"), (chessboard(32), 150), (bars(32), "50%")]
)
def test_a_grid_is_not_taken_for_stars_and_keeps_up_with_a_hadamard_scan(scene, budget):
    auto, fixed = (acquire(SimulatedCamera(scene, "binary"), m, budget) for m in ("auto", "hadamard"))
    assert "Walsh patterns" in auto.notes[0]
    assert psnr(auto.image, scene) > min(psnr(fixed.image, scene), 40) - 1.5


@pytest.mark.slow
@pytest.mark.parametrize("scene", [bars(32), chessboard(32)], ids=["bars", "chessboard"])
def test_a_target_does_not_set_the_phase_of_a_ripple(scene):
    rig = Rig(base="rough-bench", spikes=0, dropouts=0)
    results = (acquire(SimulatedCamera(scene, rig, seed=seed), budget=1024) for seed in range(1, 4))
    assert np.mean([psnr(result.image, scene) for result in results]) > 28


@pytest.mark.parametrize("spectrometer", [False, True])
@pytest.mark.parametrize("rig", ["binary", "lab-dmd"])
def test_stars_in_colour_get_the_zoom(spectrometer, rig):
    scene = load_scene("stars", 64, colour=True)
    result = acquire(SimulatedCamera(scene, rig, spectrometer=spectrometer), budget="15%")
    assert "Zoomed" in result.notes[0]
    assert np.linalg.norm(result.image - scene) < 0.1 * np.linalg.norm(scene)


def test_a_budget_past_a_full_scan_averages_the_noise_down():
    scene = load_scene("camera", size=16)
    once, often = (acquire(SimulatedCamera(scene, Rig(noise=2e-3)), budget=b) for b in ("110%", "900%"))
    assert often.cost.exposures == 9 * scene.size
    assert psnr(often.image, scene) > psnr(once.image, scene) + 4


@pytest.mark.slow
def test_a_bright_blob_on_a_ground_that_noise_hides_is_not_taken_for_a_star():
    camera = bench_camera(pictures(64)[3], 3e-3, seed=3)
    assert "Zoomed" not in acquire(camera, budget=400, solver="linear").notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_one_brighter_cell_among_a_few_is_not_taken_for_a_star(seed):
    camera = SimulatedCamera(load_scene("coins", size=64), "lab-dmd", seed=seed)
    assert "Zoomed" not in acquire(camera, budget="2%", solver="linear").notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("rig", "colour"), [(Rig(noise=5e-4), False), ("binary", True)])
def test_with_a_mask_it_spends_its_exposures_inside(rig, colour):
    scene, disc = load_scene("astronaut", 32, colour=colour), np.hypot(*np.indices((32, 32)) - 12.0) < 10
    budget = 120 * (1 + 2 * colour)
    masked, whole = (acquire(SimulatedCamera(scene, rig), budget=budget, mask=m).image for m in (disc, None))
    assert psnr(masked[disc], scene[disc]) > psnr(whole[disc], scene[disc]) + 2


@pytest.mark.slow
def test_blocks_find_bars_that_the_first_look_shows_as_grey():
    scenes = (bars(128), bars(128).T, bars(128)[::-1], bars(128)[:, ::-1])
    assert np.median([psnr(acquire(SimulatedCamera(s, "binary"), budget="5%").image, s) for s in scenes]) > 23


def test_it_follows_no_edges_where_the_noise_hides_all_but_the_first_look():
    def keeps_to_walsh(contrast, seed):
        scene = 0.5 + contrast * load_scene("camera", size=32)
        camera = SimulatedCamera(scene, Rig(base="binary", noise=1e-3), seed=seed)
        return "stand out of the noise" in acquire(camera, budget=100, solver="linear").notes[0]

    assert sum(keeps_to_walsh(0.03, seed) for seed in range(8)) >= 3
    assert not any(keeps_to_walsh(0.3, seed) for seed in range(3))


def test_a_late_detector_gets_fewer_rounds_when_exposures_are_few():
    scene = load_scene("camera", size=32)
    prompt, late = (acquire(SimulatedCamera(scene, Rig(base="binary", lag=n)), budget=100) for n in (0, 2))
    assert late.cost.rounds <= 7 < prompt.cost.rounds


@pytest.mark.parametrize(("contrast", "manner"), [(0.12, "over the whole picture"), (0.55, "block by block")])
def test_it_repeats_frames_only_where_the_noise_leaves_far_fewer_things_to_learn(contrast, manner):
    scene = 0.5 + contrast * (load_scene("camera", size=64) - 0.5)
    camera = FunctionCamera(lambda frame: np.vdot(frame, scene), scene.shape, noise=2e-3 * scene.sum())
    assert manner in acquire(camera, budget=1400, rounds=2, solver="linear").notes[0]
