"""Noise, mains hum and supply ripple at the amplifier's output, as the ADC samples them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # its parts load when first used
from numpy.lib.stride_tricks import sliding_window_view

from behavioral.analog.amplifier import AmplifierModel

# The noise repeats after this many seconds, which holds whole cycles of either mains frequency.
PERIOD_S = 512
_HIGHEST_HZ = 20e3
_FASTEST_CLOCK_HZ = 1024


@dataclass(frozen=True)
class Ripple:
    """Phasors: at the amplifier's output in volts, and on the ADC's reference as a share of it."""

    hz: int
    output_v: complex
    reference_share: complex

    def second(self, rate_hz: int) -> np.ndarray:
        """One second of each, as two rows."""
        turns = np.exp(2j * np.pi * self.hz * np.arange(rate_hz) / rate_hz)
        return np.outer([self.output_v, self.reference_share], turns).real.astype(np.float32)


@lru_cache(maxsize=4)
def _unit_spectrum(seed: int) -> np.ndarray:
    """One draw for each 1/PERIOD_S in frequency, so every design meets the same noise."""
    draws = np.random.default_rng([seed, 2]).standard_normal(_FASTEST_CLOCK_HZ * PERIOD_S + 2)
    return draws.astype(np.float32).view(np.complex64)


@lru_cache(maxsize=4)
def _unit_samples(seed: int) -> np.ndarray:
    shape = (PERIOD_S, _FASTEST_CLOCK_HZ)
    return np.random.default_rng([seed, 3]).standard_normal(shape, dtype=np.float32)


def cycle(period: np.ndarray, start: int, count: int) -> np.ndarray:
    start %= len(period)
    if start + count <= len(period):
        return period[start : start + count]
    return np.concatenate([period[start:], cycle(period, 0, start + count - len(period))])


def comparator_draws(rate_hz: int, seed: int) -> np.ndarray:
    """One period of standard normal draws. Two clocks that tick together get the same draw."""
    instants = np.arange(rate_hz) * _FASTEST_CLOCK_HZ // rate_hz
    return _unit_samples(seed).take(instants, axis=1).ravel()


def sampled_noise_density(model: AmplifierModel, hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """V/√Hz after sampling: thermal and flicker noise, with all that folds down onto `hz`."""
    images = np.arange(-int(_HIGHEST_HZ / rate_hz), int(_HIGHEST_HZ / rate_hz) + 1)
    origins = np.abs(hz[:, None] + rate_hz * images)
    grid = np.geomspace(origins.min(), origins.max(), 400)
    power = model.measurement.output_noise_density(grid) ** 2
    if model.electrodes:
        power += np.abs(model.electrodes.noise_density(grid) * model.response(grid)) ** 2
    return np.sqrt(np.interp(origins, grid, power).sum(axis=1))


def mains_peak_v(model: AmplifierModel) -> float:
    """The hum's peak, or with harmonics the sum of theirs."""
    return float(np.abs(_hum_v(model)).sum())


def _hum_v(model: AmplifierModel) -> np.ndarray:
    """Each harmonic: the finite CMRR, plus what unequal electrodes make differential."""
    electrodes, measured = model.electrodes, model.measurement
    if electrodes is None:
        return np.empty(0)
    hz = np.array([float(electrodes.mains_hz)])
    unequal_ohm = electrodes.imbalance * electrodes.impedance(hz)
    converted = unequal_ohm * measured.common_mode_admittance(hz[0]) * model.response(hz)
    own_v = np.array([electrodes.mains_v * measured.common_mode_response(hz[0])])
    own_v = model.mains.harmonics_v if model.mains else own_v
    # Time counts from the first harmonic's peak. Either electrode may be the worse one, so the two
    # paths are taken to add.
    own_v = own_v * np.exp(-1j * np.angle(own_v[0]) * np.arange(1, len(own_v) + 1))
    return own_v + np.eye(1, len(own_v))[0] * electrodes.mains_v * abs(converted[0])


def interference(model: AmplifierModel, rate_hz: int, seed: int) -> np.ndarray:
    """One period of noise and hum, in volts."""
    count = PERIOD_S * rate_hz
    bins = np.arange(count // 2 + 1.0)
    coarse = np.geomspace(1, 0.9999 * bins[-1], 100)
    density = sampled_noise_density(model, coarse / PERIOD_S, rate_hz)
    heights = np.interp(bins, coarse, density * np.sqrt(rate_hz * count) / 2).astype(np.float32)
    heights[0] = 0
    volts = _by_seconds(_unit_spectrum(seed)[: len(bins)] * heights, rate_hz)
    if model.electrodes:
        cycles = model.electrodes.mains_hz * np.arange(rate_hz) / rate_hz
        hum_v = _hum_v(model)
        angles = np.outer(np.arange(1, len(hum_v) + 1), 2 * np.pi * cycles + 1 - np.pi / 2)
        volts += (hum_v @ np.exp(1j * angles)).real.astype(np.float32)
    return volts.ravel()


def _by_seconds(spectrum: np.ndarray, rate_hz: int) -> np.ndarray:
    """The inverse real FFT, with a row for each second.

    It is one step of Cooley and Tukey, since the whole transform is slow when the rate is prime.
    """
    # A row for each whole hertz. Its first half is enough, since the signal is real.
    half = PERIOD_S // 2
    rows = sliding_window_view(spectrum, half + 1)
    mirrored = rows[half::PERIOD_S][::-1, ::-1].conj()
    within = scipy.fft.ifft(np.vstack([rows[::PERIOD_S], mirrored]), axis=0, overwrite_x=True)
    ticks, bins = (np.arange(size, dtype=np.float32) for size in within.shape)
    angles = np.outer(ticks, bins * np.float32(2 * np.pi / (PERIOD_S * rate_hz)))
    turns = np.empty_like(within)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    within *= turns
    return np.ascontiguousarray(scipy.fft.irfft(within, PERIOD_S, axis=1).T)
