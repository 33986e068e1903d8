from pathlib import Path

import numpy as np
import pytest
import skimage
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from scenes import load_scene
from scenes.loading import BUILT_IN
from scenes.resampling import resampled


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_scene_comes_in_any_shape_and_in_colour(name):
    for size, colour, shape in [((12, 20), True, (12, 20, 3)), (1, False, (1, 1))]:
        scene = load_scene(name, size, colour=colour)
        assert (scene.shape, scene.dtype) == (shape, float)
        assert 0 <= scene.min() <= scene.max() <= 1


def test_a_photograph_is_made_grey_then_cropped_then_averaged():
    grey = Image.open(Path(skimage.__file__).parent / "data" / "chelsea.png").convert("L")
    square = grey.crop((75, 0, 375, 300)).convert("F").resize((128, 128), Image.Resampling.BOX)
    assert np.array_equal(load_scene("chelsea"), np.asarray(square, dtype=float) / 255)


@pytest.mark.parametrize("size", [16, 128, 1024])
def test_stars_are_a_few_points_on_a_faint_sky(size):
    scene = load_scene("stars", size)
    _, count = ndimage.label(scene > scene.min() + 0.08)
    assert 2 <= count <= 32
    assert np.median(scene) < 0.1 * scene.max()


@pytest.mark.parametrize("name", ["stars", "nebula", "sparse"])
def test_the_seed_places_things(name):
    assert np.array_equal(load_scene(name, 32, seed=1), load_scene(name, 32, seed=1))
    assert not np.allclose(load_scene(name, 32, seed=1), load_scene(name, 32, seed=2))


def test_a_sparse_signal_may_have_one_axis():
    assert np.count_nonzero(load_scene("sparse-none", (1000,))) == 8


@pytest.mark.parametrize("shape", [(50,), (5, 7), (5, 7, 31)])
def test_an_array_keeps_its_shape_and_values(tmp_path, shape):
    np.save(tmp_path / "a.npy", np.asfortranarray(values := np.random.default_rng(0).normal(0, 9, shape)))
    assert np.array_equal(load_scene(tmp_path / "a.npy"), values)


@pytest.mark.parametrize(("dtype", "white"), [(bool, 1), ("u1", 255), (">u2", 65535), ("i8", 1)])
def test_narrow_integers_are_scaled_by_their_depth(tmp_path, dtype, white):
    np.save(tmp_path / "a.npy", np.array([[0, white]], dtype=dtype))
    assert load_scene(tmp_path / "a.npy").tolist() == [[0, 1]]


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
def test_a_cube_is_resampled_channel_by_channel_in_any_units(tmp_path, unit):
    cube = np.random.default_rng(0).random((8, 12, 5))
    np.save(tmp_path / "a.npy", cube * unit)
    means = cube[:, 2:10].reshape(4, 2, 4, 2, 5).mean(axis=(1, 3))
    assert load_scene(tmp_path / "a.npy", 4) / unit == pytest.approx(means, rel=1e-6)


@given(*[st.integers(1, 40)] * 4)
def test_resampling_gives_the_size_and_stays_within_the_values(height, width, rows, columns):
    picture = np.random.default_rng(0).integers(3, 9, (height, width))
    small = resampled(picture, (rows, columns))
    assert small.shape == (rows, columns)
    assert picture.min() <= small.min() <= small.max() <= picture.max()


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (np.zeros((0, 4)), "is empty"),
        (np.array([[1, np.nan]]), "NaN"),
        (np.ones((2, 2), complex), "real numbers"),
        (np.ones((2, 2, 2, 2)), "has the shape"),
        (np.array([{}], dtype=object), "not a whole .npy file of numbers"),
    ],
)
def test_unfit_arrays_are_refused(tmp_path, stored, message):
    np.save(tmp_path / "a.npy", stored)
    with pytest.raises(ValueError, match=message):
        load_scene(tmp_path / "a.npy")


@pytest.mark.parametrize("kept", [0, 20, 200])
def test_a_cut_array_file_is_refused(tmp_path, kept):
    np.save(path := tmp_path / "a.npy", np.ones((9, 9)))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match="not a whole"):
        load_scene(path)


@pytest.mark.parametrize(
    ("source", "size", "message"),
    [
        ("camra", None, "Did you mean 'camera'"),
        ("missing.png", None, "no scene file missing.png"),
        (".", None, "is a folder"),
        ("camera", 200_000, "past the limit"),
        ("camera", 0, "whole pixels"),
        ("camera", 12.5, "whole pixels"),
        ("camera", (64,), "is a picture"),
    ],
)
def test_mistakes_are_named(source, size, message):
    with pytest.raises(ValueError, match=message):
        load_scene(source, size)
