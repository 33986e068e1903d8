"""Sinusoidal fringes, smooth or dithered to on/off."""

import math
from dataclasses import dataclass

import numpy as np

from devices.arrays import Array, plane_of
from devices.compiling import compiled
from devices.queries.base import Queries, Transfer, unchanged

# A 2×2 Bayer matrix of thresholds, by (row parity, column parity).
_THRESHOLDS = np.array([-0.75, 0.25, 0.75, -0.25])


@dataclass(frozen=True, eq=False)
class Fringes(Queries):
    """Query i is cos 2π(u·row / height + v·column / width + quarters / 4), for (u, v, quarters) = `waves[i]`.

    (height, width) is `torus`, which is at least the picture's size. With `dithered`, the weight is 1 where
    the cosine passes an ordered-dither threshold, and -1 elsewhere.

    Rounded or dithered, a fringe is still a periodic function of its phase on each dither class. So it is a
    sum of harmonics, lcm(height, width) / 2 at most, and one FFT for each class applies the exact patterns.
    """

    kind = "fringes"

    torus: tuple[int, int]
    waves: Array
    dithered: bool = False

    def __len__(self) -> int:
        return len(self.waves)

    def render(self, index: int, transfer: Transfer = unchanged) -> Array:
        (height, width), period = self.torus, self._period
        u, v, quarters = (int(number) for number in self.waves[index])
        rows, columns = np.ogrid[: self._plane[0], : self._plane[1]]
        phases = u * rows % height * (period // height) + v * columns % width * (period // width)
        return self._profiles(transfer)[self._classes(), (phases + quarters * period // 4) % period].reshape(
            self.shape
        )

    def apply(self, picture: Array, transfer: Transfer = unchanged) -> Array:
        harmonics, amounts = self._harmonics(transfer)
        parts = picture.reshape(self._plane) * self._masks()
        spectra = np.ascontiguousarray(np.fft.ifft2(parts, self.torus, norm="forward").transpose(1, 2, 0))
        values = np.zeros(len(self))
        _couple(spectra, self.waves.astype(np.int64), harmonics, amounts, values, True)
        return values

    def adjoint(self, values: Array, transfer: Transfer = unchanged) -> Array:
        harmonics, amounts = self._harmonics(transfer)
        spectra = np.zeros((*self.torus, amounts.shape[1]), complex)
        _couple(spectra, self.waves.astype(np.int64), harmonics, amounts, values.astype(float), False)
        parts = np.fft.ifft2(spectra.transpose(2, 0, 1), norm="forward").real[
            :, : self._plane[0], : self._plane[1]
        ]
        return (parts * self._masks()).sum(axis=0).reshape(self.shape)

    @property
    def steps(self) -> int | None:
        return 1 if self.dithered else None

    @property
    def spans_picture(self) -> bool:
        return True

    @property
    def _plane(self) -> tuple[int, int]:
        return plane_of(self.shape)

    @property
    def _period(self) -> int:
        return math.lcm(*self.torus, 4)

    def _classes(self) -> Array:
        """Which threshold each pixel takes. One row has no room for a square, so it takes them in turn."""
        rows, columns = np.indices(self._plane)
        if not self.dithered:
            return np.zeros(self._plane, dtype=int)
        return (rows + columns) % 4 if 1 in self._plane else rows % 2 * 2 + columns % 2

    def _masks(self) -> Array:
        return self._classes() == np.arange(len(_THRESHOLDS) if self.dithered else 1)[:, None, None]

    def _profiles(self, transfer: Transfer) -> Array:
        """The weight at each phase, (classes, period)."""
        # Rounded, so that the zeros are exact and every platform breaks a modulator's ties alike.
        wave = np.round(np.cos(2 * np.pi * np.arange(self._period) / self._period), 13)[None]
        return transfer(np.where(wave > _THRESHOLDS[:, None], 1.0, -1.0) if self.dithered else wave)

    def _harmonics(self, transfer: Transfer) -> tuple[Array, Array]:
        """The profiles as cosine series: (harmonic numbers, their amounts in each class)."""
        amounts = np.fft.rfft(self._profiles(transfer), norm="forward").real.T
        amounts[1:-1] *= 2
        present = np.flatnonzero(np.abs(amounts).max(axis=1) > 1e-12)
        return present, np.ascontiguousarray(amounts[present])


@compiled
def _couple(
    spectra: Array, waves: Array, harmonics: Array, amounts: Array, values: Array, gather: bool
) -> None:
    """Add each wave's harmonics from `spectra` into `values` or, as the transpose, the other way."""
    height, width, classes = spectra.shape
    turns = np.array([1, 1j, -1, -1j])
    for i in range(len(waves)):
        y = x = reached = 0
        for j, harmonic in enumerate(harmonics):
            for _ in range(
                harmonic - reached
            ):  # steps round the torus; a division here would be the main cost
                y += waves[i, 0] - (height if y + waves[i, 0] >= height else 0)
                x += waves[i, 1] - (width if x + waves[i, 1] >= width else 0)
            reached, turn = harmonic, turns[harmonic * waves[i, 2] & 3]
            if gather:
                total = 0j
                for each in range(classes):
                    total += amounts[j, each] * spectra[y, x, each]
                values[i] += (turn * total).real
            else:
                for each in range(classes):
                    spectra[y, x, each] += amounts[j, each] * (values[i] * turn)
