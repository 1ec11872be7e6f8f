"""Describes a candidate peak by the peaks around it, and by nothing that was decided before.

A running level that learns from its own decisions can hold itself wrong for ever. These measures
see only the last `MEMORY_S` and the look-ahead, so whatever happened earlier has no effect.
Each is a ratio, as a logarithm in eighths of an octave, and fits `MEASURE_BITS` with its sign.
"""

import numpy as np
from numba import njit

from behavioral.digital.logarithm import helper, log2
from behavioral.digital.qrs_peaks import BEND, BURST, HEIGHT, MEAN, ROUGH, SIGN, TIME, WAKE
from circuits.logic.spec import DetectorSettings

MEASURES, MEASURE_BITS = 40, 6
TOP = (1 << MEASURE_BITS - 1) - 1
OCTAVE = 8
_NONE = -1
# Some measures by name: a peak's strength over that of the strongest other, of the second, and of
# the strongest to come; its height over four times the signal's mean, and four times the floor.
OVER_FIRST, OVER_SECOND, OVER_COMING, OVER_MEAN, OVER_FLOOR = 0, 1, 4, 8, 11
SHARPNESS, HISTORY = 5, 31  # Its bend over its height; and how far back its context reaches.


@helper
def eighths(value: int) -> int:
    return log2(value) >> 1


@njit(cache=True, nogil=True, error_model="numpy")
def describe(peaks: np.ndarray, first: int, stop: int, settings: DetectorSettings) -> np.ndarray:
    """A row of measures for each of `peaks[first:stop]`. The other peaks are their context."""
    times = peaks[:, TIME].copy()
    heights, bends = np.empty(len(peaks), np.int16), np.empty(len(peaks), np.int16)
    means, strengths = np.empty(len(peaks), np.int16), np.empty(len(peaks), np.int16)
    bursts = np.empty(len(peaks), np.int16)
    for index in range(len(peaks)):
        bursts[index] = eighths(peaks[index, BURST] + 1)
        heights[index], bends[index] = eighths(peaks[index, HEIGHT]), eighths(peaks[index, BEND])
        means[index] = eighths(peaks[index, MEAN] + 1)
        # A QRS is both high and sharp. P and T waves and motion are at most one of these.
        strengths[index] = 2 * heights[index] + bends[index] + bursts[index] >> 2

    rows = np.empty((stop - first, MEASURES), np.int16)
    second, floor = eighths(settings.second), eighths(settings.floor)
    begin = end = 0
    for own in range(first, stop):
        time, row = times[own], rows[own - first]
        while time - times[begin] > settings.memory:
            begin += 1
        while end < len(peaks) and times[end] - time <= settings.look_ahead:
            end += 1
        height, bend, strength = heights[own], bends[own], strengths[own]

        # The strongest other peaks, and how this one compares with those that it resembles.
        best = runner_up = _NONE
        top = high = fair = recent = coming = 0
        quietest, loudest, twins, rivals = means[own], means[own], 0, 0
        nearest_twin = settings.memory
        for other in range(begin, end):
            if other == own:
                continue
            value = strengths[other]
            if value > top:
                best, runner_up, top, high, fair = other, best, value, top, high
            elif value > high:
                runner_up, high, fair = other, value, high
            elif value > fair:
                fair = value
            if other > own:
                coming = max(coming, value)
            elif 2 * (time - times[other]) < 3 * settings.second:
                recent = max(recent, value)
            quietest, loudest = min(quietest, means[other]), max(loudest, means[other])
            rivals += value >= strength - 4
            is_like = (
                abs(heights[other] - height)
                + abs(bursts[other] - bursts[own])
                + abs(bends[other] - bend)
                <= 7
            )
            if is_like and peaks[other, SIGN] == peaks[own, SIGN]:
                twins += 1
                nearest_twin = min(nearest_twin, abs(times[other] - time))
        typical = runner_up if runner_up != _NONE else best if best != _NONE else own

        row[0], row[1], row[2] = strength - top, strength - high, strength - fair
        row[3], row[4] = strength - recent, strength - coming
        row[5], row[6] = bend - height, bend - height - bends[typical] + heights[typical]
        row[7] = OCTAVE if peaks[typical, SIGN] == peaks[own, SIGN] else -OCTAVE
        row[8] = height - means[own] - 2 * OCTAVE
        row[9], row[10] = means[own] - quietest, loudest - means[own]
        row[11] = min(height - floor, 4 * OCTAVE) - 2 * OCTAVE
        row[12], row[13] = eighths(twins + 1), eighths(rivals + 1) - 2 * OCTAVE

        # Its neighbours: a T wave follows a beat closely, and a P wave precedes one.
        before, after = max(own - 1, begin), min(own + 1, end - 1)
        since = time - times[before] if before < own else settings.second
        until = times[after] - time if after > own else settings.second
        row[14], row[15] = 2 * (eighths(since) - second) + 24, 2 * (eighths(until) - second) + 24
        row[16], row[17] = height - heights[before], bend - bends[before]
        row[18], row[19] = height - heights[after], bend - bends[after]
        row[20] = means[own] - means[before]

        # The rhythm of the clear peaks, which may lack this one, and that of its equals.
        clear = min(strengths[typical], max(recent, coming)) - 6
        _rhythm(times, strengths, begin, own, end, clear, settings, row[21:26])
        _rhythm(times, strengths, begin, own, end, strength - 4, settings, row[26:31])
        row[31] = eighths(time - times[begin] + settings.second // 2) - second - OCTAVE
        burst = bursts[own]
        row[32], row[33] = 2 * (burst - height + OCTAVE), burst - bursts[typical]
        row[34] = 2 * (burst - eighths(peaks[own, ROUGH] + 1) - OCTAVE)
        row[35] = burst - eighths(peaks[own, WAKE] + 1) - 2 * OCTAVE
        row[36], row[37] = burst - bursts[before], burst - bursts[after]
        row[38] = 2 * (eighths(nearest_twin) - second)
        row[39] = 2 * (bursts[typical] - eighths(peaks[typical, ROUGH] + 1) - OCTAVE)
        for column in range(MEASURES):
            row[column] = max(-TOP, min(row[column], TOP))
    return rows


@helper
def _rhythm(
    times: np.ndarray,
    strengths: np.ndarray,
    begin: int,
    own: int,
    end: int,
    least: int,
    settings: DetectorSettings,
    measures: np.ndarray,
) -> None:
    """Of the other peaks of the `least` strength: how near they come, and how they keep time."""
    last = earliest = following = _NONE
    count, shortest, longest = 0, settings.memory, 0
    for other in range(begin, own):
        if strengths[other] >= least:
            if last == _NONE:
                earliest = other
            else:
                interval = times[other] - times[last]
                shortest, longest = min(shortest, interval), max(longest, interval)
                count += 1
            last = other
    for other in range(end - 1, own, -1):
        following = other if strengths[other] >= least else following
    second = eighths(settings.second)
    since = times[own] - times[last] if last != _NONE else settings.memory
    until = times[following] - times[own] if following != _NONE else settings.second * 3 // 2
    usual = eighths(times[last] - times[earliest]) - eighths(count) if count else second + OCTAVE
    measures[0], measures[1] = (
        2 * (eighths(since) - second + OCTAVE),
        2 * (eighths(until) - second + 8),
    )
    measures[2], measures[3] = 2 * (usual - second + OCTAVE), 2 * (eighths(since + until) - usual)
    measures[4] = 2 * (eighths(longest) - eighths(shortest)) - OCTAVE if count > 1 else OCTAVE
