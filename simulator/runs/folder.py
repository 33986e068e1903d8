"""The folder that holds a run."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO

RUN_FILE = "run.sqlite"

# Bytes for each value of a picture in image.npy and image.png, and bytes for the report.
_ROOM_EACH = 10
_ROOM_BESIDES = 1 << 21


def run_file(path: str | os.PathLike[str]) -> Path:
    """The run file, given itself or its folder."""
    path = Path(path)
    return path / RUN_FILE if path.is_dir() else path


def side_files(path: Path) -> list[Path]:
    """SQLite's logs beside a run file. They exist while a scan goes on, and after one was killed."""
    path = path.resolve()
    logs = (path.with_name(path.name + ending) for ending in ("-wal", "-journal"))
    return [log for log in logs if log.exists()]


def refuse_overwrite(folder: str | os.PathLike[str]) -> None:
    if (Path(folder) / RUN_FILE).exists():
        raise ValueError(
            f"{folder} already holds a run. Go on with it (--resume), overwrite it (--force), "
            "or choose another folder."
        )


def remove_pictures(folder: Path) -> None:
    """Remove an overwritten run's pictures, which would pass for the new run's if that were killed."""
    for name in ("image.npy", "image.png", "report.png"):
        with suppress(OSError):  # Windows keeps a file that a viewer has open
            (folder / name).unlink()


def reserved_room(folder: Path, values: int) -> IO[bytes]:
    """A nameless file as large as a picture's outputs. Closing it makes room for them on a full disk."""
    room = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
    filler = os.urandom(1 << 16)  # zeros would take no room on a compressing file system
    try:
        for _ in range(0, _ROOM_EACH * values + _ROOM_BESIDES, len(filler)):
            room.write(filler)
    except OSError as error:
        room.close()
        raise ValueError(f"{folder} has no room for the picture: {error.strerror}. Choose another.") from None
    return room
