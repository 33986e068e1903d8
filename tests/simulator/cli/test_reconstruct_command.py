import numpy as np
import pytest
from scipy.io import loadmat

from devices import FunctionCamera, SimulatedCamera
from devices.queries.listed import Pixels
from devices.rig import Rig
from recovery import Round, solve
from scenes import load_scene
from simulator import acquire
from simulator.cli import main

SCENE = load_scene("camera", size=8)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reconstruct(line):
    main(["reconstruct", *line.split()])


def test_a_run_gives_its_own_picture_or_any_solvers():
    result = acquire(SimulatedCamera(SCENE), "hadamard", 40, solver="tv", out="run")
    reconstruct("run")
    np.testing.assert_array_equal(np.load("reconstructed/image.npy"), result.image)
    reconstruct("run/run.sqlite --solver linear --out plain")
    np.testing.assert_array_equal(np.load("plain/image.npy"), solve(result.measurements, "linear"))


def test_a_run_of_the_users_own_method_needs_no_plan(capsys):
    def every_pixel(setup):
        (answers,) = yield Round(Pixels(setup.shape, np.arange(setup.pixels)))
        return answers.values

    acquire(SimulatedCamera(SCENE, "binary"), every_pixel, out="run")
    reconstruct("run")
    np.testing.assert_allclose(np.load("reconstructed/image.npy"), SCENE, atol=1e-3)
    assert "can't be replayed" in capsys.readouterr().err


def test_exports_hold_the_frames_and_readings_that_the_camera_saw(tmp_path):
    shown = []
    camera = FunctionCamera(lambda frame: shown.append(frame) or (frame * SCENE).sum() + 3, SCENE.shape)
    acquire(camera, "hadamard", solver="linear", out="run")
    reconstruct("run --export a.npz --export a.mat --export a.csv")
    assert not (tmp_path / "reconstructed").exists()
    table = np.genfromtxt("a.csv", delimiter=",", names=True)
    text = {"patterns": np.loadtxt("a-patterns.csv", delimiter=",").reshape(-1, 8, 8)}
    for saved in (
        np.load("a.npz"),
        loadmat("a.mat"),
        text | {"readings": table["reading"], "seconds": table["seconds"]},
    ):
        np.testing.assert_array_equal(saved["patterns"], shown)
        np.testing.assert_array_equal(saved["readings"].ravel(), [(f * SCENE).sum() + 3 for f in shown])
        assert (np.diff(saved["seconds"].ravel()) > 0).all()
    for line in ("a.mat --var readings --patterns a.mat", "a.csv --column reading --patterns a-patterns.csv"):
        reconstruct(line)
        np.testing.assert_allclose(np.load("reconstructed/image.npy"), SCENE, atol=1e-6)


@pytest.mark.parametrize("spectrometer", [False, True])
def test_exports_take_out_the_lag_and_keep_the_channels(spectrometer):
    scene = np.dstack([SCENE, SCENE.T])
    camera = SimulatedCamera(scene, Rig(lag=2, levels=256), spectrometer=spectrometer)
    acquire(camera, "hadamard", 50, solver="linear", out="run")
    reconstruct("run --export a.npz --export a.csv")
    saved = np.load("a.npz")
    expected = np.tensordot(saved["patterns"], scene)
    assert len(expected) == 48
    np.testing.assert_allclose(
        saved["readings"], expected if spectrometer else expected[range(48), saved["channels"]]
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nothing", "no file or folder"),
        (".", "no run file"),
        ("readings.txt", "--patterns hadamard"),
        ("run --solver best", "Unknown solver"),
        ("run --lag 0", "--lag is for a file of readings"),
        ("run --out run", "--force"),
        ("run --export a.xlsx", ".npz, .mat, .csv"),
        ("run --export a.npz --export readings.csv", "readings.csv exists"),
        ("readings.txt --patterns raster --lag -1", "neither auto nor"),
        ("readings.txt --patterns raster --shape 99999", "limit"),
        ("readings.txt --patterns raster --out readings.txt", "it is a file"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(tmp_path, capsys, line, message):
    acquire(SimulatedCamera(SCENE, "binary"), "raster", solver="linear", out="run")
    for name in ("readings.txt", "readings.csv"):
        np.savetxt(name, SCENE.ravel())
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    with pytest.raises(SystemExit, match="2"):
        reconstruct(line)
    assert message in capsys.readouterr().err
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before
