"""The layouts that `--patterns` names."""

import math

import numpy as np

from devices.arrays import Array, Shape
from devices.queries.walsh_transform import padded_length
from recovery.scans.orders import ordered_rows
from simulator.recordings.layouts.base import Layout
from simulator.recordings.layouts.haar import HaarLayout
from simulator.recordings.layouts.raster import RasterLayout
from simulator.recordings.layouts.walsh import WalshLayout, sequency_table
from simulator.recordings.request import Request

# Zeros among the measured coefficients are taken for gaps once they are more than this share.
_MOST_TRUE_ZEROS = 0.25
# A table is one value a pixel, and not a list of rows, unless it is longer than this many times its width.
_MOST_OBLONG = 4


def is_grid(table: Shape, request: Request) -> bool:
    """Whether a table of this shape has an entry for each pixel or coefficient."""
    if request.pairs or request.order or request.lag:
        return False
    if table == request.shape:
        return True
    squarish = min(table) >= 4 and max(table) <= _MOST_OBLONG * min(table)
    if request.shape is None:
        return squarish
    # The top-left corner of a table of coefficients is a coarser scan of the same picture.
    inside = all(part <= side for part, side in zip(table, request.shape, strict=True))
    return squarish and inside and request.patterns in ("walsh", "haar")


def listed(request: Request, count: int) -> tuple[Layout, list[str]]:
    """The layout of a list of `count` values, and what was assumed."""
    notes = []
    if (shape := request.shape) is None:
        side = math.isqrt(count)
        if count - side * side > 1 or side == 0:
            raise ValueError(f"{count:,} values don't make a square picture. Give its size with --shape HxW.")
        shape = (side, side)
        notes.append(
            f"{count:,} values are taken to be a full scan of {side}×{side}; --shape sets another size."
        )
    if request.order:
        if request.column_major:
            raise ValueError("--order and --column-major both set the order of the values. Give one of them.")
        return WalshLayout(shape, ordered_rows(shape, request.order), on_off=_on_off(request)), notes
    places = np.arange(math.prod(shape)).reshape(shape).ravel("F" if request.column_major else "C")
    if request.patterns == "walsh":
        notes.append(
            "The values are taken to fill a table of 2-D Walsh coefficients; --order names other orders."
        )
    return _layout(request, shape, places), notes


def gridded(request: Request, table: Array) -> tuple[Layout, Array, list[str]]:
    """The layout and the values of a table, without the coefficients that were not measured."""
    if request.column_major:
        raise ValueError("This table has its rows and columns already. Leave out --column-major.")
    shape = request.shape or table.shape
    measured = np.ones(table.shape, bool) if request.patterns == "raster" else _measured(table)
    if not measured.any():
        raise ValueError("The table holds nothing but zeros.")
    places = np.ravel_multi_index(np.nonzero(measured), shape)
    notes = []
    if len(places) < math.prod(shape):
        notes.append(
            f"This is a partial scan: {len(places):,} of {math.prod(shape):,} coefficients. "
            "Those left out or left at zero count as not measured."
        )
    return _layout(request, shape, places), table[measured], notes


def _measured(table: Array) -> Array:
    """A scan runs from the top left, so a zero was measured if something below and right of it was."""
    filled = table != 0
    reached = np.logical_or.accumulate(np.logical_or.accumulate(filled[::-1, ::-1]), axis=1)[::-1, ::-1]
    return reached if (reached & ~filled).sum() <= _MOST_TRUE_ZEROS * reached.sum() else filled


def _layout(request: Request, shape: Shape, places: Array) -> Layout:
    if request.patterns == "raster":
        return RasterLayout(shape, places)
    if request.patterns == "haar":
        if request.levels is None:
            raise ValueError("Say how many levels the Haar transform has, with --levels N.")
        return HaarLayout(shape, request.levels, places)
    if any(side != padded_length(side) for side in shape):
        raise ValueError(
            f"The sides of {request.patterns} patterns are powers of two, and {shape[0]}×{shape[1]} is not. "
            "Give the right --shape, or the patterns themselves as a file."
        )
    rows = places if request.patterns == "hadamard" else sequency_table(shape).ravel()[places]
    return WalshLayout(shape, rows, on_off=_on_off(request))


def _on_off(request: Request) -> bool | None:
    return None if request.pairs is None else request.pairs != "plus-minus"
