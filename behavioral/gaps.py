"""Finds the stretches of a recording that hold no ECG. This stands in for lead-off detection."""

from collections.abc import Iterable

import numpy as np
from numba import njit

from behavioral.recording import Gap, Signal

BRIDGED_S = 0.02  # So few missing samples cannot hide a QRS, and are no gap.
LONG_S = 1.9  # A lead that does not change for this long is off. So may be one that is missing.
GUARD_S = 0.15  # Either side of a long gap, where the signal runs to the rail and back.
_LEAST_SIGNAL_S = 0.1  # Between two gaps; less is blanked with them.
LARGEST_V = 1e6  # Beyond this a sample counts as missing, so that no sum can overflow.
NO_SPANS = np.empty((0, 2), dtype=np.int64)

_MISSING, _FLAT = range(2)
_BLOCK = 64  # Samples that are passed over at once, if no gap can end among them.


def bridged_samples(sample_rate_hz: float) -> int:
    return max(1, round(BRIDGED_S * sample_rate_hz))


def find_gaps(signal_v: Signal, sample_rate_hz: float, piece: int) -> tuple[tuple[Gap, ...], float]:
    """The gaps in order, and the seconds missing in runs too short to be gaps."""
    length = len(signal_v)
    limits = bridged_samples(sample_rate_hz), max(2, round(LONG_S * sample_rate_hz))
    counters, value = np.zeros(3, np.int64), np.full(1, np.nan, np.float32)
    runs: list[list[int]] = []
    for start in range(0, length, piece):
        volts = np.require(signal_v[start : min(start + piece, length)], np.float32, ("C", "W"))
        for run in _scan(volts, start, length, *limits, counters, value).tolist():
            if runs and runs[-1][2] == run[2] == _FLAT and run[0] - runs[-1][1] <= limits[0]:
                runs[-1][1] = run[1]  # From one rail to the other.
            else:
                runs.append(run)
    gaps = tuple(
        Gap(start / sample_rate_hz, stop / sample_rate_hz, "flat" if kind == _FLAT else "missing")
        for start, stop, kind in runs
    )
    return gaps, int(counters[2]) / sample_rate_hz


@njit(cache=True, nogil=True)
def _scan(
    volts: np.ndarray,
    first: int,
    length: int,
    bridged: int,
    flat: int,
    counters: np.ndarray,
    last_value: np.ndarray,
) -> np.ndarray:
    """A row of start, stop and kind for each gap that ends in this piece of the signal."""
    runs = np.empty((len(volts) // bridged + len(volts) // flat + 4, 3), np.int64)
    count, value = 0, last_value[0]
    # The first sample with the present value, and the one after the last that was not missing.
    level_from, known_to, bridged_count = counters[0], counters[1], counters[2]
    index, stop = -1, len(volts) + (first + len(volts) == length)
    while (index := index + 1) < stop:
        now = first + index
        is_calm = known_to == now and now + _BLOCK - level_from < flat
        if is_calm and index % _BLOCK == 0 and _is_whole(volts, index):
            index += _BLOCK - 1
            level = 1
            while level < _BLOCK and volts[index - level] == volts[index]:
                level += 1
            if level < _BLOCK or volts[index] != value:
                level_from = now + _BLOCK - level
            value, known_to = volts[index], now + _BLOCK
            continue
        # The end of the signal closes a run as a new value would.
        sample = volts[index] if index < len(volts) else np.float32(np.nan)
        if index < len(volts) and not abs(sample) < LARGEST_V:
            continue
        lost = now - known_to > bridged
        changed = lost | (sample != value)
        if known_to - level_from >= flat and changed:
            runs[count, 0], runs[count, 1], runs[count, 2] = level_from, known_to, _FLAT
            count += 1
        if lost:
            runs[count, 0], runs[count, 1], runs[count, 2] = known_to, now, _MISSING
            count += 1
        else:
            bridged_count += now - known_to
        level_from = now if changed else level_from
        value, known_to = sample, now + 1
    counters[0], counters[1], counters[2] = level_from, known_to, bridged_count
    last_value[0] = value
    return runs[:count]


@njit(cache=True, nogil=True, inline="always")
def _is_whole(volts: np.ndarray, start: int) -> bool:
    if start + _BLOCK > len(volts):
        return False
    known = np.int32(0)
    for index in range(_BLOCK):
        known = np.int32(known + (abs(volts[np.uint64(start + index)]) < np.float32(LARGEST_V)))
    return bool(known == _BLOCK)


def blanked_spans(gaps: Iterable[Gap], rate_hz: float) -> np.ndarray:
    """What the chip ignores: rows of start and stop, in ticks of a clock, ascending and apart.

    These are the gaps with their guards, so they may reach beyond the recording.
    """
    spans: list[list[float]] = []
    for gap in gaps:
        long = gap.kind == "flat" or gap.stop_s - gap.start_s >= LONG_S
        start_s, stop_s = gap.start_s - long * GUARD_S, gap.stop_s + long * GUARD_S
        while spans and start_s - spans[-1][1] < _LEAST_SIGNAL_S:
            earlier = spans.pop()
            start_s, stop_s = min(start_s, earlier[0]), max(stop_s, earlier[1])
        spans.append([start_s if start_s >= _LEAST_SIGNAL_S else 0.0, stop_s])
    return np.rint(np.reshape(spans, (-1, 2)) * rate_hz).astype(np.int64)


def blanked_before(spans: np.ndarray, times: np.ndarray) -> np.ndarray:
    """How much of the time before each of `times` lies in the spans."""
    if not len(spans):
        return np.zeros(len(times))
    totals = np.cumsum(spans[:, 1] - spans[:, 0])
    corners = np.column_stack([np.r_[0, totals[:-1]], totals])
    return np.interp(times, spans.ravel(), corners.ravel())


def follows_gap(spans: np.ndarray, times: np.ndarray) -> np.ndarray:
    """For each of ascending `times`: whether a span lies between it and the one before."""
    passed = np.searchsorted(spans[:, 0], times)
    return np.diff(passed, prepend=passed[:1]) > 0


def clear_of(spans: np.ndarray, times: np.ndarray, margin: int = 0) -> np.ndarray:
    """Which times lie outside every span and its margins."""
    begun = np.searchsorted(spans[:, 0], times + margin, side="right")
    return begun == np.searchsorted(spans[:, 1], times - margin, side="right")
