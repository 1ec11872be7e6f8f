"""Says of each second whether it can be read, and if it has no beats, why. Integer and causal.

A second is judged with the one before and the one after. Limits were chosen on DS1.
"""

import numpy as np
from numba import njit

from behavioral.digital.qrs import Detections
from behavioral.digital.signal_sums import (
    COLUMNS,
    EARLY,
    HUM,
    LATE,
    LEAKS,
    PEAK,
    RAILED,
    TICKS,
    WAVE,
    Ticks,
    new_registers,
    sum_seconds,
)
from behavioral.gaps import LONG_S, blanked_before
from behavioral.methods import Codes
from behavioral.status import Status
from circuits.logic.spec import StatusLevels

# In log odds: a peak that scores within the first of zero is doubtful, and above the second sure.
_DOUBTFUL, _SURE = 2.5, 5.0
# So many doubts in three seconds begin a bout of noise, and fewer prolong it.
_DOUBTS_TO_BEGIN, _DOUBTS_TO_GO_ON, _BOUT_S = 5, 3, 8
_RECOVERY_S = 8  # After a jolt, an amplifier may be blocked and look like a flat line.
_BEATING, _IRREGULAR, _QUIET, _LEAD_OFF, _UNREADABLE, _FLUTTER = map(int, Status)
# At the skin: the largest bend that is always quiet, and the least that never is; the least wave
# and hum; and the least swing from one half second's mean to the next.
_LEVELS_V = (150e-6, 500e-6, 120e-6, 100e-6, 1e-3)


def status_levels(converter: Codes) -> StatusLevels:
    gain = Ticks.of(converter.sample_rate_hz, converter.bits).gain
    return StatusLevels(*(round(x / converter.step_v * gain) for x in _LEVELS_V))


class SignalMonitor:
    """Feed it each piece of the codes with the detector's answer, and then `finish`."""

    def __init__(self, converter: Codes, blanked: np.ndarray) -> None:
        self._ticks = Ticks.of(converter.sample_rate_hz, converter.bits)
        self._levels = status_levels(converter)
        self._blanked = blanked[blanked[:, 1] - blanked[:, 0] >= LONG_S * self._ticks.second]
        self._codes, self._registers = np.empty(0, np.int16), np.empty(0, np.int64)
        self._sums = [np.empty((0, COLUMNS), np.int32)]
        self._doubtful, self._sure = [np.empty(0, np.int32)], [np.empty(0, np.int32)]

    def feed(self, codes: np.ndarray, answer: Detections) -> None:
        ticks = self._ticks
        self._doubtful.append(answer.peak_samples[np.abs(answer.peak_scores) < _DOUBTFUL])
        self._sure.append(answer.peak_samples[answer.peak_scores > _SURE])
        if not len(codes):
            return
        if not len(self._registers):  # Reset loads the first code throughout.
            self._codes = np.full(ticks.box - 1, codes[0], np.int16)
            self._registers = new_registers(int(codes[0]), ticks)
        known = np.concatenate([self._codes, codes], dtype=np.int16, casting="unsafe")
        self._sums.append(sum_seconds(known, ticks, self._registers))
        self._codes = known[len(self._sums[-1]) * ticks.second :].copy()

    def discounts(self, beats: np.ndarray) -> np.ndarray:
        """Steps to take off each beat's deformity, for doubtful peaks in its last four intervals.

        Noise that makes such peaks also distorts the beats between them.
        """
        so_far = np.searchsorted(np.concatenate(self._doubtful), beats, side="right")
        return 2 * np.minimum(so_far - np.r_[0, 0, 0, 0, so_far][: len(beats)], 2)

    def finish(self, beats: np.ndarray, is_irregular: np.ndarray) -> np.ndarray:
        """The `Status` of each whole second, given the beats' samples and the rhythm at each."""
        sums, second = np.concatenate(self._sums), self._ticks.second
        edges = np.arange(len(sums) + 1) * second
        doubtful, sure = (
            np.bincount(np.concatenate(each) // second, minlength=len(edges))
            for each in (self._doubtful, self._sure)
        )
        # A beat's T wave may reach into the next second, and its QRS into the one before.
        passed = np.searchsorted(beats, edges[1:] + second // 8)
        has_beat = passed > np.searchsorted(beats, edges[:-1] - second * 5 // 8)
        is_off = np.diff(blanked_before(self._blanked, edges)) > 0
        rhythms = np.r_[False, is_irregular][np.searchsorted(beats, edges[:-1] - second)]
        return _judge(sums, doubtful, sure, has_beat, is_off, rhythms, self._levels)


@njit(cache=True, nogil=True)
def _judge(
    sums: np.ndarray,
    doubtful: np.ndarray,
    sure: np.ndarray,
    has_beat: np.ndarray,
    is_off: np.ndarray,
    is_irregular: np.ndarray,
    levels: StatusLevels,
) -> np.ndarray:
    always_quiet, never_quiet, least_wave, least_hum, least_swing = levels
    statuses = np.empty(len(sums), np.uint8)
    usual_peak = usual_hum = recovering = bout = 0
    status = _BEATING
    for now in range(len(sums)):
        row, wave, leak, doubts, sure_beats = sums[now], 0, 0, 0, 0
        for near in (max(now - 1, 0), now, min(now + 1, len(sums) - 1)):
            least = sums[near, LEAKS]
            for lag in range(LEAKS + 1, COLUMNS):
                least = min(least, sums[near, lag])
            wave, leak = wave + sums[near, WAVE], leak + least
            doubts, sure_beats = doubts + doubtful[near], sure_beats + sure[near]
        # In 16ths of the wave. Flutter that has begun may go on a little less evenly.
        allowed = (12 if sure_beats < 2 else 10 if sure_beats < 3 else 0) + (status == _FLUTTER)
        hum, is_busy = row[HUM] // TICKS, row[WAVE] > least_wave * TICKS
        is_humming = hum > max(least_hum, 4 * usual_hum, row[PEAK])
        swing = max(abs(row[EARLY] - sums[max(now - 1, 0), LATE]), abs(row[LATE] - row[EARLY]))
        is_jolted = swing > least_swing * TICKS // 2
        is_calm = has_beat[now] and sure[now] and not is_jolted
        recovering = _RECOVERY_S if is_jolted else 0 if is_calm else max(recovering - 1, 0)
        too_many = _DOUBTS_TO_GO_ON if bout else _DOUBTS_TO_BEGIN
        if is_off[now] or (not has_beat[now] and (is_humming or row[RAILED] == TICKS)):
            status = _LEAD_OFF
        elif is_busy and 16 * leak < allowed * wave:
            status = _FLUTTER
        elif not has_beat[now]:
            is_quiet = row[PEAK] < min(max(usual_peak >> 1, always_quiet), never_quiet)
            status = _QUIET if is_quiet and not (is_busy or recovering) else _UNREADABLE
        elif doubts >= too_many + sure_beats // 2 or (is_jolted and not sure[now]):
            status = _UNREADABLE
        else:
            status = _IRREGULAR if is_irregular[now] else _BEATING
            usual_peak += row[PEAK] - usual_peak >> 2
            usual_hum += hum - usual_hum >> 3
        statuses[now], bout = status, _BOUT_S if status == _UNREADABLE else max(bout - 1, 0)
    return statuses
