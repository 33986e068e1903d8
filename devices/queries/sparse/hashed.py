"""Patterns with hashed weights: the measurements that sketching algorithms are made of."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from devices.queries import hashing
from devices.queries.base import Queries, Transfer, unchanged
from devices.queries.sparse.views import Terms, Viewed, part_start, shuffled, unfolded

# Clipping here loses half a percent of a Gaussian's variance.
_GAUSSIAN_PEAK = 3.0


@dataclass(frozen=True, eq=False)
class Tables(Viewed):
    """Hash tables of `width` buckets, table by table. A bucket is the sum of its entries with random signs.

    The vector is cut into `parts` equal runs, and a table deals whole parts evenly to its buckets. Each entry
    has its own sign. With one part for each entry this is a Count-Sketch.
    """

    kind = "tables"

    seed: int
    tables: int
    width: int
    parts: int

    def __len__(self) -> int:
        return self.tables * self.width

    @property
    def entries_each(self) -> int:
        return -(-self.length // self.width)

    def order_seed(self, table: int) -> int:
        """The seed of the shuffle whose equal slices are this table's buckets."""
        return self.seed + 1 + table

    def dealt(self, table: int, first: int, stop: int) -> tuple[Array, Array]:
        """(buckets, parts) for every part in this table's buckets from `first` up to `stop`."""
        places = np.arange(*(part_start(bucket, self.parts, self.width) for bucket in (first, stop)))
        return places * self.width // self.parts, shuffled(self.order_seed(table), self.parts, places)

    def signs(self, tables: Array | int, entries: Array) -> Array:
        return hashing.signs(self.seed, tables * self.length + entries)

    def terms(self, first: int, stop: int) -> Terms:
        each_table = []
        for table in range(first // self.width, -(-stop // self.width)):
            before = table * self.width
            buckets, parts = self.dealt(table, max(first - before, 0), min(stop - before, self.width))
            each_table.append((buckets + before, parts))
        owners, entries = map(np.concatenate, zip(*each_table, strict=True))
        if self.parts < self.length:
            owners, entries, _ = unfolded(Terms(owners, entries, owners), self.length, self.parts)
        return Terms(owners, entries, self.signs(owners // self.width, entries))


@dataclass(frozen=True, eq=False)
class Entries(Viewed):
    """Query i reads the one entry `indices[i]` of the view."""

    kind = "entries"

    indices: Array

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def entries_each(self) -> int:
        return 1

    def terms(self, first: int, stop: int) -> Terms:
        return Terms(np.arange(first, stop), self.indices[first:stop], np.ones(stop - first))


@dataclass(frozen=True, eq=False)
class Ramps(Viewed):
    """`count` sums with random signs, times a staircase from -1 to 1 over 2·`reach` + 1 equal runs.

    A `reach` of 0 leaves out the staircase. The signs depend on the seed alone, so two sets that differ only
    in reach give the ratio that locates a dominant entry.
    """

    kind = "ramps"

    seed: int
    count: int
    reach: int

    def __len__(self) -> int:
        return self.count

    @property
    def steps(self) -> int:
        return max(1, self.reach)

    def terms(self, first: int, stop: int) -> Terms:
        counters = np.arange(first * self.length, stop * self.length)
        owners, entries = np.divmod(counters, self.length)
        weights = hashing.signs(self.seed, counters)
        if self.reach:
            weights *= (entries * (2 * self.reach + 1) // self.length - self.reach) / self.reach
        return Terms(owners, entries, weights)


@dataclass(frozen=True, eq=False)
class GaussianSums(Viewed):
    """`count` sums with standard Gaussian weights, each over a fresh sample of `sample` entries."""

    kind = "gaussian-sums"

    seed: int
    count: int
    sample: int

    def __len__(self) -> int:
        return self.count

    @property
    def entries_each(self) -> int:
        return self.sample

    @property
    def peak(self) -> float:
        return _GAUSSIAN_PEAK

    @property
    def steps(self) -> None:
        return None

    def terms(self, first: int, stop: int) -> Terms:
        places = np.arange(self.sample)
        samples = [shuffled(self.seed + 1 + query, self.length, places) for query in range(first, stop)]
        counters = np.arange(first * self.sample, stop * self.sample)
        weights = np.clip(hashing.normal(self.seed, counters), -self.peak, self.peak)
        return Terms(counters // self.sample, np.concatenate(samples), weights)


@dataclass(frozen=True, eq=False)
class CauchySums(Queries):
    """`count` sums over the whole picture with standard Cauchy weights, clipped at ±`limit`."""

    kind = "cauchy-sums"

    seed: int
    count: int
    limit: float

    def __len__(self) -> int:
        return self.count

    @property
    def peak(self) -> float:
        return self.limit

    @property
    def steps(self) -> None:
        return None

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        return transfer(self._weights(index, np.arange(self.pixels))).reshape(self.shape)

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        lit = np.flatnonzero(picture)  # the picture is often a sparse estimate
        light = picture.ravel()[lit]
        return np.array([transfer(self._weights(query, lit)) @ light for query in range(self.count)])

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        patterns = (value * self.render(query, transfer) for query, value in enumerate(values))
        return sum(patterns, start=np.zeros(self.shape))

    def _weights(self, query: int, pixels: Array) -> Array:
        angles = np.pi * (hashing.uniform(self.seed, query * self.pixels + pixels) - 0.5)
        return np.clip(np.tan(angles), -self.limit, self.limit)
