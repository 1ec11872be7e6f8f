"""What a signal looks like, judged by its shape alone in stretches from all over it."""

from collections import Counter
from enum import Enum

import numpy as np

from behavioral.recording import Signal

_WINDOWS, _WINDOW_S, _EDGE_S = 24, 6.0, 0.3
# Gaussian noise has a kurtosis of 3 and a sine 1.5. QRS complexes are spikes, and give far more.
_QRS_KURTOSIS = 4.0
_FLUTTER_HZ = 2.2, 8.0
_BEAT_TO_BEAT_S = 0.2, 1.5


class Look(Enum):
    """From most like an ECG to least. Each value completes "the channel shows"."""

    BEATS = "heartbeats"
    FAST_WAVES = "fast waves, as in ventricular flutter"
    FEW_BEATS = "heartbeats only here and there"
    SPIKES = "spikes of no one shape"
    NOISE = "only noise or hum"
    PULSE = "only smooth waves, as a pulse does"
    SLOW_WAVES = "only slow waves"
    STEPS = "only steps or ramps, as a counter or a flag does"
    FLAT = "a flat line"

    @property
    def rank(self) -> int:
        return list(Look).index(self)


def look_of(signal: Signal, rate_hz: float) -> Look:
    """Flat stretches do not count, so a lead may be off for most of the time."""
    size = min(len(signal), round(_WINDOW_S * rate_hz))
    count = min(_WINDOWS, -(-len(signal) // size))
    found: Counter[Look] = Counter()
    for start in np.linspace(0, len(signal) - size, count).astype(int).tolist():
        found[_look_of_stretch(signal[start : start + size].astype(float), rate_hz)] += 1
        if 2 * found[Look.BEATS] >= count:
            return Look.BEATS
    moving = count - found.pop(Look.FLAT, 0)
    if not moving:
        return Look.FLAT
    if 2 * (found[Look.BEATS] + found[Look.FAST_WAVES]) >= moving:
        return max(Look.BEATS, Look.FAST_WAVES, key=found.__getitem__)
    if found[Look.BEATS] > moving / 8:
        return Look.FEW_BEATS
    if found[Look.BEATS] + found[Look.FAST_WAVES] + found[Look.SPIKES] > moving / 15:
        return Look.SPIKES
    return max(Look.NOISE, Look.PULSE, Look.SLOW_WAVES, Look.STEPS, key=found.__getitem__)


def _look_of_stretch(values: np.ndarray, rate_hz: float) -> Look:
    size, known = len(values), np.flatnonzero(np.isfinite(values))
    if len(known) < 0.3 * size or not np.ptp(values[known]):
        return Look.FLAT
    values = np.interp(np.arange(size), known, values[known])
    if _is_stepped(values):
        return Look.STEPS
    # Mirrored, so that the ends of the stretch make no step.
    level = values - np.linspace(values[0], values[-1], size)
    spectrum = np.fft.rfft(np.r_[level, -level[::-1]])
    frequency_hz, edge = np.fft.rfftfreq(2 * size, 1 / rate_hz), round(_EDGE_S * rate_hz)

    def above(low_hz: float) -> np.ndarray:
        """Hum and most muscle noise lie beyond 27 Hz, and are left out too."""
        gain = -np.expm1(-((frequency_hz / low_hz) ** 4)) * np.exp(-((frequency_hz / 27) ** 4))
        return np.fft.irfft(spectrum * gain)[edge : size - edge]

    qrs, wide, waves = above(8), above(3), above(1.1)
    is_sharp = np.ptp(qrs) > max(0.22 * np.ptp(waves), 0.003 * np.ptp(values))
    kurtosis = np.mean(qrs**4) / np.mean(qrs**2) ** 2 if is_sharp else 0.0
    if kurtosis > 2.2 and (_has_one_shape(qrs, rate_hz) or _has_rhythm(qrs, rate_hz)):
        return Look.BEATS
    if np.ptp(waves) > 0.02 * np.ptp(values) and _is_flutter(waves, rate_hz):
        return Look.FAST_WAVES
    # Under noise, broad complexes still show at lower frequencies.
    is_broad = is_sharp and (_has_one_shape(wide, rate_hz) or _has_rhythm(wide, rate_hz))
    if is_broad or kurtosis > _QRS_KURTOSIS:
        return Look.SPIKES
    is_hum = np.std(np.diff(values)) > 0.025 * np.std(values) > 0.25 * np.std(waves)
    if is_sharp or is_hum:
        return Look.NOISE
    return Look.PULSE if np.ptp(wide) > 0.05 * np.ptp(values) else Look.SLOW_WAVES


def _is_stepped(values: np.ndarray) -> bool:
    """Whether it has a flag's few levels, or mostly rises by one step as a counter does."""
    steps = np.diff(values)
    usual = np.median(steps)
    is_ramp = usual > 0 and np.mean(np.isclose(steps, usual, 0.01, 0)) > 0.85
    return bool(is_ramp) or len(np.unique(values)) <= 3


def _has_one_shape(qrs: np.ndarray, rate_hz: float) -> bool:
    """Whether a third of the pairs among the tallest peaks are alike, and the peaks are brief."""
    reach, height = round(0.15 * rate_hz), np.abs(qrs)
    tallest = _tallest_peaks(height[reach:-reach], _BEAT_TO_BEAT_S[0] * rate_hz) + reach
    if len(tallest) < 2:
        return False
    tallest = tallest[height[tallest] > 0.4 * height[tallest[1]]]
    shapes = qrs[tallest[:, None] + np.arange(-reach, reach + 1)]
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    alike = np.quantile((shapes @ shapes.T)[np.triu_indices(len(shapes), 1)], 2 / 3)
    middle = np.median(np.sum(shapes[:, reach // 2 : -(reach // 2)] ** 2, axis=1))
    return bool(alike > 0.8 and middle > 0.75)


def _tallest_peaks(height: np.ndarray, apart: float) -> np.ndarray:
    """Up to six, tallest first. scipy.signal takes longer to import than a record does to run."""
    peaks = np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:])) + 1
    tallest: list[int] = []
    while len(peaks) and len(tallest) < 6:
        tallest.append(peaks[height[peaks].argmax()])
        peaks = peaks[np.abs(peaks - tallest[-1]) >= apart]
    return np.array(tallest, int)


def _has_rhythm(qrs: np.ndarray, rate_hz: float) -> bool:
    """Whether brief bursts come at a heart's pace, which shows where noise hides their shape."""
    power = np.fft.rfft(qrs**2 - np.mean(qrs**2), 2 * len(qrs))
    power *= np.exp(-((np.fft.rfftfreq(2 * len(qrs), 1 / rate_hz) / 9) ** 2))
    alike = np.fft.irfft(np.abs(power) ** 2)
    soonest, latest = (round(each * rate_hz) for each in _BEAT_TO_BEAT_S)
    is_brief = alike[:soonest].min() < 0
    return bool(is_brief and alike[soonest:latest].max() > 0.5 * alike[0])


def _is_flutter(waves: np.ndarray, rate_hz: float) -> bool:
    """Whether most of the power lies near one frequency, above a pulse's and below alpha waves'."""
    power = np.abs(np.fft.rfft(waves * np.hanning(len(waves)))) ** 2
    frequency_hz = np.fft.rfftfreq(len(waves), 1 / rate_hz)
    peak_hz = frequency_hz[power.argmax()]
    near = power[np.abs(frequency_hz - peak_hz) < 0.25 * peak_hz].sum()
    return bool(_FLUTTER_HZ[0] < peak_hz < _FLUTTER_HZ[1] and near > 0.5 * power.sum())
