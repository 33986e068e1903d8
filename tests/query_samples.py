"""One small example of each variety of the basic query types, all of one shape."""

from dataclasses import replace

import numpy as np

from devices.queries.blocks import BlockPatterns, MixedBlocks
from devices.queries.explicit.bitmaps import Bitmaps
from devices.queries.flat import Flat
from devices.queries.fringes import Fringes
from devices.queries.grid import Grid
from devices.queries.listed import Listed, Pixels
from devices.queries.spread_blocks import SpreadBlocks
from devices.queries.walsh import Walsh, natural_rows

SHAPE = (6, 10)


def _samples():
    rng = np.random.default_rng(0)
    waves = np.stack([rng.integers(0, bound, 9) for bound in (6, 12, 4)], axis=1)
    places = Grid(SHAPE, (2, 2)).pixels.shape[1]
    blocks = np.array([0, 1, 3, 2, 0, 1])
    on_off = BlockPatterns(SHAPE, (2, 2), blocks, rng.integers(0, 2, (6, places), dtype=np.int8))
    graded = BlockPatterns(
        SHAPE, (2, 2), blocks, rng.integers(-127, 128, (6, places), dtype=np.int8), 127, True
    )
    sparse = rng.random((5, *SHAPE)) < 0.3
    return {
        "all on": Flat(SHAPE),
        "all off": Flat(SHAPE, lit=False),
        "pixels": Pixels(SHAPE, np.array([0, 59, 7, 7])),
        "whole weights": Listed.from_patterns(sparse * rng.integers(-300, 300, sparse.shape)),
        "real weights": Listed.from_patterns(sparse * rng.normal(size=sparse.shape)),
        "dense weights": Listed.from_patterns(rng.normal(size=sparse.shape)),
        "walsh": Walsh(SHAPE, natural_rows(SHAPE)[::4]),
        "scrambled": Walsh(SHAPE, natural_rows(SHAPE)[1::4], scramble=7),
        "fringes": Fringes(SHAPE, (6, 12), waves),
        "dithered": Fringes(SHAPE, (6, 12), waves, dithered=True),
        "on/off blocks": on_off,
        "graded blocks": graded,
        "bitmaps": Bitmaps.of(sparse),
        "bipolar bitmaps": Bitmaps.of(sparse, bipolar=True),
        "spread on/off": SpreadBlocks(SHAPE, replace(on_off, blocks=np.array([3, 3, 1, 1, 0, 2])), 8),
        "spread graded": SpreadBlocks(SHAPE, replace(graded, blocks=np.array([1, 1, 1, 1, 0, 0])), 16),
        "mixed on/off": MixedBlocks(SHAPE, on_off, 4),
        "mixed graded": MixedBlocks(SHAPE, graded, 4),
    }


SAMPLES = _samples()
