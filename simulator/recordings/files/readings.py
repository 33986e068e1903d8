"""The readings in a file of any kind."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from devices.arrays import Array, Shape
from simulator.engine.budget import MAX_BUDGET
from simulator.recordings.files.arrays import ARRAY_SUFFIXES, read_array
from simulator.recordings.files.tables import Table, read_table


class Readings(NamedTuple):
    values: Array
    notes: list[str]
    doubtful_title: str = ""  # as in `Table`


def read_readings(
    path: Path, variable: str | None, columns: Sequence[str], is_grid: Callable[[Shape], bool]
) -> Readings:
    """The readings and any warnings. They are a list, or a 2-D table if its shape `is_grid`.

    Several `columns` are read across, row by row: a pair's two readings may stand side by side.
    """
    if path.suffix.lower() in ARRAY_SUFFIXES:
        table = _array_table(path, variable)
    elif variable is not None:
        raise ValueError(f"--var is for .npz and .mat files. Pick a column of {path} with --column.")
    else:
        table = read_table(path, wants_column=bool(columns))
    notes = list(table.warnings)
    if columns:
        chosen = [table.find(choice) for choice in columns]
        return Readings(table.columns(chosen).ravel(), notes, table.doubtful_title)
    shape = (len(table.values), len(table.numeric))
    if shape[1] == 1 and table.headers and len(table.headers[0]) > 1:
        notes.append(f"The readings are column {table.choices}, the only one with numbers.")
    if min(shape) == 1:
        return Readings(table.columns(table.numeric).ravel(), notes, table.doubtful_title)
    if is_grid(shape):
        return Readings(table.columns(table.numeric), notes)
    raise ValueError(
        f"{path} has {shape[0]:,} rows of several columns: {table.choices}. Pick the readings with --column"
        + (f", or give --shape {shape[0]}x{shape[1]} if it is one value a pixel." if min(shape) > 3 else ".")
    )


def _array_table(path: Path, variable: str | None) -> Table:
    array = np.atleast_1d(read_array(path, variable, "--var", lambda shape: math.prod(shape) > 1).squeeze())
    if array.ndim > 2 or len(array) > MAX_BUDGET:
        raise ValueError(
            f"{path} holds an array of shape {array.shape}. Readings are a list or a table, of at most "
            f"{MAX_BUDGET:,} rows."
        )
    values = array.reshape(len(array), -1).astype(float)
    return Table(path, values, list(range(values.shape[1])))
