"""The voltage that electrodes make as they move on the skin.

Its spectrum and its swelling follow the record `em` of the MIT-BIH Noise Stress Test Database.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # its parts load when first used

from behavioral.analog.interference import PERIOD_S, cycle
from behavioral.analog.waveform import AnyWaveform

_HIGH_PASS_HZ, _LOW_PASSES_HZ = 0.5, (1.2, 15.0)
_SWELL, _SWELL_HZ = 0.45, 0.05  # The spread of the level's logarithm, and how fast it changes.


@lru_cache(maxsize=4)
def unit_motion(rate_hz: float, seed: int) -> np.ndarray:
    """One period, with an RMS of 1. Every rate samples the same motion."""
    count = round(PERIOD_S * rate_hz)
    hz = np.arange(count // 2 + 1) / PERIOD_S

    def shaped(stream: int, response: np.ndarray) -> np.ndarray:
        draws = np.random.default_rng([seed, stream]).standard_normal(2 * len(hz)).view(complex)
        wave = scipy.fft.irfft(draws * response * (hz > 0), count)
        return wave / wave.std()

    band = hz / np.hypot(hz, _HIGH_PASS_HZ)
    for corner_hz in _LOW_PASSES_HZ:
        band = band / np.hypot(1, hz / corner_hz)
    motion = shaped(4, band) * np.exp(_SWELL * shaped(5, 1 / (1 + (hz / _SWELL_HZ) ** 2)))
    return (motion / motion.std()).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Moving:
    """A waveform with that motion added, from `start_s` of its period on."""

    still: AnyWaveform
    motion_vrms: float
    seed: int
    start_s: int

    @property
    def rate_hz(self) -> float:
        return self.still.rate_hz

    def __len__(self) -> int:
        return len(self.still)

    def pieces(self) -> Iterator[np.ndarray]:
        period, at = unit_motion(self.rate_hz, self.seed), round(self.start_s * self.rate_hz)
        for piece in self.still.pieces():
            yield piece + np.float32(self.motion_vrms) * cycle(period, at, len(piece))
            at += len(piece)
