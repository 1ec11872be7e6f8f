"""A recording as the continuous voltage that the analog models take. No design affects it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numba import njit

from behavioral.analog.resampling import Polyphase, band_limited
from behavioral.gaps import LARGEST_V, blanked_spans, bridged_samples, find_gaps
from behavioral.recording import Gap, Signal
from circuits.errors import InputError

PIECE = 2**19  # Samples in memory at a time.
_TARGET_RATE_HZ = 1000.0
_BASELINE_S = 0.3  # The median of this much signal beside a gap is its baseline.
_GLITCH_V = 2e-3


def tick_count(samples: int, rate_hz: float, clock_hz: float) -> int:
    """How many ticks of a clock fall from the first of the samples to the last."""
    return int((samples - 1) / rate_hz * clock_hz) + 1


class Flowing(Protocol):
    """All that the amplifier needs of a waveform."""

    @property
    def rate_hz(self) -> float: ...

    def __len__(self) -> int: ...

    def pieces(self) -> Iterator[np.ndarray]: ...


@dataclass(frozen=True, eq=False)
class Waveform:
    """Samples near 1 kHz, close enough for cubic interpolation between them.

    `bridged_s` is the time missing in runs too short to be among the `gaps`.
    """

    volts: np.ndarray
    rate_hz: float
    gaps: tuple[Gap, ...] = ()
    bridged_s: float = 0.0

    @classmethod
    def from_samples(cls, signal_v: Signal, sample_rate_hz: float) -> "Waveform":
        """The whole of a `LazyWaveform`, for the many chips of a search."""
        lazy = LazyWaveform(signal_v, sample_rate_hz)
        return cls(np.concatenate([*lazy.pieces()]), lazy.rate_hz, lazy.gaps, lazy.bridged_s)

    def __len__(self) -> int:
        return len(self.volts)

    def pieces(self) -> Iterator[np.ndarray]:
        yield np.ascontiguousarray(self.volts, dtype=np.float32)

    def first(self, duration_s: float) -> "Waveform":
        gaps = tuple(
            replace(gap, stop_s=min(gap.stop_s, duration_s))
            for gap in self.gaps
            if gap.start_s < duration_s
        )
        return replace(self, volts=self.volts[: round(duration_s * self.rate_hz)], gaps=gaps)

    def sampled(self, rate_hz: float) -> np.ndarray:
        """The voltage at each tick of a clock. Nothing is filtered first, so it aliases."""
        step, count = self.rate_hz / rate_hz, tick_count(len(self), self.rate_hz, rate_hz)
        return np.concatenate([*Polyphase.lagrange(4).apply(self.pieces(), step, count)])


class LazyWaveform:
    """A waveform that is made piece by piece, after one reading of the signal to find its gaps.

    The first sample becomes zero. A straight line crosses each gap, and what follows is shifted
    to the baseline before it, as if the amplifier had been reset.
    """

    def __init__(self, signal_v: Signal, sample_rate_hz: float, piece: int = PIECE) -> None:
        if not len(signal_v) or not 0 < sample_rate_hz < math.inf:
            raise InputError(
                f"{len(signal_v)} samples at {sample_rate_hz:g} Hz are no recording. "
                "Give some samples and their rate."
            )
        self._signal_v, self._sample_rate_hz, self._piece = signal_v, sample_rate_hz, piece
        # A whole-number ratio keeps time exact at any sample rate.
        self._up = max(1, round(_TARGET_RATE_HZ / sample_rate_hz))
        self._down = max(1, int(sample_rate_hz / _TARGET_RATE_HZ))
        self.rate_hz = sample_rate_hz * self._up / self._down
        self.gaps, self.bridged_s = find_gaps(signal_v, sample_rate_hz, piece)
        self._odd_start = _odd_start(signal_v, sample_rate_hz)

    def __len__(self) -> int:
        return -(-len(self._signal_v) * self._up // self._down)

    def pieces(self) -> Iterator[np.ndarray]:
        return band_limited(self._mended(), self._up, self._down, len(self))

    def _mended(self) -> Iterator[np.ndarray]:
        length = len(self._signal_v)
        spans = blanked_spans(self.gaps, self._sample_rate_hz).clip(0, length)
        beside = math.ceil(_BASELINE_S * self._sample_rate_hz)
        done, last_v, baseline_v = 0, 0.0, None
        for start, stop in np.r_[0, spans.ravel(), length].reshape(-1, 2).tolist():
            if start == stop:
                continue
            head = self._read(start, min(start + beside, stop), start, stop)
            # float64, or an offset of a volt would round the shifts of many gaps.
            zero_v = np.float64(head[0] if baseline_v is None else np.median(head) - baseline_v)
            yield from self._line(last_v, head[0] - zero_v, start - done)
            for at in range(start, stop, self._piece):
                volts = self._read(at, min(at + self._piece, stop), start, stop)
                yield _less(np.require(volts, requirements=("C", "W")), zero_v)
            tail = self._read(max(start, stop - beside), stop, start, stop) - zero_v
            done, last_v, baseline_v = stop, tail[-1], np.median(tail)
        yield from self._line(last_v, last_v, length - done)

    def _line(self, from_v: float, to_v: float, length: int) -> Iterator[np.ndarray]:
        for at in range(0, length, self._piece):
            shares = np.arange(at + 1, min(at + self._piece, length) + 1) / (length + 1)
            yield (from_v + (to_v - from_v) * shares).astype(np.float32)

    def _read(self, start: int, stop: int, low: int, high: int) -> np.ndarray:
        """Samples of the stretch from `low` to `high`, with straight lines for the few missing."""
        margin = bridged_samples(self._sample_rate_hz) + 1
        first = max(low, start - margin)
        volts = np.asarray(self._signal_v[first : min(high, stop + margin)], dtype=np.float32)
        known = np.abs(volts) < LARGEST_V
        if first == 0:
            known[: self._odd_start] = False
        if not known.all():
            volts, have, lack = volts.copy(), np.flatnonzero(known), np.flatnonzero(~known)
            volts[lack] = np.interp(lack, have, volts[have]) if len(have) else 0.0
        return volts[start - first : stop - first]


@njit(cache=True, nogil=True)
def _less(volts: np.ndarray, zero_v: np.float64) -> np.ndarray:
    out = np.empty_like(volts)
    for index in range(len(volts)):
        out[index] = volts[index] - zero_v
    return out


def _odd_start(signal_v: Signal, rate_hz: float) -> int:
    """How many of the first samples are a glitch, as a converter gives before it has settled.

    Taken for the baseline, they would hold the amplifier at its rail for many seconds.
    """
    few = bridged_samples(rate_hz)
    head = np.asarray(signal_v[: math.ceil(_BASELINE_S * rate_hz)], dtype=float)
    later = head[few:][np.abs(head[few:]) < LARGEST_V]
    if len(later) < 2:
        return 0
    is_odd = np.abs(head[:few] - np.median(later)) > max(_GLITCH_V, 3 * np.ptp(later))
    return int(np.flatnonzero(is_odd).max(initial=-1)) + 1


AnyWaveform = Waveform | LazyWaveform
