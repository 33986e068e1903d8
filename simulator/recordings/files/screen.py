"""Patterns that were enlarged to fill a modulator's screen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from devices.arrays import Array, Shape


@dataclass(frozen=True)
class Placement:
    """A pattern of `shape` stretched over the `box` of a `screen`, with a plain border around it."""

    shape: Shape
    screen: Shape
    box: tuple[range, ...]

    @classmethod
    def centred(cls, shape: Shape, screen: Shape) -> "Placement":
        """The largest square cells that fit."""
        cell = min(side // cells for side, cells in zip(screen, shape, strict=True))
        if cell == 0:
            raise ValueError(f"Patterns of {sides(shape)} pixels don't fit into {sides(screen)}.")
        starts = [(side - cell * cells) // 2 for side, cells in zip(screen, shape, strict=True)]
        return cls(shape, screen, tuple(range(s, s + cell * n) for s, n in zip(starts, shape, strict=True)))

    @classmethod
    def found_in(cls, pictures: Sequence[Array], shape: Shape) -> "Placement":
        """Where these pictures hold their patterns: all over, in the middle, or in the part that changes."""
        screen = pictures[0].shape
        candidates = [cls(shape, screen, tuple(map(range, screen))), cls.centred(shape, screen)]
        if (changing := np.any([picture != pictures[0] for picture in pictures], axis=0)).any():
            lit = changing | (pictures[0] != pictures[0][0, 0])
            candidates += [cls(shape, screen, _bounds(lit)), cls(shape, screen, _bounds(changing))]
        return max(candidates, key=lambda each: sum(each.shrunk(picture) is not None for picture in pictures))

    def enlarged(self, pattern: Array) -> Array:
        picture = np.zeros(self.screen, pattern.dtype)
        rows, columns = (
            (2 * np.arange(len(span)) + 1) * cells // (2 * len(span))
            for span, cells in zip(self.box, self.shape, strict=True)
        )
        picture[self._window] = pattern[rows][:, columns]
        return picture

    def shrunk(self, picture: Array) -> Array | None:
        """The pattern that `picture` shows, or None if shrinking it would lose something."""
        rows, columns = (
            span.start + (2 * np.arange(cells) + 1) * len(span) // (2 * cells)
            for span, cells in zip(self.box, self.shape, strict=True)
        )
        pattern = picture[rows][:, columns]
        differs = picture != self.enlarged(pattern)
        if not differs.any():
            return pattern
        border = np.ones(self.screen, bool)
        border[self._window] = False
        return None if differs[self._window].any() or np.ptp(picture[border].astype(float)) else pattern

    @property
    def _window(self) -> tuple[slice, ...]:
        return tuple(slice(span.start, span.stop) for span in self.box)


def sides(shape: Shape) -> str:
    return "×".join(map(str, shape))


def _bounds(mask: Array) -> tuple[range, ...]:
    return tuple(range(where.min(), where.max() + 1) for where in np.nonzero(mask))
