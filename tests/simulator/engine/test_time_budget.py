import numpy as np
import pytest

import monopixel as mp
from devices.queries.listed import Pixels
from simulator.engine.budget import budget_seconds
from simulator.runs.reading import read_run
from simulator.runs.replay import replayed

SCENE = mp.load_scene("coins", size=32)


class TimedCamera(mp.FunctionCamera):
    """States no pace. Its clock jitters, and from exposure `slow_from` on, frames take twice as long."""

    def __init__(
        self, exposure, latency, *, noise=None, stacks=False, slow_from=np.inf, dies_at=np.inf, seed=0
    ):
        self.now, self.count, self.latency = 1000.0, 0, latency
        rng = np.random.default_rng(seed)

        def measure(frame):
            if self.count == dies_at:
                raise mp.DeviceError("Unplugged.")
            self.count += 1
            self.now += exposure * rng.uniform(0.95, 1.05) * (1 + (self.count > slow_from))
            return np.vdot(frame, SCENE)

        many = (lambda frames: [measure(frame) for frame in frames]) if stacks else None
        super().__init__(measure, SCENE.shape, noise=noise, measure_many=many)

    def clock(self):
        return self.now

    def begin_round(self):
        self.now += self.latency


def halves(setup):
    """Thinks for 0.1 s, then spends half of the time that is left, again and again."""
    while True:
        setup.clock.think(0.1)
        if not (count := setup.remaining() // 2):
            return np.zeros(setup.shape)
        yield mp.Round(Pixels(setup.shape, np.arange(count) % setup.pixels))


@pytest.mark.parametrize(("text", "seconds"), [("20s", 20), (" 1.5 min", 90), ("250ms", 0.25), (".5h", 1800)])
def test_times_as_users_write_them(text, seconds):
    assert budget_seconds(text) == seconds


@pytest.mark.parametrize(
    ("rig", "budget", "cause"), [("lab-dmd", "0s", "no time"), ("binary", "1s", "frame_time")]
)
def test_a_time_that_cannot_be_kept_is_refused(rig, budget, cause):
    with pytest.raises(ValueError, match=cause):
        mp.acquire(mp.SimulatedCamera(SCENE, rig), budget=budget)


@pytest.mark.parametrize("method", ["auto", "detail", "hadamard", "raster"])
@pytest.mark.parametrize(("rig", "seconds"), [("lab-dmd", 0.12), ("projector", 20), ("led-matrix", 3)])
def test_a_simulated_scan_fills_its_time_and_never_passes_it(method, rig, seconds):
    camera = mp.SimulatedCamera(SCENE, rig)
    cost = mp.acquire(camera, method, f"{seconds}s", solver="linear").cost
    spare = seconds - cost.seconds - cost.modelled_thinking
    assert cost.seconds == pytest.approx(camera.clock())
    assert -1e-9 < spare < camera.rig.latency + 0.05 * seconds


@pytest.mark.parametrize("noise", [None, 0.0])
@pytest.mark.parametrize(
    ("exposure", "latency", "stacks"), [(0.01, 0, False), (0.01, 0.1, True), (0.005, 0.2, True)]
)
def test_an_unknown_pace_is_measured(exposure, latency, stacks, noise):
    camera = TimedCamera(exposure, latency, noise=noise, stacks=stacks)
    cost = mp.acquire(camera, "hadamard", "5s", solver="linear").cost
    assert 4.6 < cost.seconds < 5.2
    assert cost.exposures == camera.count
    assert cost.queries > 0.75 * (5 - latency) / exposure


def test_a_fixed_scan_goes_on_where_the_camera_was_quicker_than_foreseen():
    camera = TimedCamera(0.004, 0.02, stacks=True)
    camera.begin_round = lambda: setattr(camera, "now", camera.now + (0.02 if camera.count else 0.4))
    result = mp.acquire(camera, "raster", "3s", solver="linear")
    assert 2.85 < result.cost.seconds < 3.05 and result.cost.rounds > 1
    assert np.isclose(result.image, SCENE).sum() == result.cost.queries > 550


def test_autos_fixed_scan_goes_on_too():
    camera = TimedCamera(0.004, 0.02, stacks=True)
    camera.begin_round = lambda: setattr(camera, "now", camera.now + (0.02 if camera.count else 0.4))
    result = mp.acquire(camera, "auto", "3s", rounds=1, solver="linear")
    assert 2.85 < result.cost.seconds < 3.05 and result.cost.queries > 550


def test_a_round_that_runs_late_is_stopped_and_replays(tmp_path):
    result = mp.acquire(TimedCamera(0.01, 0.02, slow_from=100), "hadamard", "3s", out=tmp_path)
    assert 2.95 < result.cost.seconds < 3.02
    np.testing.assert_array_equal(replayed(read_run(tmp_path)).image, result.image)


def test_modelled_thinking_is_charged():
    cost = mp.acquire(mp.SimulatedCamera(SCENE, "led-matrix"), halves, "2s").cost
    assert cost.modelled_thinking == pytest.approx(0.1 * (cost.rounds + 1))
    assert 1.8 < cost.seconds + 0.1 * cost.rounds <= 2


def test_a_timed_run_resumes_with_the_time_that_was_left(tmp_path):
    with pytest.raises(mp.DeviceError):
        mp.acquire(TimedCamera(0.01, 0.02, dies_at=220), halves, "4s", out=tmp_path)
    with pytest.raises(ValueError, match="budget"):
        mp.acquire(TimedCamera(0.01, 0.02), halves, "5s", out=tmp_path, resume=True)
    again = TimedCamera(0.01, 0.02, seed=1)
    cost = mp.acquire(again, halves, out=tmp_path, resume=True).cost
    assert again.count == cost.exposures - 220 > 20
    assert 3.8 < cost.seconds + 0.1 * cost.rounds <= 4


def test_stored_frames_take_no_upload_unless_they_are_masked():
    rig = mp.Rig(frame_time=1e-3, bandwidth=128 / 0.01, stored=True)  # 10 ms to upload a frame
    taken = [
        mp.acquire(mp.SimulatedCamera(SCENE, rig), method, "0.5s", mask=mask, solver="linear").cost
        for method, mask in [("hadamard", None), ("random", None), ("hadamard", SCENE > 0.2)]
    ]
    assert [cost.exposures for cost in taken] == [500, 50, 50]
    assert min(cost.seconds for cost in taken) > 0.49 and max(cost.seconds for cost in taken) < 0.5 + 1e-9


def test_a_round_is_not_cut_for_retakes_that_the_latency_leaves_no_time_for():
    rig = mp.Rig(base="lab-dmd", spikes=0.02, spike_size=0.2)
    for seed in range(3):
        result = mp.acquire(mp.SimulatedCamera(SCENE, rig, seed=seed), "hadamard", "0.131s", solver="linear")
        assert result.cost.seconds > 0.13 and len(result.measurements) > 600
