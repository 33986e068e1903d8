"""Whether following the detail will beat a fixed scan, judged from the first look.

Adapting gains on average almost everywhere. These limits mark where it also stops losing on some scenes;
`benchmarks/safety.py` checks them.
"""

import numpy as np

from devices.queries.grid import Grid
from recovery.spots.cells import Cells

# Below this clarity the first look is all noise.
_FAINTEST = 1.7
# Few queries give too rough a picture to steer by. Noise asks for more, and so do small Hadamard groups.
_FEWEST_QUERIES = 256
_QUERIES_AT_UNIT_CLARITY = 13_000
_FEW_BLOCKS, _FEW_BLOCKS_FACTOR = 64, 7
_ALWAYS_ENOUGH = 1500
# Readings for each block and channel. Many blocks average out the bad guesses of a short, quiet scan.
_MANY_BLOCKS = 256
_DEPTH_WITH_MANY, _DEPTH_WITH_FEW = 3.1, 6.0
_SMALLEST_SHARE = 0.045
# Near a full scan, orthogonal patterns pass the least noise. (Clarity, the share from which that wins.)
_NEARLY_FULL = ((np.inf, np.inf), (1000, 0.9), (35, 0.55), (0, 0.4))
# Unless a full scan's pixels would have more noise than this share of their mean, and the clarity is low:
# its finest patterns are then wasted, and it pays to repeat coarser ones.
_GRAINIEST = 0.22
_MURKY = 8.0


def objection_to_detail(grid: Grid, looks: list[Cells], queries: float) -> str | None:
    """Why a fixed scan is the better way to go on, or None. `queries` counts the first look's too."""
    clarity = max(map(_clarity, looks))
    if clarity < _FAINTEST:
        return "the first look shows nothing above the noise"
    many = len(grid) >= _MANY_BLOCKS
    share = queries / (np.prod(grid.shape) * len(looks))
    depth = queries / (len(grid) * len(looks))
    grainy = min(map(_grain, looks)) > _GRAINIEST
    least_depth = _DEPTH_WITH_MANY if many and not grainy else _DEPTH_WITH_FEW
    if queries < _FEWEST_QUERIES or share < _SMALLEST_SHARE or depth < least_depth:
        return "the budget is too small to follow detail"
    for_noise = _QUERIES_AT_UNIT_CLARITY / clarity * (_FEW_BLOCKS_FACTOR if len(grid) < _FEW_BLOCKS else 1)
    if queries < min(_FEWEST_QUERIES + for_noise, _ALWAYS_ENOUGH):
        return "the noise hides the detail that so few exposures could follow"
    nearly_full = next(limit for least, limit in _NEARLY_FULL if clarity >= least)
    if share > nearly_full and not (many and grainy and clarity < _MURKY):
        return "so near a full scan, its patterns pass the least noise"
    return None


def _clarity(cells: Cells) -> float:
    """The typical difference between neighbouring cells, as a multiple of what noise alone would give."""
    if not cells.variance:
        return np.inf
    areas = np.outer(np.diff(cells.row_edges), np.diff(cells.column_edges))
    evened = cells.sums * areas.mean() / areas
    steps = np.concatenate([np.diff(evened, axis=axis).ravel() for axis in (0, 1)])
    return float(np.sqrt(np.mean(steps**2) / (2 * cells.variance)))


def _grain(cells: Cells) -> float:
    """The noise in each pixel of a full Hadamard scan, as a share of the mean brightness."""
    pixels = cells.row_edges[-1] * cells.column_edges[-1]
    return float(np.sqrt(cells.variance * cells.sums.size * pixels) / (np.abs(cells.sums).sum() or 1.0))
