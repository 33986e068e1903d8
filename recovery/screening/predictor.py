"""What each reading should have been, given all the others.

The readings are a Gaussian process: y = offset + frame · picture + noise, under the spectral `Prior`. With P
the inverse of their covariance, reading i lies (Py)ᵢ / √Pᵢᵢ standard deviations from what the others predict
(leave-one-out; Rasmussen and Williams 2006, §5.4.2). That is done exactly for a scan's first rows, its head,
which carry most of the picture. Later rows, the tail, are held against the head's picture one by one.
"""

import copy
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from devices.arrays import Array
from devices.frames import Frames, frames_between
from devices.queries.explicit.bitmaps import Bitmaps
from devices.queries.masked import unmasked
from recovery.screening.scales import local_scale, typical_square
from recovery.screening.spectral_prior import Prior
from recovery.screening.trace import FLATS, Trace

# A first guess of the step between neighbouring cells, as a share of their brightness.
_ROUGHNESS = 0.2
_REFITS = 3
_REDUNDANT = 1.5  # frames for each pixel
_PRINTED = 0.6  # the share of its edges at which a wrong reading shows
_MOST_ACCOMPLICES, _STANDS_OUT, _COLLAPSE = 12, 2.0, 0.15
# Where the noise is unknown, these shares of a reading's prior variance are tried.
_NOISE_SHARES = (1e-4, 1e-2, 1.0)


class Predictor:
    """Works on vectors with a value for each reading, in units of the all-on signal.

    Attributes:
        good: which readings it believes.
        lit: the share of the picture that each row lights.
        counts: how many good readings each row has.
        noise: the variance of a reading.
        redundant: whether the readings check one another, so that the prior has no say.
    """

    def __init__(
        self, trace: Trace, prior: Prior, lit: Array, values: Array, good: Array, noise: float | None
    ) -> None:
        self.trace, self.prior = trace, prior
        self.good = good & trace.pictured
        self.head, self._rows = len(prior.fine), trace.pictured_rows
        self.lit = lit
        self.redundant = bool(self.head > _REDUNDANT * prior.inside.sum())
        self._tail_frames = frames_between(trace.frames, self.head - FLATS, np.inf)
        self._designed = _designed_rounds(trace.frames)
        means, self.counts = trace.row_means(values, self.good)
        # With both flats, offset and total have been taken off the values. Without, they may be anything.
        vague = 0.1 if trace.calibrated else 1e5
        self._levels = np.sqrt(vague) * np.stack([np.ones(self.head), self.lit[: self.head]], axis=1)
        self._strength = (_ROUGHNESS / np.prod(prior.counts) / prior.inside.mean()) ** 2
        if noise is None:
            self._choose_noise(means)
        else:
            self.noise = noise
            self._fit_strength(means)
        self._tail_variances = np.zeros(0)
        if self._rows > self.head:
            tail = slice(self.head, self._rows)
            self._spread = spread = np.sqrt(np.abs(self.lit[tail] * (1 - self.lit[tail]))).clip(1e-3)
            misses = np.where(self.counts[tail], self._tail_misses(means), np.nan)
            local = (spread * local_scale(misses / spread)) ** 2
            self._tail_variances = np.maximum(local, self.noise / self.counts[tail].clip(1))

    def weighed(self, values: Array) -> tuple[Array, Array]:
        """(r, Pr), where r is `values` less the tail's prediction. So yᵀPz is `r(y) @ Pr(z)`.

        A retaken row counts only by its mean: a trend must not be bent to make two readings agree.
        """
        rows = self.trace.rows
        means, _ = self.trace.row_means(values, self.good)
        scatter = np.where(self.good & ~self.trace.retaken[rows], values - means[rows], 0)
        if self._rows > self.head:
            means[self.head : self._rows] = self._tail_misses(means)
        precisions = self._row_precisions()
        pulls = precisions * means
        pulls[: self.head] = self._precision @ means[: self.head]
        for rows_alike in self._designed:  # the Sherman–Morrison formula, for the error that they share
            own = slice(max(rows_alike.start, self.head), rows_alike.stop)
            if (weights := precisions[own]).any():
                pulls[own] -= weights * pulls[own].sum() / (weights.mean() + weights.sum())
        each = (pulls / self.counts.clip(1))[rows]
        return self.good * (means[rows] + scatter), self.good * (each + scatter / self.noise)

    def precisions(self) -> Array:
        """The diagonal of P."""
        counts = self.counts.clip(1)
        own = ~self.trace.retaken * (1 - 1 / counts) / self.noise
        return self.good * (self._row_precisions() / counts**2 + own)[self.trace.rows]

    def row_scores(self, values: Array) -> tuple[Array, Array]:
        """Each row's distance from its prediction in standard deviations, and their size. NaN if unread."""
        pulls = np.bincount(self.trace.rows, self.weighed(values)[1], self.trace.row_count)
        deviations = np.where(self._row_precisions() > 0, self._row_precisions(), np.nan) ** -0.5
        return pulls * deviations, deviations

    def robust_scores(self, values: Array) -> Array:
        """`row_scores`, but with the picture's edges clipped: the score test for a heavy-tailed prior.

        A wrong reading prints its frame faintly all over the picture. A true one that surprises a Gaussian
        prior comes from a few strong edges or points, which count for little here.
        """
        means, _ = self.trace.row_means(values, self.good)
        scores = np.full(self.trace.row_count, np.nan)
        pulls = self._precision @ means[: self.head]
        cells = self._cells(pulls)
        down, across = _clipped(np.diff(cells, axis=0), np.diff(cells, axis=1))
        force = -np.diff(down, axis=0, prepend=0, append=0) - np.diff(across, axis=1, prepend=0, append=0)
        explained = self.prior.features @ self.prior.weights(force) + self._own_variances() * pulls
        diagonal = self._precision.diagonal()
        scores[: self.head] = self._precision @ explained / np.sqrt(np.where(diagonal > 0, diagonal, np.nan))
        by_chance = np.sqrt(
            (np.vdot(down, down) + np.vdot(across, across)) / (2 * cells.size * self._strength)
        )
        scores[: self.head] /= np.maximum(local_scale(scores[: self.head]), by_chance)
        if self._rows > self.head:
            tail = slice(self.head, self._rows)
            detail = _summed(self._tail_frames, self._tail_misses(means) * (self.counts[tail] > 0))
            [detail] = _clipped(detail - np.median(detail))
            seen = _read(self._tail_frames, detail - detail.mean())
            scores[tail] = np.where(self.counts[tail], seen / np.sqrt(self._tail_variances), np.nan)
            by_chance = detail.std() * self._spread * np.sqrt(detail.size / self._tail_variances)
            scores[tail] /= np.maximum(local_scale(scores[tail]), by_chance)
        return scores

    def printed(self, values: Array, rows: Array, misses: Array) -> Array:
        """Whether the picture from all readings has the step that each row's miss gives at most of its edges.

        That tells a wrong reading from a true one in any order of frames, as the tail's scores can't.
        """
        means, _ = self.trace.row_means(values, self.good)
        tail, ones = slice(self.head, self._rows), np.ones(self.prior.shape)
        squares = _read([frames.then(np.square) for frames in self._tail_frames], ones)
        energies = (squares - _read(self._tail_frames, ones) ** 2 / ones.size).clip(0.5)
        detail = _summed(self._tail_frames, self._tail_misses(means) * (self.counts[tail] > 0) / energies)
        steps = _steps(self.prior.pixels(self.picture(values)) + detail)
        found = np.zeros(len(rows), dtype=bool)
        for number, (row, miss) in enumerate(zip(rows - FLATS, misses, strict=True)):
            frame = frames_between(self.trace.frames, row, row + 1)[0].render(0)
            own = _steps(frame) * miss / (frame.var() * frame.size or 1)
            edges = np.abs(own) > np.abs(own).max() / 2
            found[number] = np.mean(steps[edges] / own[edges] > 0.5) > _PRINTED if edges.any() else False
        return found

    def predicted(self, values: Array, rows: Array) -> tuple[Array, Array]:
        """The mean and variance of what `rows`, which have no good reading, should have read."""
        means, _ = self.trace.row_means(values, self.good)
        expected, variances = np.zeros((2, self._rows))
        inside = rows[rows < self.head]
        links = self._covariance(inside)
        gains = links @ self._precision
        expected[inside] = gains @ means[: self.head]
        left = links[np.arange(len(inside)), inside] - (gains * links).sum(axis=1)
        variances[inside] = (left.clip(0) + self._strength * self.prior.fine[inside]) * self.misfit(means)
        if (rows >= self.head).any():
            expected[self.head :] = means[self.head : self._rows] - self._tail_misses(means)
            variances[self.head :] = self._tail_variances
        return expected[rows], variances[rows]

    def picture(self, values: Array) -> Array:
        """The posterior mean, in cells, of what the values add to an even picture."""
        return self._cells(self._precision @ self.trace.row_means(values, self.good)[0][: self.head])

    def read(self, cells: Array) -> Array:
        """What each row but the flats would read from a picture in cells."""
        readings = np.zeros(self.trace.row_count)
        readings[FLATS : self._rows] = _read(self.trace.frames, self.prior.pixels(cells))
        return readings

    def disbelieve(self, readings: Array) -> None:
        """Leave these readings out. Each changes one row's variance, which is an update of rank one."""
        for reading in readings[self.good[readings]]:
            self.good[reading] = False
            self.counts[row := self.trace.rows[reading]] -= 1
            if row < self.head:
                column, left = self._precision[row].copy(), self.counts[row]
                self._precision -= np.outer(column, column / (column[row] + left * (left + 1) / self.noise))
                if not left:
                    self._precision[row] = self._precision[:, row] = 0

    def accomplices(self, values: Array) -> Array:
        """The few readings without which the rest of the head fits many times better, if there are such.

        Where frames overlap much, a spike raises every score, and several spikes hide one another.
        """
        means, _ = self.trace.row_means(values, self.good)
        trial, removed, misfits = copy.copy(self), [], [self.misfit(means)]
        trial.good, trial.counts, trial._precision = (
            self.good.copy(),
            self.counts.copy(),
            self._precision.copy(),
        )
        for _ in range(min(_MOST_ACCOMPLICES, self.head // 16)):
            lone = (trial.counts[: self.head] == 1) & (np.arange(self.head) >= FLATS)
            squares = (trial._precision @ means[: self.head]) ** 2 / trial._precision.diagonal().clip(1e-30)
            if (squares * lone).max() < _STANDS_OUT**2 * misfits[-1]:
                break
            removed.append(np.flatnonzero(trial.good & (self.trace.rows == np.argmax(squares * lone)))[0])
            trial.disbelieve(np.array(removed[-1:]))
            misfits.append(trial.misfit(means))
        needed = np.argmax(np.array(misfits) < 1.5 * min(misfits))
        return np.array(removed[:needed] if min(misfits) < _COLLAPSE * misfits[0] else [], dtype=int)

    def misfit(self, means: Array) -> float:
        """The typical squared score of the head's rows: 1 if the model has the right size."""
        read = self._precision.diagonal() > 0
        return typical_square(
            (self._precision @ means[: self.head])[read] / self._precision.diagonal()[read] ** 0.5
        )

    def _fit_strength(self, means: Array) -> None:
        for refit in range(_REFITS):
            self._invert()
            misfit = self.misfit(means)
            if 0.3 < misfit < 3 or refit == _REFITS - 1:
                return
            self._strength *= np.clip(misfit, 1e-2, 1e2)

    def _choose_noise(self, means: Array) -> None:
        """By the typical leave-one-out error. Then both variances are scaled to fit."""
        variance = np.median(self.prior.covariance.diagonal()[FLATS:]) or 1.0
        self._strength = 1 / variance

        def error(share: float) -> float:
            self.noise = share
            self._invert()
            diagonal = self._precision.diagonal()
            return self.misfit(means) / float(np.median(diagonal[diagonal > 0]))

        error(min(_NOISE_SHARES, key=error))
        misfit = np.clip(self.misfit(means), 1e-2, 1e4)
        self._strength, self.noise = self._strength * misfit, self.noise * misfit
        self._invert()

    def _invert(self) -> None:
        covariance = self._covariance(slice(None))
        covariance[np.diag_indices(self.head)] += self._own_variances()
        unread = np.flatnonzero(self.counts[: self.head] == 0)
        covariance[unread] = covariance[:, unread] = 0
        covariance[unread, unread] = 1
        covariance[np.diag_indices(self.head)] *= 1 + 1e-11  # rounding must not make it indefinite
        triangle = lapack.dpotri(lapack.dpotrf(covariance.T, overwrite_a=True)[0], overwrite_c=True)[0]
        self._precision = triangle + triangle.T
        self._precision[np.diag_indices(self.head)] /= 2
        self._precision[unread, unread] = 0

    def _covariance(self, rows: Array | slice) -> Array:
        return self._strength * self.prior.covariance[rows] + self._levels[rows] @ self._levels.T

    def _own_variances(self) -> Array:
        return self.noise / self.counts[: self.head].clip(1) + self._strength * self.prior.fine

    def _row_precisions(self) -> Array:
        precisions = np.zeros(self.trace.row_count)
        precisions[: self._rows] = np.concatenate([self._precision.diagonal(), 1 / self._tail_variances])
        return precisions * (self.counts > 0)

    def _cells(self, pulls: Array) -> Array:
        return self.prior.cells(self._strength * pulls @ self.prior.features)

    def _tail_misses(self, means: Array) -> Array:
        if not means[: self.head].any():  # as in most columns of a ripple, which keep to one round
            return means[self.head : self._rows].copy()
        pulls = self._precision @ means[: self.head]
        offset, total = self._levels[0, 0] * (pulls @ self._levels)
        tail, picture = slice(self.head, self._rows), self.prior.pixels(self._cells(pulls))
        return means[tail] - offset - total * self.lit[tail] - _read(self._tail_frames, picture)


def _steps(picture: Array) -> Array:
    return np.concatenate([np.diff(picture, axis=axis).ravel() for axis in range(picture.ndim)])


def _read(batches: Sequence[Frames], picture: Array) -> Array:
    return np.concatenate([np.zeros(0), *(frames.apply(picture) for frames in batches)])


def _summed(batches: Sequence[Frames], values: Array) -> Array:
    parts = np.split(values, np.cumsum([len(frames) for frames in batches])[:-1])
    return np.sum([frames.adjoint(part) for frames, part in zip(batches, parts, strict=True)], axis=0)


def _clipped(*arrays: Array) -> list[Array]:
    """The arrays clipped at their median size, then scaled to keep their inner product with the originals."""
    sizes = np.abs(np.concatenate([each.ravel() for each in arrays]))
    limit = np.median(sizes) if len(sizes) else 0.0
    scale = sizes @ sizes / (sizes @ sizes.clip(max=limit) or 1.0)
    return [scale * each.clip(-limit, limit) for each in arrays]


def _designed_rounds(batches: Sequence[Frames]) -> list[slice]:
    """The rows of each round of designed frames. They are alike, so they share much of the prior's error."""
    ends = FLATS + np.cumsum([len(frames) for frames in batches], dtype=int)
    pairs = zip(batches, ends.tolist(), strict=True)
    return [
        slice(end - len(frames), end)
        for frames, end in pairs
        if isinstance(unmasked(frames.queries), Bitmaps)
    ]
