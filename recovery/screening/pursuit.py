"""Screens a trace: takes out whichever fault explains the most, until none is significant."""

import math
from dataclasses import replace

import numpy as np

from devices.arrays import Array
from recovery.screening.evident import dark_runs, evident_faults, reading_noise
from recovery.screening.motion import Motion
from recovery.screening.outliers import Outliers, masked_spikes
from recovery.screening.predictor import Predictor
from recovery.screening.scales import typical_square
from recovery.screening.spectral_prior import Prior
from recovery.screening.trace import ALL_OFF, ALL_ON, Fault, Trace, Verdict
from recovery.screening.trends import Regression, Trend
from recovery.screening.wording import MOVED, trend_notes

# Fewer frames than this can't tell what is typical of them.
_FEWEST_ROWS = 24
_PASSES = 4
_MOST_TRENDS = 8
_MOST_STEPS = 200
# In standard deviations: one left out comes back below the first; trends see none past the second.
_CLEARED, _TAME = 4.0, 3.0
# Where the prior is refuted, a trend must cut the robust loss to this share.
_CONVINCING = 0.85
# Under drift, the flats are read again unless they were since this share of the scan.
_RECENT = 0.75


def screened(trace: Trace, prior: Prior | None, *, search: bool = True) -> Verdict:
    """The verdict on a trace.

    Args:
        prior: kept from one call to the next. With None, only evident faults are found.
        search: if False, the picture only supplies what readings with evident faults should have been.
    """
    offset, unit = _offset_and_unit(trace)
    noise = None if trace.noise is None else trace.noise / abs(unit)
    trace = replace(trace, values=(trace.values - offset) / unit, noise=noise)
    faults = evident_faults(trace)
    readable = np.unique(trace.rows[trace.pictured & (faults == Fault.NONE)])
    if prior is not None and len(readable) >= _FEWEST_ROWS and (search or faults.any()):
        prior.cover(trace.frames)
        verdict = _Pursuit(trace, prior, faults, search).verdict()
    else:
        noise = reading_noise(trace, trace.values, faults == Fault.NONE)[0]
        verdict = Verdict(faults, *_stand_ins(trace, trace.values, faults), noise or 0.0)
    return replace(
        verdict,
        stand_ins=offset + unit * verdict.stand_ins,
        variances=unit**2 * verdict.variances,
        noise=unit**2 * verdict.noise,
        added=unit * verdict.added,
        unremoved=unit**2 * verdict.unremoved,
    )


def _offset_and_unit(trace: Trace) -> tuple[float, float]:
    """The all-off reading and the all-on signal, or else a typical reading and the readings' spread."""
    valid = trace.values[np.isfinite(trace.values)]
    if not len(valid):
        return 0.0, 1.0
    dark, lit = trace.flat(ALL_OFF), trace.flat(ALL_ON)
    offset = float(np.median(valid)) if dark is None else dark
    distances = np.abs(valid - offset)
    spread = float(np.quantile(distances, 0.9, method="lower")) or float(distances.max()) or 1.0
    return offset, spread if dark is None or lit is None or abs(lit - dark) < spread / 4 else lit - dark


def _stand_ins(trace: Trace, values: Array, faults: Array) -> tuple[Array, Array]:
    """Each row's good readings stand in for its bad ones. With none, a typical value does, worth nothing."""
    good = faults == Fault.NONE
    means, counts = trace.row_means(values, good)
    typical = np.median(values[good]) if good.any() else 0.0
    return np.where(counts, means, typical), np.where(counts, 0.0, 1.0)


class _Pursuit:
    def __init__(self, trace: Trace, prior: Prior, evident: Array, search: bool) -> None:
        self._trace, self._prior, self._evident = trace, prior, evident
        self._faults = evident.copy()
        self._outliers: Outliers | None = None
        ones, pixels = np.ones(prior.shape), prior.inside.sum()
        shares = np.concatenate([[0, 1], *(frames.apply(ones) / pixels for frames in trace.frames)])
        self._lit = np.pad(shares, (0, trace.row_count - len(shares)))
        self._even = self._lit[trace.rows] * self._trace.calibrated
        # In a raster scan, or one whose order nobody shuffled, stripes in the scene would pass for ripple.
        broad = np.mean(np.abs(shares) * pixels > 4) > 0.5 or np.median(np.abs(shares)) == 0
        if search:
            self._faults[dark_runs(trace, self._lit[trace.rows]) & (evident == Fault.NONE)] = Fault.DROPOUT
        self._refit(trace.values - self._even, [])
        self._may_trend = broad and (trace.calibrated or self._fit.model.redundant)
        if search and len(hidden := masked_spikes(self._fit.model, self._fit.values)):
            self._faults[hidden] = Fault.SPIKE
            self._refit(self._fit.values, [])
        for _ in range(_PASSES * search):
            if self._readmitted():
                self._refit(self._fit.values, self._fit.trends)
            if not self._pursued():
                break
            self._refit(self._fit.values, self._fit.trends)
            self._prune()

    def verdict(self) -> Verdict:
        trace, fit = self._trace, self._fit
        stand_ins, variances = _stand_ins(trace, fit.values + self._even, self._faults)
        unread = np.flatnonzero(fit.model.counts[: trace.pictured_rows] == 0)
        expected, variances[unread] = fit.model.predicted(fit.values, unread)
        stand_ins[unread] = expected + self._lit[unread] * self._trace.calibrated
        jumps = [int(trace.times[int(each.detail)]) for each in fit.trends if each.kind == "jump"]
        if any(each.kind == "drift" for each in fit.trends):  # the flats tell a fade from a jump
            jumps.append(int(_RECENT * trace.times[-1]))
        motion = Motion(fit, self._faults)
        notes = trend_notes(fit) | ({"motion": MOVED} if motion.seen else {})
        return Verdict(
            np.where(motion.parted & (self._faults == Fault.SPIKE), Fault.MOVED, self._faults),
            stand_ins,
            variances,
            fit.model.noise,
            fit.gain,
            fit.added,
            self._outliers.suspects() if self._outliers else (),
            max(jumps, default=None),
            notes,
            [] if motion.seen else motion.sentinels,
            motion.possible or any(each.kind in ("drift", "jump") for each in fit.trends),
            self._outliers.unverified() if self._outliers else (),
            fit.unremoved_ripple(),
        )

    def _refit(self, values: Array, trends: list[Trend]) -> None:
        good = self._faults == Fault.NONE
        noise, self._freedom = reading_noise(self._trace, values, good)
        model = Predictor(self._trace, self._prior, self._lit, values, good, noise)
        self._fit = Regression(model, self._even, trends)

    def _pursued(self) -> bool:
        """Whether anything was found."""
        for step in range(_MOST_STEPS):
            fit = self._fit
            self._outliers = Outliers(fit, self._freedom)
            worth, fault, readings = self._outliers.worst
            if better := self._with_best_trend(self._outliers):
                self._fit = better
            elif worth:
                self._faults[readings] = fault
                fit.model.disbelieve(readings)
                self._fit = Regression(fit.model, self._even, fit.trends)
            else:
                return step > 0
        return True

    def _with_best_trend(self, outliers: Outliers) -> Regression | None:
        """The fit with one more trend, if one is significant and explains more than the worst outlier.

        A few wild readings must not make a trend. So it must pass with every score clipped too, and must not
        make the bulk of the readings fit worse.
        """
        trace, fit, scores, scale = self._trace, self._fit, outliers.scores, outliers.scale
        if not self._may_trend or len(fit.trends) >= _MOST_TRENDS:
            return None
        limits = _TAME * scale[trace.rows] * np.sqrt(fit.model.precisions())
        limits[: trace.opening] = np.inf
        tamed, misfit = fit.pulls.clip(-limits, limits), max(typical_square(scores), 0.5)
        found = []
        for trend in filter(self._flats_allow, fit.candidates(tamed)):
            price = self._price(trend, fit.trends, misfit)
            if (worth := fit.worth(trend) - price) > outliers.worst.worth and fit.worth(trend, tamed) > price:
                found.append((worth, trend))
        if not found:
            return None
        better = Regression(fit.model, self._even, [*fit.trends, max(found, key=lambda each: each[0])[1]])
        before, after = (
            np.nansum(np.log1p((each / scale) ** 2))
            for each in (scores, fit.model.row_scores(better.values)[0])
        )
        return better if after < before * (_CONVINCING if outliers.refuted else 1) else None

    def _flats_allow(self, trend: Trend) -> bool:
        """Whether the flats, if they were read again since, bear out a drift or a jump.

        The frames of a designed round are alike, so the prior's errors on them can pass for such a trend.
        """
        trace = self._trace
        if trend.kind not in ("drift", "jump"):
            return True
        since = trace.times[int(trend.detail)] if trend.kind == "jump" else _RECENT * trace.times[-1]
        for flat in (ALL_OFF, ALL_ON):
            own = (trace.rows == flat) & (self._evident == Fault.NONE)
            early, late = (
                trace.values[: trace.opening][own[: trace.opening]],
                trace.values[own & (trace.times >= since)],
            )
            if not len(early) or not len(late):
                return True
            variance = max(self._fit.model.noise, early.var()) * (1 / len(early) + 1 / len(late))
            if (late.mean() - early.mean()) ** 2 > _TAME**2 * variance:
                return True
        return False

    def _price(self, trend: Trend, others: list[Trend], misfit: float) -> float:
        """The χ² that a trend must explain. Once there is drift, more of its shape is cheap."""
        if trend.kind == "ripple":
            # It swells the noise that it is judged by, so this is the likelihood ratio for an unknown scale.
            count = np.count_nonzero(self._fit.model.good)
            return misfit * count * -math.expm1(-trend.price / count)
        drifting = trend.kind == "drift" and any(each.kind == "drift" for each in others)
        return misfit * trend.price / (3 if drifting else 1)

    def _prune(self) -> None:
        """Drop the trends that later finds have made needless."""
        for trend in self._fit.trends[:-1]:
            fit = self._fit
            without = Regression(fit.model, self._even, [each for each in fit.trends if each is not trend])
            misfit = max(typical_square(fit.model.row_scores(fit.values)[0]), 0.5)
            if without.worth(trend) < self._price(trend, without.trends, misfit):
                self._fit = without

    def _readmitted(self) -> bool:
        """Take back the readings that the picture was wrong to doubt."""
        trace, fit = self._trace, self._fit
        doubted = np.flatnonzero(np.isin(self._faults, (Fault.SPIKE, Fault.DROPOUT)) & (self._evident == 0))
        rows = trace.rows[doubted]
        means, counts = trace.row_means(fit.values, fit.model.good)
        expected, variances = fit.model.predicted(fit.values, rows)
        expected = np.where(counts[rows], means[rows], expected)
        variances = np.where(counts[rows], fit.repeatability, variances) + fit.repeatability
        cleared = (fit.values[doubted] - expected) ** 2 < _CLEARED**2 * variances
        # A spike doesn't come twice, so two readings that agree clear each other.
        spiked = np.isin(np.arange(len(trace)), doubted) & (self._faults == Fault.SPIKE)
        means, counts = trace.row_means(fit.values, spiked)
        alike = (fit.values[doubted] - means[rows]) ** 2 < _CLEARED * fit.repeatability
        back = doubted[cleared | alike & (counts[rows] > 1) & trace.retaken[rows]]
        self._faults[back] = Fault.NONE
        return bool(len(back))
