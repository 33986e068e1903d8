import contextlib
import io
import json
import subprocess
import sys

import numpy as np
import pytest

from devices.hardware.emulation.boards import TextBoard
from devices.rig import Rig, load_rig
from scenes import load_scene
from simulator.cli import main
from tests.devices.hardware.stand_ins import VirtualPort, WatchedOptics


@contextlib.contextmanager
def emulating(*arguments):
    command = [sys.executable, "-m", "simulator.cli", "emulate", *arguments]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as emulator:
        try:
            yield emulator.stdout.readline().strip(), emulator
        finally:
            emulator.terminate()


def failure(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, capsys.readouterr().err


class Operator(io.StringIO):
    """Does to the emulator what each prompt asks, and presses Enter."""

    def __init__(self, emulator):
        super().__init__()
        self._emulator, self._lightings = emulator, iter(["covered", "unlit"])

    def readline(self):
        self.tell_emulator(next(self._lightings))
        return "\n"

    def tell_emulator(self, lighting):
        print(lighting, file=self._emulator.stdin, flush=True)
        while lighting not in self._emulator.stderr.readline():
            assert self._emulator.poll() is None


@pytest.mark.slow
def test_from_an_emulated_board_to_a_rig_file_to_a_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "true.toml").write_text(
        "gain = -1\ndark = 0.2\ncontrast = 100\nnoise = 1e-4\nframe_time = 0.01"
    )
    with emulating("chart", "--size", "12x16", "--rig", "true.toml", "--faults", "0.01") as (port, emulator):
        monkeypatch.setattr(sys, "stdin", Operator(emulator))
        main(["calibrate", "--device", port, "--seconds", "2", "--cover"])
        assert "inverted" in capsys.readouterr().out
        assert load_rig("rig.toml").contrast == pytest.approx(100, rel=0.1)
        sys.stdin.tell_emulator("normal")
        main(["run", "--device", "rig.toml", "--method", "hadamard", "--solver", "linear", "--out", "real"])
    np.testing.assert_allclose(np.load("real/image.npy"), load_scene("chart", (12, 16)), atol=0.02)
    capsys.readouterr()
    main(["run", "chart", "--rig", "rig.toml", "--size", "12x16", "--method", "hadamard", "--json"])
    assert json.loads(capsys.readouterr().out)["psnr"] > 35


def test_a_board_that_goes_silent_ends_a_run_with_status_1(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    VirtualPort(monkeypatch, lambda: TextBoard(WatchedOptics()), meddle=lambda n, line: [(0, line)] * (n < 9))
    flags = ["--device", "board", "--protocol", "text", "--size", "6x10", "--method", "hadamard"]
    status, said = failure(capsys, "run", *flags, "--solver", "linear")
    assert status == 1
    assert "board gave no reading" in said
    assert any(tmp_path.glob("scan-*/run.sqlite"))


def test_a_blind_camera_gets_status_1_and_no_rig_file(monkeypatch, capsys, tmp_path):
    VirtualPort(monkeypatch, lambda: TextBoard(WatchedOptics(np.zeros((4, 4)), Rig(dark=1))))
    flags = ["--device", "board", "--protocol", "text", "--size", "4", "--no-cover"]
    status, said = failure(capsys, "calibrate", *flags, "--out", tmp_path)
    assert (status, list(tmp_path.iterdir())) == (1, [])
    assert "doesn't see the patterns" in said


def test_an_unwritable_folder_is_found_before_the_device_is_opened(capsys, tmp_path):
    (tmp_path / "file").touch()
    status, said = failure(capsys, "calibrate", "--device", "board", "--out", tmp_path / "file" / "rig.toml")
    assert status == 2
    assert "Can't write to the folder" in said


def test_an_existing_rig_file_is_kept(capsys, tmp_path):
    (tmp_path / "rig.toml").write_text("lag = 1")
    status, said = failure(capsys, "calibrate", "--device", "board", "--out", tmp_path / "rig.toml")
    assert (status, (tmp_path / "rig.toml").read_text()) == (2, "lag = 1")
    assert "--force" in said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("calibrate", "--device"),
        ("calibrate --device board --seconds nan", "--seconds"),
        ("calibrate --device board --out rig.txt", ".toml"),
        ("emulate flat --faults 5", "--faults"),
        ("emulate flat --faults 0.1 --protocol text", "no checksum"),
        ("emulate flat --size 4 --colour --protocol text", "no channels"),
        ("emulate flat --rig lab", "Unknown rig"),
    ],
)
def test_mistakes_are_named(capsys, arguments, cause):
    status, said = failure(capsys, *arguments.split())
    assert status == 2
    assert cause in said
