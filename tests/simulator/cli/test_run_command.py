import json

import numpy as np
import pytest
from PIL import Image

import devices
from scenes import load_scene
from simulator.cli import main

QUICK = ["--size", "8", "--method", "hadamard", "--solver", "linear"]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def outcome(capsys, *arguments):
    main(["run", *arguments, "--json"])
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_an_exact_colour_picture_with_all_its_files(tmp_path, capsys):
    told = outcome(capsys, "astronaut", "--colour", *QUICK, "--rig", "binary", "--out", "o")
    expected = {"method": "hadamard", "exposures": 192, "rounds": 1, "complete": True}
    assert {key: told[key] for key in expected} == expected
    assert told["psnr"] > 100
    assert np.load("o/image.npy") == pytest.approx(load_scene("astronaut", 8, colour=True), abs=1e-5)
    assert {path.name for path in tmp_path.glob("o/*")} == {
        "image.npy",
        "image.png",
        "report.png",
        "run.sqlite",
    }
    assert Image.open("o/report.png").width == 1800


def test_without_out_it_writes_nothing_and_says_so(tmp_path, capsys):
    main(["run", *QUICK, "--budget", "50%"])
    printed = capsys.readouterr()
    assert "32 (50% of a raster scan)" in printed.out
    assert "--out" in printed.out
    assert "32/32" in printed.err
    assert not any(tmp_path.iterdir())


def test_a_spectrometer_reads_a_cube_in_one_scan(capsys):
    np.save("cube.npy", np.random.default_rng(0).random((4, 6, 5)))
    told = outcome(capsys, "cube.npy", "--spectrometer", *QUICK[2:], "--rig", "binary")
    assert (told["shape"], told["exposures"]) == ([4, 6, 5], 24)


def test_a_rig_file_gives_its_shape(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text("shape = [4, 6]")
    assert outcome(capsys, "--rig", "mine.toml", *QUICK[2:])["shape"] == [4, 6]


def test_a_device_run_is_always_kept_and_resumes_from_its_folder_alone(tmp_path, monkeypatch, capsys):
    scene, shown, opened = load_scene("camera", 8), [], []

    def measure(frame):
        shown.append(frame)
        if len(shown) == 20:
            raise devices.DeviceError("The cable is out.")
        return (frame * scene).sum()

    def open_device(device, **settings):
        opened.append((device, settings["rig"], settings["shape"]))
        return devices.FunctionCamera(measure, (8, 8), noise=0.0)

    monkeypatch.setattr(devices, "open_device", open_device)
    with pytest.raises(SystemExit, match="1"):
        main(["run", "--device", "COM3", *QUICK[2:]])
    (folder,) = tmp_path.glob("scan-*")
    assert "--resume" in capsys.readouterr().err
    assert (folder / "report.png").exists()
    told = outcome(capsys, "--resume", "--out", str(folder), "--device", "COM4")
    assert (told["method"], told["complete"], "psnr" in told) == ("hadamard", True, False)
    assert opened == [("COM3", None, None), ("COM4", None, None)]
    assert len(shown) == 65
    assert np.load(folder / "image.npy") == pytest.approx(scene, abs=1e-5)


def test_notes_are_shown(monkeypatch, capsys):
    blind = devices.FunctionCamera(lambda frame: 1.0, (8, 8))
    monkeypatch.setattr(devices, "open_device", lambda device, **settings: blind)
    monkeypatch.setattr("simulator.figures.report.write_report", lambda *arguments, **settings: None)
    main(["run", "--device", "COM3", *QUICK])
    assert "doesn't see the patterns" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--method hadamrd", "Did you mean 'hadamard'?"),
        ("--method hadamard --k 3", "Known: order, solver"),
        ("--solver tvv", "Did you mean 'tv'?"),
        ("--budget lots", "whole number of exposures"),
        ("--budget -5", "whole number of exposures"),
        ("--budget 0%", "leaves no exposure"),
        ("--size 200000", "past the limit"),
        ("--size big", "not a size"),
        ("--repeats 0", "repeats must be"),
        ("--rig labdmd", "Did you mean 'lab-dmd'?"),
        ("camra", "Did you mean 'camera'?"),
        ("empty.png", "is empty"),
        ("nan.npy", "NaN"),
        ("--out empty.png", "empty.png"),
        ("--out empty.png/below", "empty.png"),
        ("--resume", "needs --out"),
        ("--resume --out nowhere", "no run to resume"),
        ("--baud 9600", "--device"),
        ("--spectrometer", "needs channels"),
        ("--movie scan.mp4", ".gif"),
        ("--movie empty.png/scan.gif", "Can't write"),
        ("--device ./no-such-port --out o", "no-such-port"),
    ],
)
def test_a_mistake_gets_a_line_or_two_before_any_exposure(tmp_path, capsys, arguments, message):
    (tmp_path / "empty.png").touch()
    np.save("nan.npy", np.full((4, 4), np.nan))
    with pytest.raises(SystemExit, match="2"):
        main(["run", *arguments.split()])
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.err.startswith("monopixel: ")
    assert len(printed.err.splitlines()) <= 2
    assert not printed.out


@pytest.mark.parametrize("flags", [["--repeats", "4"], ["--colour"]])
def test_a_budget_too_small_for_one_query_says_so(capsys, flags):
    told = outcome(capsys, "--size", "8", "--budget", "2", *flags)
    assert (told["exposures"], told["complete"]) == (0, False)
    assert "budget is too small" in told["notes"][0]
