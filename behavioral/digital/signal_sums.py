"""What the signal monitor adds up in each second, from the ADC's codes. Integer and causal.

codes -> moving sum of 20 ms -> one sum a tick, 32 ticks a second -> slope -> bend -> sums

The slope is the change from tick to tick, and the bend is the change of the slope. A QRS bends
sharply, and baseline wander hardly at all.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

TICKS = 32
MAINS_S = 0.02
# A wave of 2.5 to 8 Hz cancels when it is added to itself, one of so many ticks later.
LAGS = (2, 3, 4, 5, 6)
_SMOOTHED = 3  # The wave is the sum of so many slopes, which leaves out its harmonics.
_PAST = max(LAGS) + _SMOOTHED

# Columns of a second's sums: of the wave; the largest bend; what the moving sum
# took away; the ticks near a rail; the values of each half; and for each lag, what did not cancel.
WAVE, PEAK, HUM, RAILED, EARLY, LATE, LEAKS = range(7)
COLUMNS = LEAKS + len(LAGS)


class Ticks(NamedTuple):
    """A tick's value is the sum of `span` moving sums of `box` codes."""

    second: int
    box: int
    span: int
    bits: int

    @classmethod
    def of(cls, rate_hz: int, bits: int) -> "Ticks":
        return cls(rate_hz, max(1, round(MAINS_S * rate_hz)), max(1, rate_hz // TICKS), bits)

    @property
    def gain(self) -> int:
        return self.box * self.span


def new_registers(first_code: int, ticks: Ticks) -> np.ndarray:
    """The latest slopes, and the last value."""
    return np.array([0] * _PAST + [first_code * ticks.gain], np.int64)


@njit(cache=True, nogil=True, error_model="numpy")
def sum_seconds(codes: np.ndarray, ticks: Ticks, registers: np.ndarray) -> np.ndarray:
    """A row for each whole second that follows the first `ticks.box - 1` codes."""
    second, box, span, bits = ticks
    rows = np.zeros(((len(codes) - box + 1) // second, COLUMNS), np.int32)
    slopes, sums = np.zeros(_PAST + TICKS, np.int32), np.zeros(second, np.int32)
    for tick in range(_PAST):  # Assigning a slice takes numba five seconds to compile.
        slopes[TICKS + tick] = registers[tick]
    waves, value, top = np.zeros_like(slopes), registers[_PAST], box * span << bits
    for index in range(len(rows)):
        row, these = rows[index], codes[index * second :]
        sums[:] = 0
        for back in range(box):
            for sample in range(second):
                sums[sample] += these[sample + back]
        for tick in range(_PAST):
            slopes[tick] = slopes[TICKS + tick]
        for tick in range(TICKS):
            stop, total = (tick + 1) * second // TICKS, 0
            for sample in range(stop - span, stop):
                total += sums[sample]
            slope, value = total - value, total
            slopes[_PAST + tick] = slope
            row[PEAK] = max(row[PEAK], abs(slope - slopes[_PAST + tick - 1]))
            row[HUM] += span * abs(box * these[stop - 1 + box // 2] - sums[stop - 1])
            row[EARLY + 2 * tick // TICKS] += total
            row[RAILED] += total < top >> 3 or total > top - (top >> 3)
        for tick in range(_SMOOTHED, _PAST + TICKS):
            waves[tick] = slopes[tick] + slopes[tick - 1] + slopes[tick - 2]
            row[WAVE] += abs(waves[tick]) * (tick >= _PAST)
        for column, lag in enumerate(LAGS):
            leak = 0
            for tick in range(_PAST, _PAST + TICKS):
                leak += abs(waves[tick] + waves[tick - lag])
            row[LEAKS + column] = leak
    for tick in range(_PAST):
        registers[tick] = slopes[TICKS + tick]
    registers[_PAST] = value
    return rows
