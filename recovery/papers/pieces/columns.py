"""A camera's channels as the columns of a matrix, each measured on its own."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries
from recovery.measurements import Answers
from recovery.papers.pieces.norms import cauchy_sums, l1_norm
from recovery.papers.pieces.sketch import Observation, residual
from recovery.papers.pieces.vector import Found, Vector
from recovery.plan import Plan, Round

Request = tuple[Sequence[Queries], Sequence[int]]
"""Sets of queries, and the columns to ask them of."""

# A residual this small beside the column is rounding error.
_EXPLAINED = 1e-13


class Columns:
    """The matrix's estimate so far, and the means to measure it. `x` stands for any one column."""

    def __init__(self, x: Vector) -> None:
        self.x = x
        self._camera = x.setup.camera
        self.estimates: list[Found] = [{} for _ in range(self._camera.channels or 1)]
        self._cauchy: dict[int, list[Answers]] = {}

    def __len__(self) -> int:
        return len(self.estimates)

    def answers(self, requests: Sequence[Request]) -> Plan[list[dict[int, list[Answers]]]]:
        """For each request, each column's answers. The first round also takes every column's Cauchy sums."""
        if self._cauchy:
            return (yield from self._one_round(requests))
        *replies, self._cauchy = yield from self._one_round(
            [*requests, ([cauchy_sums(self.x)], range(len(self)))]
        )
        return replies

    def residual_norm(self, column: int) -> float:
        """ρ: about the ℓ1 norm of the column minus its estimate, or 0 where the estimate explains it."""
        (sums,) = self._cauchy[column]
        norm = l1_norm(residual(sums, self.x.picture(self.estimates[column])).values)
        return norm if norm > _EXPLAINED * l1_norm(sums.values) else 0.0

    def observe(self, coordinates: Sequence[Sequence[int]]) -> Plan[None]:
        """Read these coordinates of each column directly, so that the estimate agrees with it there."""
        readers = [Observation(self.x, each) for each in coordinates]
        replies = yield from self.answers([(reader.queries, [j]) for j, reader in enumerate(readers)])
        for j, (reader, reply) in enumerate(zip(readers, replies, strict=True)):
            self.estimates[j] = self.estimates[j] | reader.decode(reply[j])

    def keep_largest(self, count: int) -> None:
        """Trim the estimate to the `count` largest entries of the whole matrix."""
        entries = ((abs(value), j, i) for j, found in enumerate(self.estimates) for i, value in found.items())
        trimmed: list[Found] = [{} for _ in self.estimates]
        for size, j, i in heapq.nlargest(count, entries):
            if size:
                trimmed[j][i] = self.estimates[j][i]
        self.estimates = trimmed

    def image(self) -> Array:
        pictures = np.stack([self.x.picture(found) for found in self.estimates], axis=-1)
        return pictures.reshape(self._camera.image_shape)

    def _one_round(self, requests: Sequence[Request]) -> Plan[list[dict[int, list[Answers]]]]:
        if self._camera.spectrometer:  # one exposure answers for every column
            answers = iter((yield Round(*(queries for sets, _ in requests for queries in sets))))
            split = [[next(answers).by_channel() for _ in sets] for sets, _ in requests]
            return [
                {j: [each[j] for each in sets] for j in columns}
                for sets, (_, columns) in zip(split, requests, strict=True)
            ]
        asked = (
            replace(queries, channel=j) for sets, columns in requests for j in columns for queries in sets
        )
        answers = iter((yield Round(*asked)))
        return [{j: [next(answers) for _ in sets] for j in columns} for sets, columns in requests]
