"""One round of frames that are each chosen over the whole picture."""

import math
from dataclasses import dataclass, replace

import numpy as np

from devices.queries import hashing
from devices.queries.base import Queries
from devices.queries.explicit.bitmaps import Bitmaps
from recovery.adaptive.binning import Binning
from recovery.adaptive.so_far import Belief
from recovery.adaptive.whole.ascent import best_frames
from recovery.adaptive.whole.posterior import Posterior
from recovery.adaptive.whole.striped_root import StripedRoot
from recovery.adaptive.whole.vecchia import PriorRoot
from recovery.solvers.steps.dense import dense_readings


@dataclass(frozen=True)
class WholeDesign:
    """Shows each frame `showings` times, where noise leaves fewer things to learn than exposures."""

    manner = "with each frame designed over the whole picture"

    shape: tuple[int, ...]
    bipolar: bool
    seed: int
    showings: int = 1

    def sample(self) -> Queries:
        """A query that costs what each of this design's does."""
        return Bitmaps.of(np.zeros((1, *self.shape), dtype=bool), bipolar=self.bipolar)

    def __call__(self, belief: Belief, count: int, most: int) -> list[Queries] | None:
        """`count` queries, or None if the scan so far is too large to hold as a matrix."""
        if (readings := dense_readings(belief.known)) is None:
            return None
        resolution, inside = belief.resolution(count), belief.inside.ravel()
        cells = Binning(belief.inside.shape, max(1, int(resolution)))
        rows, _, variances = readings
        # The total is known far better than any one reading, so a frame tells what its ±1 pattern does.
        unsigned = (rows.min(axis=1) == 0) & (rows.sum(axis=1) < inside.sum())
        rows[unsigned] -= np.float32(0.5) * inside
        fields, stripes = belief.prior(slice(None), resolution)
        edges = PriorRoot(cells.prior(fields.reshape(5, -1), inside), cells.shape[1])
        root = StripedRoot(edges, stripes, cells, cells.summed(inside))
        posterior = Posterior(root, cells.weights(rows, inside), variances)

        frames = math.ceil(count / self.showings)
        signs = hashing.signs(hashing.derive(self.seed, len(belief.known)), np.arange(len(cells) * frames))
        noise = replace(
            belief.noise, read=belief.noise.read / self.showings, photon=belief.noise.photon / self.showings
        )
        light = cells.summed(np.maximum(belief.stack[0].ravel(), 0) * inside)
        lit = best_frames(posterior, light, noise, signs.reshape(-1, frames).astype(np.float32))
        shown = cells.spread(lit.T)[np.arange(count) % frames] & inside
        return [Bitmaps.of(shown.reshape(count, *self.shape), bipolar=self.bipolar)]
