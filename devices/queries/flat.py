"""The all-on and all-off patterns."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array
from devices.queries.base import Queries, Transfer, unchanged


@dataclass(frozen=True, eq=False)
class Flat(Queries):
    """One query: the picture's total if `lit`, or the dark frame if not.

    Once the total is known, the engine shows a signed whole-picture pattern in one exposure.
    """

    kind = "flat"

    lit: bool = True

    def __len__(self) -> int:
        return 1

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        return np.full(self.shape, self._weight(transfer))

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        return np.array([self._weight(transfer) * picture.sum()])

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        return self.render(0, transfer) * values[0]

    @property
    def signed(self) -> bool:
        return False

    def _weight(self, transfer: Transfer) -> float:
        return float(transfer(np.array([float(self.lit)]))[0])
