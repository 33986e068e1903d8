"""Fixed scans for a modulator's own player.

Beside the frames goes their recipe: a run file whose readings are all zero. It tells `reconstruct` what each
frame asks. Without it the frames are still read, as any user's patterns are, only more slowly.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from devices.arrays import Array, Shape
from devices.camera import Camera
from devices.description import Description
from devices.frames import Frames
from recovery.methods import choose_method
from simulator.engine.budget import Budget, budget_exposures
from simulator.engine.engine import Engine
from simulator.engine.framing import Framing
from simulator.outputs import checked_folder
from simulator.recordings.files.arrays import ARRAY_SUFFIXES, MAX_ARRAY_VALUES
from simulator.recordings.files.patterns import open_patterns, picture_files
from simulator.recordings.files.screen import Placement
from simulator.runs import layout
from simulator.runs.export import save_stack
from simulator.runs.reading import read_run
from simulator.runs.run import Run, StoredRound
from simulator.runs.settings import Settings
from simulator.runs.writing import RunWriter

FIXED_METHODS = ("raster", "hadamard", "fourier", "random")
MAX_FRAMES = 2_000_000

_RECIPE = "recipe.sqlite"


def blank_run(camera: Description, method: str, options: Mapping[str, Any], budget: Budget, seed: int) -> Run:
    """The frames that `method` shows on such a camera, calibration included, as a run that saw no light."""
    exposures = budget_exposures(budget, camera)
    _check_count(min(exposures or camera.pixels, camera.pixels))
    dark = _DarkCamera(camera)
    Engine(dark, exposures, tape=dark).run(choose_method(method, options), seed)
    settings = Settings.of(dark, method=method, options=options, budget=exposures, seed=seed, repeats=1)
    return Run(settings, dark.rounds)


def write_frames(blank: Run, out: Path, screen: Shape | None, force: bool) -> None:
    """Write the frames, as PNGs in the folder `out` or as the array file `out`, and their recipe."""
    _check_count(blank.exposures)
    camera = blank.settings.camera
    placement = Placement.centred(camera.shape, screen or camera.shape)
    frames = (placement.enlarged(frame) if screen else frame for frame in blank.frames())
    is_array = out.suffix.lower() in ARRAY_SUFFIXES
    if out.suffix.lower() in (".png", ".bmp", ".tif", ".tiff", ".csv", ".txt", ".gif", ".h5"):
        raise ValueError(f"--out takes a folder for PNGs, or a {', '.join(ARRAY_SUFFIXES)} file; got {out}.")
    checked_folder(out.parent if is_array else out)
    if is_array and out.exists() and not force:
        raise ValueError(f"{out} exists. Overwrite it with --force, or choose another name.")
    if is_array:
        save_stack(out, frames, (blank.exposures, *placement.screen), {})
    else:
        _clear_frames(out, force)
        _save_pictures(out, frames, blank.exposures)
    with closing(RunWriter.create(_recipe_of(out), blank.settings)) as writer:
        first = 0
        for number, each in enumerate(blank.rounds):
            asked = layout.round_row(number, each.framings, each.calibration)
            writer.write(asked, number, first, each.readings, each.seconds)
            first += len(each.readings)


def blank_run_of(path: Path) -> Run | None:
    """The recipe of the frames at `path`. None if there is none, or if the frames are no longer its own."""
    if not _recipe_of(path).is_file():
        return None
    blank = read_run(_recipe_of(path))
    shape = blank.settings.camera.shape
    if path.is_file() and blank.exposures * math.prod(shape) > MAX_ARRAY_VALUES:
        return blank  # too large to load and compare
    files = open_patterns(path, None, shape, blank.exposures, column_major=False)
    if files.count != blank.exposures:
        return None
    for index, frame in zip(files.samples, blank.frames(set(files.samples)), strict=True):
        saved = files.read(index)
        if not np.allclose(saved, Placement.centred(shape, saved.shape).enlarged(frame), atol=1e-3):
            return None
    return blank


def _recipe_of(frames: Path) -> Path:
    return frames / _RECIPE if frames.is_dir() else frames.with_name(f"{frames.name}.{_RECIPE}")


def _check_count(frames: int) -> None:
    if frames > MAX_FRAMES:
        raise ValueError(f"{frames:,} frames are past the limit of {MAX_FRAMES:,}. Give a smaller --budget.")


def _clear_frames(folder: Path, force: bool) -> None:
    """A player shows every picture in its folder, so none may be left from before."""
    pictures = picture_files(folder)
    if foreign := [file for file in pictures if not file.match("frame-[0-9]*.png")]:
        raise ValueError(f"{folder} holds other pictures, such as {foreign[0].name}. Choose an empty folder.")
    if pictures and not force:
        raise ValueError(
            f"{folder} holds frames already. Overwrite them with --force, or choose another folder."
        )
    for file in pictures:
        file.unlink()


def _save_pictures(folder: Path, frames: Iterator[Array], count: int) -> None:
    from PIL import Image

    digits = max(5, len(str(count)))
    for number, frame in enumerate(frames, 1):
        picture = Image.fromarray(np.rint(255.0 * frame).astype(np.uint8))
        picture.save(folder / f"frame-{number:0{digits}}.png", compress_level=3)


class _DarkCamera(Camera):
    """Reads zero for every frame without rendering it, and is its own tape."""

    def __init__(self, description: Description) -> None:
        super().__init__(description)
        self.rounds: list[StoredRound] = []

    def open_round(self, framings: Sequence[Framing], *, calibration: bool) -> Array:
        self._asked = (list(framings), calibration)
        return np.zeros(0)

    def append(self, readings: Array, seconds: float) -> None:
        self.rounds.append(StoredRound(*self._asked, readings, np.zeros(len(readings))))

    def _expose(self, frame: Array, channel: int) -> float:
        return 0.0

    def _expose_round(self, batches: Sequence[Frames]) -> Iterator[Array]:
        yield np.zeros(sum(map(len, batches)))
