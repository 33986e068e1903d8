"""A camera's channels as the columns of a matrix, each measured on its own."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries
from recovery.measurements import Answers, Measurements
from recovery.papers.pieces.norms import cauchy_sums, l1_norm
from recovery.papers.pieces.sketch import Observation, Sketch, residual
from recovery.papers.pieces.vector import Found, Vector
from recovery.plan import Plan, Preview, Round

Request = tuple[Sequence[Queries], Sequence[int]]
"""Sets of queries, and the columns to ask them of."""

Reply = dict[int, list[Answers]]
"""Each column's answers to a request."""

# A residual this small beside the column is rounding error.
_EXPLAINED = 1e-13


class Columns:
    """The matrix's estimate so far, and the means to measure it. `x` stands for any one column."""

    def __init__(self, x: Vector) -> None:
        self.x = x
        self._camera = x.setup.camera
        self.estimates: list[Found] = [{} for _ in range(self._camera.channels or 1)]
        self._cauchy: Reply = {}

    def __len__(self) -> int:
        return len(self.estimates)

    def estimate(self, sketch: Sketch, columns: Sequence[int]) -> Plan[None]:
        """Replace these columns' estimates by the sketch's. The first call takes the Cauchy sums too."""
        if self._cauchy:
            (reply,) = yield from self.answers([(sketch.queries, columns)])
        else:

            def preview(known: Measurements) -> Array:
                return self._image([sketch.decode(known.of_channel(j).answers) for j in columns])

            requests = [(sketch.queries, columns), ([cauchy_sums(self.x)], columns)]
            reply, self._cauchy = yield from self.answers(requests, preview)
        for j in columns:
            self.estimates[j] = sketch.decode(reply[j])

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
        return self._image(self.estimates)

    def answers(self, requests: Sequence[Request], preview: Preview | None = None) -> Plan[list[Reply]]:
        """Ask all of these in one round."""
        preview = preview or (lambda known: self.image())
        if self._camera.spectrometer:  # one exposure answers for every column
            answers = iter((yield Round(*(q for sets, _ in requests for q in sets), preview=preview)))
            split = [[next(answers).by_channel() for _ in sets] for sets, _ in requests]
            return [
                {j: [each[j] for each in sets] for j in columns}
                for sets, (_, columns) in zip(split, requests, strict=True)
            ]
        asked = (replace(q, channel=j) for sets, columns in requests for j in columns for q in sets)
        answers = iter((yield Round(*asked, preview=preview)))
        return [{j: [next(answers) for _ in sets] for j in columns} for sets, columns in requests]

    def _image(self, estimates: Sequence[Found]) -> Array:
        return np.stack([self.x.picture(found) for found in estimates], -1).reshape(self._camera.image_shape)
