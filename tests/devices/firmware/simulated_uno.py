"""Builds the sketches for an Uno, and runs them under libsimavr."""

import atexit
import contextlib
import shutil
import subprocess
import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from tests.devices.hardware.stand_ins import need

_ARDUINO = "/usr/share/arduino/hardware"
_SIMAVR = "/usr/include/simavr"


@contextlib.contextmanager
def simulated_uno(sketch, scene, *, scan_hz=800, peak_volts=4.5):
    """Yields the board's port, and a function that counts the LEDs that are on."""
    need("gcc", "avr-gcc", "arduino-builder", f"{_ARDUINO}/arduino/avr", _SIMAVR)
    brightest_scan_row = scene.reshape(2, 8, 16).sum(axis=(0, 2)).max()
    np.savetxt(_folder() / "scene.txt", scene * peak_volts / brightest_scan_row)
    command = [_harness(), _firmware(sketch), _folder() / "scene.txt", str(scan_hz)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as board:

        def lit_leds():
            print(file=board.stdin, flush=True)
            return int(board.stdout.readline())

        yield board.stdout.readline().strip(), lit_leds


@cache
def _folder():
    folder = Path(tempfile.mkdtemp(prefix="monopixel-uno-"))
    atexit.register(shutil.rmtree, folder)
    return folder


@cache
def _harness():
    source, program = Path(__file__).with_suffix(".c"), _folder() / "uno"
    subprocess.run(
        ["gcc", "-O2", source, f"-I{_SIMAVR}", "-lsimavr", "-lutil", "-lm", "-o", program], check=True
    )
    return program


@cache
def _firmware(sketch):
    build = _folder() / sketch
    build.mkdir()
    options = (
        f"-compile -fqbn arduino:avr:uno -hardware {_ARDUINO} -hardware /usr/share/arduino-builder "
        "-tools /usr/bin -prefs compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"
    )
    source = files("devices") / "firmware" / sketch / f"{sketch}.ino"
    subprocess.run(["arduino-builder", *options.split(), "-build-path", build, source], check=True)
    return build / f"{sketch}.ino.elf"
