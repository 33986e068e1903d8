"""Raster scans."""

from dataclasses import dataclass

import numpy as np

from devices.arrays import Array, Shape
from devices.queries.listed import Pixels
from simulator.recordings.layouts.base import Decoded, Layout, answers_with

# The median size of white noise's second difference, in standard deviations: 0.6745·√6.
_SECOND_DIFFERENCE = 1.652


@dataclass(frozen=True, eq=False)
class RasterLayout(Layout):
    """Value i belongs to flat pixel `pixels[i]`. An offset looks like even light, so none is estimated."""

    shape: Shape
    pixels: Array

    def __len__(self) -> int:
        return len(self.pixels)

    def decode(self, values: Array, offset: float | None) -> Decoded:
        noise = np.median(np.abs(np.diff(values, 2))) / _SECOND_DIFFERENCE if len(values) > 2 else 0.0
        queries = Pixels(self.shape, self.pixels[: len(values)])
        return Decoded((answers_with(float(noise), queries, values - (offset or 0.0)),))
