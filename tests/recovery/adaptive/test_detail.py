import numpy as np
import pytest

from devices import SimulatedCamera
from devices.rig import Rig
from scenes import load_scene
from simulator import acquire
from simulator.scores import psnr


def score(scene, rig, method, budget="25%", **keywords):
    return psnr(acquire(SimulatedCamera(scene, rig, **keywords), method, budget).image, scene)


@pytest.mark.parametrize(
    ("rig", "lead"), [("binary", 2), ("ideal", 2), (Rig(levels=256, gamma=2.2), 2), (Rig(noise=2e-4), 1)]
)
@pytest.mark.parametrize("size", [64, (45, 70)])
def test_it_beats_a_hadamard_scan(size, rig, lead):
    scene = load_scene("camera", size=size)
    assert score(scene, rig, "detail") > score(scene, rig, "hadamard") + lead


def test_exposures_go_where_the_detail_is():
    scene = np.full((32, 32), 0.5)
    scene[:, :16] = load_scene("astronaut", size=(32, 16))
    known = acquire(SimulatedCamera(scene, "binary"), "detail", "25%").measurements
    lit = sum(answers.adjoint(np.ones(len(answers))) for answers in known.answers[2:])
    assert lit[:, :16].sum() > 2 * lit[:, 16:].sum()


@pytest.mark.parametrize("rounds", [1, 2, 5])
@pytest.mark.parametrize("rig", ["binary", "projector"])
def test_it_spends_the_budget_in_the_rounds_given(rounds, rig):
    result = acquire(SimulatedCamera(load_scene("coins", size=32), rig), "detail", 300, rounds=rounds)
    assert (result.complete, result.cost.exposures, result.cost.rounds) == (True, 300, rounds)


def test_a_signal_works_like_a_picture():
    signal = np.repeat(np.random.default_rng(0).random(7), 143)
    assert score(signal, "binary", "detail", "10%") > score(signal, "binary", "hadamard", "10%") + 5


def test_channels_guide_each_other():
    scene = load_scene("astronaut", size=64, colour=True)
    apart = [acquire(SimulatedCamera(scene[..., c], "binary"), "detail", 600).image for c in range(3)]
    assert score(scene, "binary", "detail", 1800) > psnr(np.dstack(apart), scene) + 1.5


def test_an_empty_channel_gets_few_exposures():
    scene = np.dstack([load_scene("camera", size=32), np.full((32, 32), 0.2)])
    known = acquire(SimulatedCamera(scene, "binary"), "detail", 400).measurements
    assert len(known.of_channel(0)) > 4 * len(known.of_channel(1))


def test_a_spectrometer_is_steered_by_all_its_channels_at_once():
    scene = load_scene("astronaut", size=64, colour=True)
    adaptive, fixed = (score(scene, "binary", method, spectrometer=True) for method in ("detail", "hadamard"))
    assert adaptive > fixed + 1
