import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks.photographs import on_off_camera, photograph
from benchmarks.sparse import points_of_light, signal_in_tail
from devices import FunctionCamera, SimulatedCamera
from simulator import acquire

# The error that each rig's blur and noise leave on sharp points, as a share of their norm.
RIGS = {"ideal": 1e-4, "binary": 1e-4, "lab-dmd": 0.05, "projector": 0.15, "led-matrix": 0.15}
EXACT = ["ideal", "binary"]


def scattered(shape=(64, 64), count=8, seed=0):
    return points_of_light(np.random.default_rng(seed), shape, count)


def run(scene, rig, **options):
    return acquire(SimulatedCamera(scene, rig), "spots", **options)


def error(result, scene):
    return np.linalg.norm(result.image - scene) / np.linalg.norm(scene)


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize(
    ("shape", "count"), [((64, 64), 8), ((37, 101), 1), ((999,), 4), ((50, 1), 2), ((3, 3), 2)]
)
def test_points_on_every_rig_and_shape(rig, shape, count):
    scene = scattered(shape, count)
    result = run(scene, rig)
    assert error(result, scene) < RIGS[rig]
    assert result.complete
    assert not result.notes
    assert result.cost.exposures < 80 + 20 * count


@pytest.mark.parametrize("rig", RIGS)
@pytest.mark.parametrize("level", [0.0, 0.5])
def test_a_scene_with_no_points(rig, level):
    result = run(np.full((64, 64), level), rig)
    np.testing.assert_allclose(result.image, level, atol=0.03)
    assert result.complete
    assert result.cost.exposures < 100
    assert not any("sparse" in note for note in result.notes)


def neighbours():
    scene = np.zeros((64, 64))
    scene[20, 30:34], scene[31:33, 31:33] = 1, [[0.5, 0.7], [0.2, 1]]
    return scene


def lattice():
    scene = np.zeros((64, 64))
    scene[8::16, 8::16] = 1
    return scene


AWKWARD = {
    "neighbours": neighbours(),
    "equal": np.sign(scattered(count=16)),
    "lattice": lattice(),
    "wide range": scattered() ** 4,
    "bright sky": scattered() + 0.2,
    "colour": scattered((32, 32, 3), 9),
}


@pytest.mark.parametrize("rig", EXACT)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_points(rig, name):
    np.testing.assert_allclose(run(AWKWARD[name], rig).image, AWKWARD[name], atol=1e-3)


@pytest.mark.parametrize("rig", RIGS)
def test_blurred_points_under_a_sky(rig):
    stars = gaussian_filter(scattered(count=4), 1)
    assert error(run(stars + stars.mean(), rig), stars + stars.mean()) < 0.12


@pytest.mark.parametrize("seed", range(4))
def test_equal_entries_of_opposite_sign_do_not_cancel(seed):
    signal = np.sign(scattered((4096,), 12, seed)) * np.resize([1, -1], 4096)
    np.testing.assert_allclose(run(signal, "ideal", seed=seed).image, signal, atol=1e-4)


@pytest.mark.parametrize("rig", EXACT)
@pytest.mark.parametrize("hints", [{"k": 1}, {"k": 40}, {"k": 10**9}, {"epsilon": 1e-9}, {"epsilon": 100.0}])
def test_wrong_hints_lose_no_point(rig, hints):
    assert error(run(scattered(), rig, **hints), scattered()) < 1e-4


@pytest.mark.parametrize("hints", [{"k": 0}, {"k": 2.5}, {"k": True}, {"epsilon": 0}, {"epsilon": np.nan}])
def test_a_bad_hint_is_refused_before_any_exposure(hints):
    camera = FunctionCamera(lambda frame: pytest.fail("a frame was shown"), (8, 8))
    with pytest.raises(ValueError, match=f"{next(iter(hints))} must be"):
        acquire(camera, "spots", **hints)


@pytest.mark.parametrize("rig", RIGS)
def test_a_photograph_is_called_not_sparse(rig):
    result = run(photograph("camera.png", 64), rig)
    assert "not sparse" in result.notes[0]
    assert result.cost.exposures < 64 * 64 / 2


def test_dark_features_are_called_not_sparse():
    scene = scattered() - scattered(seed=1) + 1
    assert "not sparse" in run(scene, "binary").notes[0]


@pytest.mark.parametrize("rig", RIGS)
def test_a_short_budget_is_kept_and_does_no_harm(rig):
    scene = scattered(count=12)
    for budget in (1, 2, 7, 30):
        result = run(scene, rig, budget=budget)
        assert result.cost.exposures <= budget
        assert not result.complete
        assert error(result, scene) < 1.05


@pytest.mark.parametrize("rig", ["ideal", "lab-dmd"])
def test_a_short_budget_finishes_some_points(rig):
    scene = scattered((128, 128), 12)
    result = run(scene, rig, budget=run(scene, rig).cost.exposures * 3 // 4)
    assert np.isclose(result.image, scene, rtol=0.05)[scene > 0].sum() >= 5


@pytest.mark.parametrize("levels", [2, 256, None])
def test_a_noisy_function_camera(levels):
    scene, rng = scattered(), np.random.default_rng(0)
    camera = FunctionCamera(lambda frame: np.vdot(frame, scene) + 0.005 * rng.normal(), scene.shape, levels)
    assert error(acquire(camera, "spots"), scene) < 0.03


def test_the_seed_fixes_the_run():
    signal, _ = signal_in_tail(np.random.default_rng(0), 10, 4096, 4)
    first, again, other = (run(signal, "ideal", seed=seed).measurements.values for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert first[1] != other[1]


@pytest.mark.slow
@pytest.mark.parametrize(("ratio", "most"), [(1000, 280), (10, 520), (1, 1800)])
def test_the_bound_and_the_cost_in_a_gaussian_tail(ratio, most):
    exposures = []
    for seed in range(3):
        signal, tail = signal_in_tail(np.random.default_rng(seed), ratio)
        result = run(signal, "ideal", seed=seed, k=32, epsilon=0.1)
        assert np.linalg.norm(result.image - signal) <= 1.1 * tail
        exposures.append(result.cost.exposures)
    assert np.mean(exposures) <= most


@pytest.mark.slow
def test_a_megapixel_on_an_on_off_camera():
    scene = scattered((1024, 1024), 32)
    result = acquire(on_off_camera(scene, 1e-4), "spots")
    assert scene.flat[np.argsort(result.image, axis=None)[-32:]].all()
    assert result.cost.exposures <= 280
