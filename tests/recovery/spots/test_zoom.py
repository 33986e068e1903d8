import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from benchmarks.photographs import FILES, on_off_camera, photograph
from benchmarks.sparse import points_of_light
from benchmarks.troubles import Bench
from devices import SimulatedCamera
from recovery.plan import Estimate
from recovery.spots.cells import Cells
from recovery.spots.light.multiplexing import read_boxes
from recovery.spots.light.sky import fit_sky
from recovery.spots.zoom import looks_sparse
from scenes import load_scene
from simulator import acquire


def cells_of(scene, count=16, noise=0.0):
    rows, columns = (np.arange(count + 1) * side // count for side in scene.shape)
    sums = np.add.reduceat(np.add.reduceat(scene, rows[:-1]), columns[:-1], axis=1)
    return Cells(rows, columns, sums + noise * np.random.default_rng(0).normal(size=sums.shape), noise**2)


def star_field(size=128, count=11, blur=1.0, seed=0):
    stars = gaussian_filter(points_of_light(np.random.default_rng(seed), (size, size), count), blur)
    return (stars + stars.mean()) / stars.max()


def vignetted(scene):
    y, x = np.ix_(*(np.linspace(-1, 1, side) for side in scene.shape))
    return scene * (1 - 0.1 * (y**2 + x**2))


@pytest.mark.parametrize("scene", [star_field(), star_field(blur=0), vignetted(star_field() + 0.1)[:, :101]])
@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_stars_look_sparse_if_the_budget_reaches_them(scene, noise):
    assert looks_sparse(cells_of(scene, noise=noise), 300)
    assert not looks_sparse(cells_of(scene, noise=noise), 20)


def test_an_ample_budget_zooms_only_where_the_sky_is_seen_to_be_smooth():
    assert looks_sparse(cells_of(star_field(blur=0)), 3000)
    assert not looks_sparse(cells_of(star_field(blur=0), noise=0.03), 3000)


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_nothing_else_looks_sparse(noise):
    disc = np.hypot(*(np.indices((128, 128)) - 50)) < 25
    others = [np.zeros((128, 128)), np.ones((128, 128)), disc * 1.0, star_field(count=600)]
    others += [photograph(file) for file in FILES] + [load_scene(name, 128) for name in ("chart", "nebula")]
    assert [looks_sparse(cells_of(scene, noise=noise), 4000) for scene in others] == [False] * len(others)


def test_a_curved_sky_is_fitted_past_the_stars():
    sky = vignetted(np.full((60, 90), 0.2))
    cells = cells_of(sky + points_of_light(np.random.default_rng(0), sky.shape, 25), 8)
    fitted = fit_sky(sky.shape, cells.bounds, cells.sums.ravel(), 0.0)
    np.testing.assert_allclose(fitted.picture(), sky, atol=1e-9)
    assert fitted.texture == 0


@pytest.mark.parametrize("queries", [100, 103, 512])
def test_multiplexed_readings_have_the_variance_that_they_state(queries):
    scene = np.random.default_rng(0).random((1, 100))
    bounds = np.array([[0, 1, x, x + 1] for x in range(100)])
    stated = []

    def read_every_pixel(setup):
        sums, variances = yield from read_boxes(setup, bounds, queries, None)
        stated.append(variances)
        return Estimate(sums)

    result = acquire(on_off_camera(scene, 1e-3), read_every_pixel)
    assert result.cost.queries <= queries
    assert 0.6 < np.mean((result.image - scene) ** 2 / stated[0]) < 1.4
    assert np.median(stated[0]) / (1e-3 * scene.sum()) ** 2 == pytest.approx(
        {100: 1.5, 103: 4 / 64, 512: 4 / 512}[queries]
    )


@pytest.mark.parametrize("rig", ["ideal", "binary", "lab-dmd", "projector", "led-matrix"])
@pytest.mark.parametrize("budget", [204, 1024])
def test_auto_zooms_in_on_stars(rig, budget):
    scene = load_scene("stars", 64)
    result = acquire(SimulatedCamera(scene, rig), "auto", budget)
    assert "Zoomed" in result.notes[0]
    assert np.sqrt(np.mean((result.image - scene) ** 2)) < 0.01


def test_stars_that_are_not_gaussian_are_not_forced_to_be():
    scene = np.zeros((64, 64))
    scene[10:13, 20:22], scene[40, 40:45], scene[50:52, 7:9] = 1, 0.6, [[0.2, 1], [0.9, 0]]
    result = acquire(SimulatedCamera(scene, "binary"), "auto", 600)
    assert "Zoomed" in result.notes[0]
    np.testing.assert_allclose(result.image, scene, atol=0.01)


@pytest.mark.slow
def test_blurred_stars_from_one_percent():
    scene = star_field(512, 20)
    result = acquire(on_off_camera(scene, 1e-5), "auto", "1%")
    assert np.linalg.norm(result.image - scene) <= 0.01 * np.linalg.norm(scene - scene.min())


@pytest.mark.parametrize("size", [0.2, -0.2])
def test_a_spike_among_multiplexed_boxes_is_retaken(size):
    scene = load_scene("stars", size=64)
    errors = [
        np.std(acquire(Bench(scene, 0, spikes=spikes).camera(), "auto", 300).image - scene)
        for spikes in ({}, *({reading: size} for reading in (85, 100, 120, 150)))
    ]
    assert np.median(errors[1:]) < 1.5 * errors[0]
