"""Describes a candidate peak by the likely beats before it: their shape, and their rhythm.

Those are the peaks whose first scores are not negative. A first score depends on no decision,
so nothing is fed back.
"""

import numpy as np
from numba import njit

from behavioral.digital.logarithm import log2
from behavioral.digital.qrs_context import OCTAVE, TOP, eighths
from behavioral.digital.qrs_peaks import BEND, BURST, HEIGHT, SCORE, SIGN, TIME
from circuits.logic.spec import DetectorSettings

RHYTHM_MEASURES = 16


@njit(cache=True, nogil=True, error_model="numpy")
def follow(peaks: np.ndarray, first: int, stop: int, settings: DetectorSettings) -> np.ndarray:
    """A row of measures for each of `peaks[first:stop]`, whose first scores are known."""
    rows = np.zeros((stop - first, RHYTHM_MEASURES), np.int16)
    shapes = np.empty((len(peaks), 3), np.int16)
    for index in range(len(peaks)):
        shapes[index, 0] = eighths(peaks[index, HEIGHT])
        shapes[index, 1] = eighths(peaks[index, BEND])
        shapes[index, 2] = eighths(peaks[index, BURST] + 1)
    begin, second = 0, log2(settings.second)
    for own in range(first, stop):
        time, row = peaks[own, TIME], rows[own - first]
        while time - peaks[begin, TIME] > settings.memory:
            begin += 1
        # The surer a beat, the more it counts in the usual shape.
        votes = height = bend = burst = agreeing = count = 0
        earliest = last = surest = time - settings.memory
        shortest, longest, last_score = settings.memory, 0, 0
        for other in range(begin, own):
            if peaks[other, SCORE] >= 0:
                vote, at = min(peaks[other, SCORE] >> 4, 7) + 1, peaks[other, TIME]
                votes, height = votes + vote, height + vote * shapes[other, 0]
                bend, burst = bend + vote * shapes[other, 1], burst + vote * shapes[other, 2]
                agreeing += vote if peaks[other, SIGN] == peaks[own, SIGN] else -vote
                if count:
                    shortest, longest = min(shortest, at - last), max(longest, at - last)
                earliest, surest = earliest if count else at, at if vote > 2 else surest
                last, last_score, count = at, peaks[other, SCORE], count + 1
        row[0], row[1] = peaks[own, SCORE] >> 2, 2 * eighths(votes + 1) - 6 * OCTAVE
        row[2], row[3] = last_score >> 3, log2(time - last) - second + OCTAVE
        if count:
            height, bend, burst = height // votes, bend // votes, burst // votes
            row[4], row[5] = 2 * (shapes[own, 0] - height), 2 * (shapes[own, 1] - bend)
            row[6], row[7] = 2 * (shapes[own, 2] - burst), OCTAVE * agreeing // votes
            usual = log2(last - earliest) - log2(count - 1) if count > 1 else second
            row[8], row[9] = 2 * (log2(time - last) - usual), log2(time - surest) - usual
            row[10] = log2(longest) - log2(shortest) - OCTAVE if count > 2 else OCTAVE
            # The next peak of the usual shape may be a better one for this place in the rhythm.
            unlike = abs(shapes[own, 0] - height) + abs(shapes[own, 1] - bend)
            until, next_unlike = settings.second * 3 // 2, TOP
            for other in range(own + 1, len(peaks)):
                if peaks[other, TIME] - time > settings.look_ahead:
                    break
                apart = abs(shapes[other, 0] - height) + abs(shapes[other, 1] - bend)
                if apart <= 6 or apart < unlike >> 1:
                    until, next_unlike = peaks[other, TIME] - time, apart
                    break
            row[11], row[12] = 2 * (log2(until) - usual), 2 * (log2(time - last + until) - usual)
            row[13], row[14], row[15] = 2 * unlike - TOP, 2 * next_unlike - TOP, usual - second
        for column in range(RHYTHM_MEASURES):
            row[column] = max(-TOP, min(row[column], TOP))
    return rows
