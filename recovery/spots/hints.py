"""What the user may say about a sparse scene, and the limits that follow."""

import math
from dataclasses import dataclass
from enum import Enum
from numbers import Integral, Real

DEFAULT_EPSILON = 0.1
# A survey gives up at an eighth of the pixels or at this many cells, unless the hints call for more.
_MOST_CELLS = 4096
_FEWEST_CELLS = 64


class Ending(Enum):
    """Why a search stopped, with the note that says so."""

    DONE = ""
    NOT_SPARSE = "The scene is not sparse, so spots stopped with a rough picture. Use auto or detail."
    OUT_OF_BUDGET = "The budget ended before every point was resolved."


@dataclass(frozen=True)
class Hints:
    """About `k` points, if known, with an error of at most 1 + `epsilon` times the size of all the rest."""

    k: int | None
    epsilon: float

    def __post_init__(self) -> None:
        if self.k is not None and (
            not isinstance(self.k, Integral) or isinstance(self.k, bool) or self.k < 1
        ):
            raise ValueError(f"k must be a whole number from 1 up; got {self.k!r}.")
        if not (isinstance(self.epsilon, Real) and 0 < self.epsilon < math.inf):
            raise ValueError(f"epsilon must be a number above zero; got {self.epsilon!r}.")

    def most_cells(self, pixels: int) -> int:
        """The finest survey that is tried before a scene is called not sparse."""
        wanted = max(_MOST_CELLS, 4 * min(self.k or 0, pixels) / self.epsilon)
        return int(min(wanted, max(pixels // 8, _FEWEST_CELLS), pixels))
