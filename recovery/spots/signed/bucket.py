"""One bucket of the shuffled signal: its readings, and which reading would say most next.

Weights are constant on cells, which are cut finer where the entry is likely. Every reading is kept: once an
entry is peeled off, the same readings speak of the next.
"""

import numpy as np
from scipy.linalg import null_space

from devices.arrays import Array
from devices.queries import hashing
from recovery.spots.signed.belief import Belief, Model, independent, weigh
from recovery.spots.significance import ROUNDING

# No cell of several places keeps more than 1/_RESOLUTION of the chance: one reading can be worth 8 bits.
_RESOLUTION = 256
# The next reading covers the likeliest cells up to one of these shares of the chance.
_COVERAGES = (0.6, 0.85, 0.97, 0.9999)
_DRAWS = 64
# Below this chance of an entry a bucket gets random weights, of at least this size. Smooth ones would
# never part two entries that lie close together and cancel.
_DOUBTFUL = 0.35
_SMALLEST_RANDOM = 0.4


class Bucket:
    """The places from `low` up to `high`, whose sum read `value`, with the weight `height` on each."""

    def __init__(self, low: int, high: int, height: float, value: float) -> None:
        self.edges = np.array([low, high])
        self.length = high - low
        self.found: list[int] = []
        self.fruitless = 0  # readings since the last find
        self._rows = np.array([[height]])
        self._values = np.array([value])
        self._cut(np.ones(1))

    def observe(self, heights: Array, value: float) -> None:
        """Take in a reading with these weights on the cells."""
        self._rows = np.vstack([self._rows, heights])
        self._values = np.append(self._values, value)
        self.fruitless += 1

    def peel(self, place: int) -> None:
        """Give `place` a size of its own, so that the readings speak only of the rest."""
        self._use_edges(np.union1d(self.edges, [place, place + 1]))
        self.found.append(place)
        self.fruitless = 0

    def pin(self, place: int, value: float) -> None:
        """Take in a reading of `place` alone, and peel it off."""
        self._use_edges(np.union1d(self.edges, [place, place + 1]))
        self.observe((self.edges[:-1] == place).astype(float), value)
        self.peel(place)

    def sizes_found(self, model: Model) -> Array:
        """The entries at the places `found`, by generalised least squares."""
        whitening = self._whitening(self._rows, model.tail, model.noise)
        return np.linalg.lstsq(whitening @ self._rows[:, self._found_cells], whitening @ self._values)[0]

    def belief(self, model: Model) -> Belief:
        """The posterior, on cells that are first cut as fine as it calls for."""
        belief = self._weighed(model)
        return self._weighed(model) if self._cut(belief.chances.sum(axis=0)) else belief

    def best_reading(self, belief: Belief, model: Model, seed: int) -> Array:
        """Of flats, ramps and steps over the likely cells, the one whose answer is hardest to foresee."""
        draws = 2 * hashing.uniform(hashing.derive(seed, len(self._values)), self.edges[:-1]) - 1
        at_random = np.copysign(_SMALLEST_RANDOM, draws) + (1 - _SMALLEST_RANDOM) * draws
        if belief.chances.sum() < _DOUBTFUL:
            return at_random
        worth = belief.chances * (belief.sizes**2 + belief.variances)
        worth /= worth.sum()
        drawn = np.searchsorted(worth.ravel().cumsum(), (np.arange(_DRAWS) + 0.5) / _DRAWS)
        levels, cells = np.unravel_index(drawn, worth.shape)
        sides = np.resize([1, -1], _DRAWS)
        sizes = belief.sizes[levels, cells] + sides * np.sqrt(belief.variances[levels, cells])

        candidates = np.vstack([_candidates(worth.sum(axis=0), self._widths), at_random])
        loudness = belief.loudness[np.sort(levels)[_DRAWS // 2]]
        rows, _ = self._peeled()
        white = self._whitening(rows, loudness, model.noise) @ rows
        # The earlier readings already tell part of the tail in a new one.
        overlaps = loudness * (candidates * self._widths) @ white.T
        whole = loudness * candidates**2 @ self._widths + model.noise
        spreads = np.maximum(whole - (overlaps**2).sum(axis=1), ROUNDING * whole)
        answers = (candidates - overlaps @ white)[:, cells] * sizes / np.sqrt(spreads)[:, None]
        gaps = (answers[:, :, None] - answers[:, None, :]) ** 2
        return candidates[np.log((1 / (4 + gaps)).sum(axis=2)).sum(axis=1).argmin()]

    def _weighed(self, model: Model) -> Belief:
        return weigh(*self._peeled(), self._widths, model)

    def _peeled(self) -> tuple[Array, Array]:
        """The combinations of the readings that don't see the entries found."""
        if not self.found:
            return self._rows, self._values
        blind = null_space(self._rows[:, self._found_cells].T).T
        return blind @ self._rows, blind @ self._values

    def _whitening(self, rows: Array, tail: float, noise: float) -> Array:
        spectrum, basis = independent(rows, np.diff(self.edges))
        return basis / np.sqrt(tail * spectrum + noise)[:, None]

    def _cut(self, chances: Array) -> bool:
        """Cut each cell into as many as its share of `chances` calls for. Returns whether any was cut."""
        widths = np.diff(self.edges)
        parts = np.clip(chances / max(chances.sum(), 1e-300) * _RESOLUTION, 1, widths).astype(int)
        if (parts == 1).all():
            return False
        cells = np.repeat(np.arange(len(parts)), parts)
        within = np.arange(len(cells)) - np.repeat(parts.cumsum() - parts, parts)
        self._use_edges(np.append(self.edges[cells] + within * widths[cells] // parts[cells], self.edges[-1]))
        return True

    def _use_edges(self, edges: Array) -> None:
        self._rows = self._rows[:, np.searchsorted(self.edges, edges[:-1], side="right") - 1]
        self.edges = edges

    @property
    def _found_cells(self) -> Array:
        return np.searchsorted(self.edges, self.found)

    @property
    def _widths(self) -> Array:
        """How many places of each cell may still hold an entry."""
        widths = np.diff(self.edges)
        widths[self._found_cells] = 0
        return widths


def _candidates(worth: Array, widths: Array) -> Array:
    """Weights to choose from, (candidate, cell), each zero outside the cells of densest `worth`."""
    densest = np.argsort(-worth / np.maximum(widths, 1), kind="stable")
    before = np.empty(len(worth))
    before[densest] = worth[densest].cumsum() - worth[densest]
    covered = before < np.array(_COVERAGES)[:, None]
    mass = covered * worth
    ramps = 2 * (mass.cumsum(axis=1) - mass / 2) / mass.sum(axis=1, keepdims=True) - 1
    forms = [np.ones_like(ramps), ramps, np.sign(ramps), (1 + ramps) / 2, 1 - 2 * np.abs(ramps)]
    candidates = np.concatenate([form * covered for form in forms])
    peaks = np.abs(candidates).max(axis=1, keepdims=True)
    return (candidates / np.maximum(peaks, ROUNDING))[peaks[:, 0] > ROUNDING]
