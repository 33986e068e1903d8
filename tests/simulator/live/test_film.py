import numpy as np
from PIL import Image

from devices import FunctionCamera, SimulatedCamera
from scenes import load_scene
from simulator.acquisition import scan
from simulator.cli import main
from simulator.live.film import Film

SCENE = load_scene("camera", 8)


def test_each_moment_of_the_film_is_that_moment_of_the_scan(tmp_path):
    """The simulator gives a round all at once. The film must equal that of a camera that takes its time."""
    frames = []
    slow = FunctionCamera(lambda frame: frames.append(frame) or (frame * SCENE).sum(), (8, 8), noise=0.0)
    films = [Film(tmp_path / "a.gif", "") for _ in range(2)]
    for camera, film in zip((slow, SimulatedCamera(SCENE, "binary")), films, strict=True):
        scan(camera, "hadamard", {"solver": "linear"}, watchers=[film])
    assert len(films[0]._taken) > 15
    for gradual, sudden in zip(films[0]._taken, films[1]._taken, strict=True):
        assert np.array_equal(sudden.frame, 255 * frames[sudden.exposures - 1])
        assert np.allclose(sudden.readings, gradual.readings)
        assert np.abs(sudden.picture.astype(int) - gradual.picture).max() <= 1


def test_the_movie_goes_from_a_blur_to_the_picture_and_changes_nothing(tmp_path, capsys):
    command = ["run", "--size", "8", "--method", "hadamard", "--solver", "linear", "--rig", "binary"]
    main([*command, "--movie", str(tmp_path / "new" / "scan.gif")])
    assert "64 (100% of a raster scan)" in capsys.readouterr().out

    def error(movie):
        picture = np.asarray(movie.convert("L"))[84 + 24 : 84 + 384 : 48, 424 + 24 : 424 + 384 : 48]
        return np.abs(picture / 255 - SCENE).max()

    with Image.open(tmp_path / "new" / "scan.gif") as movie:
        assert error(movie) > 0.3
        movie.seek(movie.n_frames - 1)
        assert error(movie) < 0.02
