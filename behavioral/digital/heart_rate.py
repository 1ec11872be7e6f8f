"""The R-R counter and the heart rate: beats counted over the last 60 seconds."""

import numpy as np

from behavioral.gaps import NO_SPANS, blanked_before, clear_of, follows_gap

RR_LIMIT_S = 8.0
WINDOW_S = 60
_LEAST_SIGNAL_S = 10


def milliseconds(samples: np.ndarray, sample_rate_hz: float) -> np.ndarray:
    """The nearest whole number; of two, the even one."""
    return np.rint(samples * 1000 / sample_rate_hz).astype(np.int64)


def rr_bits(sample_rate_hz: float) -> int:
    """Width of a counter of samples that reaches `RR_LIMIT_S`."""
    return (round(RR_LIMIT_S * sample_rate_hz) - 1).bit_length()


def rr_counts(
    samples: np.ndarray, sample_rate_hz: float, blanked: np.ndarray = NO_SPANS
) -> np.ndarray:
    """Samples from the beat before to each beat; 0 for the first, and the first after a gap.

    The counter stops when full.
    """
    counts = np.minimum(np.diff(samples, prepend=samples[:1]), 2 ** rr_bits(sample_rate_hz) - 1)
    return np.where(follows_gap(blanked, samples), 0, counts)


def heart_rate_bpm(
    decided_at: np.ndarray, length: int, sample_rate_hz: float, blanked: np.ndarray = NO_SPANS
) -> np.ndarray:
    """The heart-rate register at the end of each whole second of `length` samples.

    It holds the number of beats reported in the last 60 s, so it reads low for the first minute.
    The count is scaled up for the time that was `blanked`. It is NaN in such a span, and while
    they leave under 10 s of signal.
    """
    ends = np.arange(1, int(length / sample_rate_hz) + 1) * sample_rate_hz
    starts = np.maximum(ends - WINDOW_S * sample_rate_hz, 0)
    counts = np.searchsorted(decided_at, ends) - np.searchsorted(decided_at, starts)
    lost = blanked_before(blanked, ends) - blanked_before(blanked, starts)
    signal = ends - starts - lost
    known = clear_of(blanked, ends) & ((lost == 0) | (signal >= _LEAST_SIGNAL_S * sample_rate_hz))
    return np.where(known, np.rint(counts * (ends - starts) / np.maximum(signal, 1)), np.nan)
