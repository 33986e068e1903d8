import logging
import re

import numpy as np
import pytest

from benchmarks.targets import bars, chessboard
from benchmarks.troubles import Bench
from devices import DeviceError, FunctionCamera, SimulatedCamera
from devices.queries.grid import Grid
from devices.queries.listed import Pixels
from devices.queries.walsh import Walsh, natural_rows
from devices.rig import Rig
from recovery import Round, solve
from recovery.adaptive.first_look import first_look, scan_on
from scenes import load_scene
from simulator import acquire, load_run
from simulator.engine.engine import Engine
from simulator.runs.reading import read_run
from simulator.runs.replay import replayed

SCENE = load_scene("camera", size=24)
BUDGET = 300


def scanned(bench, **keywords):
    return acquire(bench.camera(), **{"method": "hadamard", "budget": BUDGET, "solver": "linear"} | keywords)


def cost_in_db(result, seed=0, scene=SCENE, **keywords):
    clean = scanned(Bench(scene, seed), **keywords)
    return 20 * np.log10(np.std(result.image - scene) / np.std(clean.image - scene))


@pytest.mark.parametrize(
    ("trouble", "note"),
    [
        ({"spikes": {40: 0.2, 96: -0.3, 229: 0.1}}, "3 spikes, readings 41, 97 and 230; retaken"),
        ({"spikes": {290: 0.2}}, "1 spike, reading 291; weighed down"),
        ({"spikes": {8: 0.1}}, "1 spike, reading 9; left out"),
        ({"replaced": dict.fromkeys(range(30, 42), 0.0)}, "1 dropout, readings 31 to 42; retaken"),
        (
            {"replaced": {20: np.nan, 50: 9.9e37, 70: -1e308}},
            "3 overloads or NaNs, readings 21, 51 and 71; ret",
        ),
        ({"clip": 0.85}, "saturated readings.* retaken in halves"),
        ({"fade": 0.08 / BUDGET}, r"faded by (7\.[5-9]|8\.[0-5])%"),
        ({"ripple": (0.02, 0.2)}, r"ripple of (1\.[7-9]|2\.[0-3]).% of all-on, every 5.0 readings"),
        ({"stated": 3e-4}, "stated noise, 0.0003, is too small"),
        ({"jump": (150, 0.05, 0.02)}, "changed at reading 15[012]"),
    ],
)
def test_trouble_costs_little_and_is_named_live_and_in_the_run_file(tmp_path, trouble, note):
    losses = []
    for seed in range(2):
        result = scanned(bench := Bench(SCENE, seed, **trouble), out=tmp_path, force=True)
        losses.append(cost_in_db(result, seed))
        assert bench.shown == result.cost.exposures <= BUDGET
        assert re.search(note, " ".join(result.notes))
    assert np.mean(losses) < 1
    known, notes = read_run(tmp_path).decoded()
    assert notes == list(result.notes)
    np.testing.assert_allclose(solve(known, "linear"), result.image, atol=5e-3)  # it solves by iteration
    np.testing.assert_array_equal(replayed(read_run(tmp_path)).image, result.image)


def test_raw_readings_are_stored_as_they_came(tmp_path):
    scanned(Bench(SCENE, replaced={50: 9.9e37, 60: 1e5}), out=tmp_path)
    readings = np.concatenate([each.readings for each in read_run(tmp_path).rounds])
    assert readings[[50, 60]].tolist() == [9.9e37, 1e5]


@pytest.mark.parametrize("name", ["coins", "text", "phantom", "stars", "chart", "flat", "black"])
def test_a_clean_scan_raises_no_alarm(name):
    camera = SimulatedCamera(load_scene(name, size=24), "led-matrix")
    notes = acquire(camera, "hadamard", BUDGET, solver="linear").notes
    assert not [note for note in notes if "doesn't see" not in note]


@pytest.mark.slow
@pytest.mark.parametrize("square", [2, 4, 5])
def test_a_chessboard_is_not_taken_for_spikes(square):
    board = (np.indices((32, 32)) // square).sum(axis=0) % 2 * 1.0
    result = scanned(Bench(board), budget=None)
    assert not result.notes
    assert np.abs(result.image - board).max() < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("target", [bars(32), chessboard(32)], ids=["bars", "chessboard"])
def test_spikes_are_told_from_the_strong_readings_of_a_target(target):
    for seed in range(3):
        places = np.random.default_rng(seed).choice(np.arange(200, 950), 4, replace=False)
        bench = Bench(target, seed, spikes=dict(zip(places.tolist(), (0.2, -0.2, 0.2, -0.2), strict=True)))
        assert cost_in_db(scanned(bench, budget=1024), seed, target, budget=1024) < 2


def test_a_clean_scan_of_a_grid_raises_no_alarm():
    grid = np.full((32, 32), 0.15)
    grid[::6] = grid[:, ::6] = 0.9
    assert not scanned(Bench(grid), budget=256).notes


def test_clipping_is_reported_at_once(caplog):
    with caplog.at_level(logging.WARNING), pytest.raises(KeyboardInterrupt):
        scanned(Bench(SCENE, clip=0.85, stops_at=40), budget=500)
    assert "Dim the light" in caplog.text


@pytest.mark.slow
def test_a_move_is_named():
    scene = load_scene("coins", size=32)
    assert "seems to have moved" in " ".join(scanned(Bench(scene, moves=(300, 1, 1)), budget=720).notes)


def test_repeats_reject_a_spike_whatever_the_method():
    scene = np.zeros(256)
    scene[[7, 100]] = 1.0, 0.6
    settings = {"method": "count-sketch", "k": 2, "repeats": 3}
    clean = acquire(Bench(scene).camera(), **settings)
    struck = acquire(Bench(scene, spikes={100: 0.5}).camera(), **settings)
    np.testing.assert_allclose(struck.measurements.values, clean.measurements.values, atol=0.005)
    assert "1 spike, reading 101; left out." in struck.notes


def test_a_plan_gains_from_what_later_rounds_show():
    def plan(setup):
        rows = natural_rows(setup.shape)[1:]
        [first] = yield Round(Walsh(setup.shape, rows[:20]))
        yield Round(Walsh(setup.shape, rows[20:]))
        truth, now = first.apply(SCENE), setup.measurements().answers[0]
        assert np.std(now.values - truth) < np.std(first.values - truth) / 3
        return SCENE

    assert "ripple" in acquire(Bench(SCENE, ripple=(0.02, 0.2)).camera(), plan).notes[0]


@pytest.mark.parametrize("stack", [False, True])
def test_a_reference_detector_cancels_flicker(tmp_path, stack):
    bench = Bench(SCENE, flicker=0.02)
    many = (lambda frames: tuple(np.transpose([bench.measure(frame) for frame in frames]))) if stack else None
    result = acquire(bench.camera(measure_many=many), "hadamard", BUDGET, solver="linear", out=tmp_path)
    assert cost_in_db(result) < 0.3
    assert not result.notes
    np.testing.assert_array_equal(load_run(tmp_path).values, result.measurements.values)


def test_one_nan_in_a_stack_costs_one_exposure():
    def measure_many(frames):
        readings = np.tensordot(frames, SCENE)
        readings[100:101] = np.nan
        return readings

    camera = FunctionCamera(pytest.fail, SCENE.shape, noise=0.0, measure_many=measure_many)
    result = acquire(camera, "hadamard", solver="linear")
    np.testing.assert_allclose(result.image, SCENE, atol=1e-6)
    assert result.cost.exposures == SCENE.size + 1


@pytest.mark.parametrize("reading", [np.nan, 9.9e37, None])
@pytest.mark.parametrize("noise", [None, 0.0])
def test_a_detector_that_gives_no_numbers_has_failed(reading, noise):
    with pytest.raises(DeviceError):
        acquire(FunctionCamera(lambda frame: reading, SCENE.shape, noise=noise), "raster", solver="linear")


@pytest.mark.parametrize("at", [100, 280, BUDGET - 1])
def test_retakes_are_replayed_on_resume(tmp_path, at):
    trouble = {"spikes": {40: 0.2, 96: -0.3}}
    bench = Bench(SCENE, stops_at=at, **trouble)
    with pytest.raises(KeyboardInterrupt):
        scanned(bench, out=tmp_path)
    resumed = acquire(bench.camera(), out=tmp_path, resume=True)
    np.testing.assert_array_equal(resumed.image, scanned(Bench(SCENE, **trouble)).image)
    assert bench.shown == BUDGET


def test_a_plan_that_now_chooses_otherwise_takes_over_the_stored_readings(tmp_path):
    order = np.arange(SCENE.size)

    def mine(setup):
        while setup.remaining():
            seen = [i for answers in setup.measurements().answers for i in answers.queries.indices]
            yield Round(Pixels(setup.shape, order[~np.isin(order, seen)][:144]))
        return solve(setup.measurements(), "linear")

    bench = Bench(SCENE, noise=0.0, stated=0.0, dark=0.0, stops_at=200)
    with pytest.raises(KeyboardInterrupt):
        acquire(bench.camera(), mine, "100%", out=tmp_path)
    order = order[::-1]  # as other rounding may have it
    np.testing.assert_allclose(acquire(bench.camera(), mine, out=tmp_path, resume=True).image, SCENE)
    assert bench.shown == SCENE.size


@pytest.mark.slow
@pytest.mark.parametrize("variety", ["colour", "spectrometer", "pairs", "lag", "mask"])
def test_any_camera_gets_over_spikes_and_dropouts(variety):
    scene = load_scene("astronaut", size=16, colour=variety in ("colour", "spectrometer"))
    mask = np.hypot(*np.indices((16, 16)) - 7.5) < 8 if variety == "mask" else None
    figures = {"noise": 3e-4, "dark": 0.02, "pairs": variety == "pairs", "lag": 2 * (variety == "lag")}

    def error(seed, **faults):
        camera = SimulatedCamera(
            scene, Rig(**figures, **faults), seed=seed, spectrometer=variety == "spectrometer"
        )
        image = acquire(camera, "hadamard", solver="linear", mask=mask).image
        return np.std((image - scene)[... if mask is None else mask])

    faults = {"spikes": 0.01, "spike_size": 0.4, "dropouts": 0.002, "dropout_length": 8}
    assert np.median([error(seed, **faults) / error(seed) for seed in range(3)]) < 1.2


@pytest.mark.parametrize("seed", range(2))
def test_a_fixed_scan_after_a_first_look_keeps_room_for_a_retake(seed):
    scene = load_scene("text", size=16)

    def look_then_scan(setup):
        yield from first_look(setup, Grid(setup.shape, (4, 8)))
        yield from scan_on(setup)
        return solve(setup.known(), "linear")

    result = acquire(Bench(scene, seed, spikes={50: 0.2}).camera(), look_then_scan, 64)
    assert "1 spike, reading 51; retaken." in result.notes


def test_a_plan_goes_on_when_the_room_for_retakes_is_not_needed_after_all(monkeypatch):
    monkeypatch.setattr(Engine, "_look", lambda engine: 4)

    def scan_and_finish(setup):
        yield from scan_on(setup)
        return np.full(setup.shape, 7.0)

    result = acquire(Bench(SCENE, 0).camera(), scan_and_finish, BUDGET)
    assert result.cost.exposures < BUDGET
    assert result.complete and (result.image == 7).all()


def test_ripple_is_found_in_a_small_full_scan_of_two_rounds():
    scene = load_scene("camera", size=16)
    results = [acquire(SimulatedCamera(scene, "rough-bench", seed=seed), "auto", 256) for seed in range(4)]
    assert sum("ripple" in " ".join(result.notes) for result in results) >= 3


@pytest.mark.parametrize("seed", range(2))
def test_a_spike_among_the_retakes_of_a_chessboard_is_retaken_too(seed):
    scene, first_retakes = chessboard(32), []

    def scanned(spike):
        rng, shown = np.random.default_rng(seed), []

        def measure(frame):
            shown.append(frame.tobytes())
            again = len(shown) > 330 and shown[-1] in shown[300:330]
            first_retakes.extend([len(shown)] * again)
            light = 0 if 300 < len(shown) <= 330 else np.vdot(frame, scene) / scene.sum()
            return scene.sum() * (light + 1e-3 * rng.normal() + 0.2 * (len(shown) == spike))

        return acquire(FunctionCamera(measure, scene.shape), "hadamard", 800, solver="linear").image

    assert np.std(scanned(None) - scanned(first_retakes[3])) < 0.05


def test_patterns_that_gave_way_to_retakes_have_no_say_in_the_picture():
    result = acquire(Bench(load_scene("coins", size=32), 0, clip=0.45).camera(), "hadamard", 600, solver="tv")
    assert len(result.measurements) < 300
    np.testing.assert_allclose(result.image, solve(result.measurements, "tv"), atol=1e-4)
