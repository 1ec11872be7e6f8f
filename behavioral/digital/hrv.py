"""Heart-rate variability of each epoch, in integers: the inputs of the `state` program.

After section 4.2 of the chip paper: R-R intervals are resampled evenly, and their spectrum is
summed over its VLF, LF and HF bands. The paper does not define "variability" or say how long a
stretch it analyses. Here variability is the RMSSD, and both inputs cover the two minutes that end
with the epoch, since 30 s holds hardly one cycle of the LF band.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from behavioral.gaps import NO_SPANS, blanked_before, follows_gap
from circuits.errors import InputError

WINDOW_S = 120
BANDS_HZ = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.5)}
# The controller's inputs are coarse words, so that a program can keep every value that occurs
# clear of its thresholds.
VARIABILITY_STEP, RATIO_STEP = 0.25, 0.5

_TICK_MS = 500
_SHORTEST_MS, _LONGEST_MS = 250, 2400
_UNITY = 127  # Of the cosine table, which also gives the Hann window.
_LONGEST_LINE_MS = 30_000
# A bin's parts saturate at an amplitude of about half a second, and so does a band.
_LARGEST_PART, _LARGEST_BAND = 2**15 - 1, 2**30


@dataclass(frozen=True, eq=False)
class EpochFeatures:
    """One entry a whole epoch. Where `valid` is false, the figures are zero and mean nothing.

    `x1` is log2 of the RMSSD in ms, in steps of 1/4; `x2` is log2 of LF/HF, in steps of 1/2.
    The other figures are the same sums in SI units, before that rounding.
    """

    start_s: np.ndarray
    x1: np.ndarray
    x2: np.ndarray
    valid: np.ndarray
    rmssd_s: np.ndarray
    vlf_s2: np.ndarray
    lf_s2: np.ndarray
    hf_s2: np.ndarray

    def __len__(self) -> int:
        return len(self.start_s)


def epoch_features(
    beat_times_s: ArrayLike,
    duration_s: float,
    epoch_s: int = 30,
    window_s: int = WINDOW_S,
    blanked_ms: np.ndarray = NO_SPANS,
) -> EpochFeatures:
    """The features of each epoch, from the beats before its end.

    An epoch is valid once a whole window has passed, if normal intervals fill half of that
    window and a quarter of the epoch itself, and the `blanked_ms` spans take no more than a
    quarter of either.
    """
    _require_epoch(epoch_s, window_s)
    times_ms = _milliseconds(beat_times_s, duration_s)
    intervals = np.diff(times_ms)
    normal = _normal_intervals(intervals) & ~follows_gap(blanked_ms, times_ms)[1:]
    paired = normal & np.r_[False, normal[:-1]][: len(normal)]
    squares = np.diff(intervals, prepend=intervals[:1])[paired] ** 2
    paired_ms, normal_ms, intervals = times_ms[1:][paired], times_ms[1:][normal], intervals[normal]

    starts_s = np.arange(int(duration_s // epoch_s)) * float(epoch_s)
    valid = np.ones(len(starts_s), dtype=bool)
    ends_ms = (starts_s + epoch_s) * 1000
    for span_ms in (epoch_s * 1000, window_s * 1000):
        before, by_end = (blanked_before(blanked_ms, ends_ms - back) for back in (span_ms, 0))
        valid &= np.round(4 * (by_end - before), 3) <= span_ms
    figures = np.zeros((6, len(starts_s)))
    spectrum = _Spectrum(window_s)
    for epoch, start_s in enumerate(starts_s):
        end_ms = int(start_s + epoch_s) * 1000
        edges_ms = (end_ms - window_s * 1000, end_ms - epoch_s * 1000, end_ms)
        first, latest, last = np.searchsorted(normal_ms, edges_ms)
        pairs = squares[slice(*np.searchsorted(paired_ms, edges_ms[::2]))]
        valid[epoch] &= (
            edges_ms[0] >= 0
            and len(pairs) >= 16
            and 2 * intervals[first:last].sum() >= window_s * 1000
            and 4 * intervals[latest:last].sum() >= epoch_s * 1000
        )
        if valid[epoch]:
            ticks_ms = np.arange(edges_ms[0], end_ms, _TICK_MS)
            vlf, lf, hf = spectrum.bands(_resample(normal_ms[:last], intervals[:last], ticks_ms))
            mean_square = int(pairs.sum()) // len(pairs)
            figures[:, epoch] = (
                ((_log2_eighths(mean_square) + 2) >> 2) * VARIABILITY_STEP,
                ((_log2_eighths(lf) - _log2_eighths(hf) + 2) >> 2) * RATIO_STEP,
                mean_square**0.5 / 1000,
                *(band * spectrum.unit_s2 for band in (vlf, lf, hf)),
            )
    return EpochFeatures(starts_s, figures[0], figures[1], valid, *figures[2:])


def _require_epoch(epoch_s: int, window_s: int) -> None:
    if epoch_s not in (30, 60):
        raise InputError(f"An epoch cannot last {epoch_s!r} s. Use 30 or 60.")
    if window_s not in (60, 120, 240):
        raise InputError(f"The HRV window cannot last {window_s!r} s. Use 60, 120 or 240.")


def _milliseconds(beat_times_s: ArrayLike, duration_s: float) -> np.ndarray:
    times_s = np.asarray(beat_times_s, dtype=float)
    if times_s.ndim != 1 or not np.isfinite(times_s).all() or (np.diff(times_s) < 0).any():
        raise InputError("Beat times must be a list of finite seconds. Sort them, earliest first.")
    if not 0 <= duration_s < np.inf:
        raise InputError(f"A recording cannot last {duration_s} s. Give its length in seconds.")
    return np.rint(np.round(times_s * 1000, 4)).astype(np.int64)


@njit(cache=True, nogil=True)
def _normal_intervals(intervals_ms: np.ndarray) -> np.ndarray:
    """Which intervals lie within a fifth of the running one, and do not follow an early beat."""
    normal = np.zeros(len(intervals_ms), dtype=np.bool_)
    usual, after_early = 800, False
    for i, interval in enumerate(intervals_ms):
        change = interval - usual
        in_step = 5 * abs(change) <= usual and _SHORTEST_MS <= interval <= _LONGEST_MS
        normal[i] = in_step and not after_early
        after_early = 5 * change < -usual
        # A limited step follows a new rate within a few beats, yet one stray beat hardly moves it.
        usual += max(-(usual >> 2), min(change, usual >> 2)) >> 2
        usual = max(_SHORTEST_MS, min(usual, _LONGEST_MS))
    return normal


def _resample(times_ms: np.ndarray, intervals_ms: np.ndarray, ticks_ms: np.ndarray) -> np.ndarray:
    """Straight lines between intervals, level before the first and after the last."""
    after = np.clip(np.searchsorted(times_ms, ticks_ms), 1, len(times_ms) - 1)
    span = np.minimum(times_ms[after] - times_ms[after - 1], _LONGEST_LINE_MS)
    elapsed = np.clip(ticks_ms - times_ms[after] + span, 0, span)
    rise = intervals_ms[after] - intervals_ms[after - 1]
    return intervals_ms[after - 1] + (rise * elapsed + span // 2) // span


class _Spectrum:
    """A Hann-windowed DFT of the bins below 0.5 Hz, from one table of cosines."""

    def __init__(self, window_s: int) -> None:
        size = int(window_s) * 1000 // _TICK_MS
        steps = np.arange(size)
        # From a quarter wave, so that rounding keeps its symmetries.
        quarter = [round(_UNITY * math.cos(2 * math.pi * n / size)) for n in range(size // 4 + 1)]
        half = np.r_[quarter, -np.array(quarter[-2:0:-1])]
        cosine = np.r_[half, -half]
        bins = np.arange(1, size // 4)
        phases = np.outer(bins, steps)
        self._window = (_UNITY - cosine) >> 1
        self._basis = cosine[np.array([phases, phases - size // 4]) % size]
        self._members = [
            (low <= bins / window_s) & (bins / window_s < high) for low, high in BANDS_HZ.values()
        ]
        self.unit_s2 = 2e-6 * (32 * 512 / _UNITY) ** 2 / (size * float(np.sum(self._window**2)))

    def bands(self, samples_ms: np.ndarray) -> list[int]:
        """The power in each band, in multiples of `unit_s2`."""
        # The mean keeps four more bits: the window would spread its rounding into VLF.
        centred = (samples_ms << 4) - (samples_ms.sum() << 4) // len(samples_ms)
        tapered = (centred * self._window + 256) >> 9
        parts = np.minimum(np.abs((self._basis @ tapered + 256) >> 9), _LARGEST_PART)
        power = (parts**2).sum(axis=0)
        return [min(int(power[member].sum()), _LARGEST_BAND) for member in self._members]


def _log2_eighths(value: int) -> int:
    """floor(8 log2(value)), from the leading one's place and the 15 bits from there on."""
    result = max(value, 1).bit_length() - 1
    leading = max(value, 1) << 14 >> result
    for _ in range(3):
        leading = leading**2 >> 14
        result, leading = 2 * result + (leading >> 15), leading >> (leading >> 15)
    return result
