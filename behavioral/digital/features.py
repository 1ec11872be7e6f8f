"""The two inputs of the `beat` program, in integers: how early a beat is, and how deformed.

The chip paper names no beat features, so these are the project's own; docs/programs.md defines
them. A beat's features use the signal to 0.41 s after it and the time of the next beat, for which
they wait at most `WAIT_S`. They are ready that much later than the detector's report.
"""

from typing import NamedTuple

import numpy as np

from behavioral.digital import beat_measures as measure
from behavioral.digital.heart_rate import milliseconds
from behavioral.digital.qrs_parameters import MAX_BITS, MAX_RATE_HZ, MIN_BITS, MIN_RATE_HZ
from behavioral.gaps import LONG_S, NO_SPANS, clear_of, follows_gap
from circuits.errors import InputError
from circuits.logic.spec import Stream, Templates

WAIT_S = measure.LONGEST_MS / 1000
WAITING_REPORTS = 10  # As many beats as fit into that wait at 300 bpm.
FEATURE_BITS = 5
FEATURE_TOP = (1 << FEATURE_BITS) - 1

_SMOOTHING_S = 0.02  # One period of 50 Hz mains.
# Deformity is the sum of the measures times these weights, in 128ths of a step. They are the
# rounded weights of a logistic score fitted on DS1, where a step is half a unit of log odds.
_DEFORMITY_WEIGHTS = {
    measure.DISTANCE: 36,
    measure.SIZE: 40,
    measure.T_DISTANCE: 16,
    measure.SCATTER: -36,
    measure.NOISE: -20,
    measure.PAUSE: 3,
    measure.PUNCTUALITY: -3,
}
_DEFORMITY_AT_ZERO, _PREMATURITY_AT_ZERO = 13, 8
_IRREGULAR_STEPS = 2  # Fibrillating atria ripple every beat, and early beats are often aberrant.
# A QRS that makes its whole swing in about 20 ms has hardly started in the ventricles.
_STEEP, _STEEP_STEPS = 7, 6


class TemplateSizes(NamedTuple):
    """How many shapes are kept, how many points each QRS has, and the stream's most bits."""

    shapes: int = 4
    points: int = measure.QRS_POINTS
    bits: int = 12

    def at(self, sample_rate_hz: float, bits: int) -> Templates:
        """For a converter."""
        _require_converter(sample_rate_hz, bits)
        box = round(_SMOOTHING_S * sample_rate_hz)
        stream = Stream(
            step=round(sample_rate_hz / measure.STREAM_HZ * 65536),
            box=box,
            drop=int(bits + (box - 1).bit_length() - min(bits + 1, self.bits)),
        )
        before = round(measure.QRS_START / measure.QRS_STRIDE * self.points / measure.QRS_POINTS)
        return Templates(stream, self.shapes, self.points, before * measure.QRS_STRIDE)


USUAL_TEMPLATES = TemplateSizes()


class BeatMeter:
    """Prematurity and deformity of any detector's beats, as whole steps from 0 to 31.

    The codes may come in pieces. Both features are 0 until one shape has come on time four times.

    A beat must be fed no more than `delay` samples after its R peak. `blanked` has the start and
    stop of each span of samples in which the lead is off: a beat that one cuts into has features
    of 0, and what was learnt before a long one counts only once a beat confirms it.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        bits: int,
        delay: int,
        blanked: np.ndarray = NO_SPANS,
        sizes: TemplateSizes = USUAL_TEMPLATES,
    ) -> None:
        templates = sizes.at(sample_rate_hz, bits)
        self._stream, self._start = templates.stream, templates.start
        self._reach = measure.reach_samples(self._stream)
        self._sample_rate_hz, self._delay = sample_rate_hz, delay
        self._blanked = np.asfortranarray(blanked)  # Its columns are searched for every piece.
        self._long = blanked[blanked[:, 1] - blanked[:, 0] >= LONG_S * sample_rate_hz]
        self._memory = measure.Memory.new(templates)
        self._codes, self._clock = np.empty(0, np.int16), 0
        # The last beat measured, then those that wait: for the next beat, or for their codes.
        self._peaks, self._measured = np.empty(0, np.int64), 0
        self._surroundings = np.empty((0, 2 * measure.REACH + 1), np.int32)
        self._steps = [np.empty((3, 0), np.int8)]

    def feed(self, codes: np.ndarray, peaks: np.ndarray) -> None:
        """Take the next codes, and the R peaks reported with them."""
        history = self._codes[-(self._delay + 2 * self._reach) :]
        self._codes = np.concatenate([history, codes], dtype=np.int16, casting="unsafe")
        self._clock += len(codes)
        self._peaks = np.concatenate([self._peaks, peaks])
        self._read(until=self._clock - self._reach)
        self._measure(min(len(self._surroundings), len(self._peaks) - self._measured - 1))

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """Prematurity and deformity of every beat that was fed."""
        self._read(until=self._clock)
        self._measure(len(self._surroundings))
        prematurity, deformity = np.concatenate(self._steps, axis=1)[:2].astype(float)
        return prematurity, deformity

    @property
    def is_irregular(self) -> np.ndarray:
        """For each beat that has been measured, whether the rhythm was irregular."""
        return np.concatenate(self._steps, axis=1)[2] > 0

    def _read(self, until: int) -> None:
        unread = self._peaks[self._measured + len(self._surroundings) :]
        origin = self._clock - len(self._codes)
        rows = measure.read_surroundings(self._codes, origin, unread[unread < until], self._stream)
        self._surroundings = (
            np.concatenate([self._surroundings, rows]) if len(self._surroundings) else rows
        )

    def _measure(self, count: int) -> None:
        if count <= 0:
            return
        timing = self._timing()[self._measured : self._measured + count]
        measures = measure.measure_beats(
            self._surroundings[:count], timing, self._memory, self._start
        )
        self._steps.append(_steps(measures.T))
        self._peaks, self._measured = self._peaks[self._measured + count - 1 :], 1
        self._surroundings = self._surroundings[count:]

    def _timing(self) -> np.ndarray:
        peaks = self._peaks
        wait = round(WAIT_S * self._sample_rate_hz)
        timing = np.zeros((len(peaks), 4), np.int64)
        before, after = timing[:, measure.BEFORE], timing[:, measure.AFTER]
        before[1:] = after[:-1] = np.diff(milliseconds(peaks, self._sample_rate_hz))
        after[-1] = measure.LONGEST_MS
        if len(self._blanked):
            before[follows_gap(self._blanked, peaks)] = measure.UNKNOWN
            # The chip cannot know of a gap that begins after it has stopped waiting.
            waited = np.minimum(np.r_[peaks[1:], self._clock], peaks + wait + 1)
            begun = np.searchsorted(self._blanked[:, 0], [peaks, waited])
            after[begun[1] > begun[0]] = measure.UNKNOWN
            timing[:, measure.CUT] = ~clear_of(self._blanked, peaks, self._reach)
            timing[:, measure.RESTART] = follows_gap(self._long, peaks)
        # At either end of the record, one interval stands for both.
        if peaks[-1] + wait >= self._clock:
            after[-1] = before[-1]
        before[0] = after[0]
        timing[0, measure.RESTART] = True
        return timing


def _steps(measures: np.ndarray) -> np.ndarray:
    # An early beat means less the more uneven the rhythm is, and nothing in atrial fibrillation.
    early = (measures[measure.EARLINESS] - 2 * measures[measure.UNREST]) >> 2
    early = np.where(measures[measure.IRREGULAR], -_PREMATURITY_AT_ZERO, early)
    deformed = sum(weight * measures[column] for column, weight in _DEFORMITY_WEIGHTS.items()) >> 7
    deformed -= _IRREGULAR_STEPS * measures[measure.IRREGULAR]
    deformed -= _STEEP_STEPS * (measures[measure.RISE] < _STEEP)
    steps = np.clip([early + _PREMATURITY_AT_ZERO, deformed + _DEFORMITY_AT_ZERO], 0, FEATURE_TOP)
    return np.vstack([steps * measures[measure.READY], measures[measure.IRREGULAR]]).astype(np.int8)


def _require_converter(sample_rate_hz: float, bits: int) -> None:
    if not MIN_RATE_HZ <= sample_rate_hz <= MAX_RATE_HZ or not MIN_BITS <= bits <= MAX_BITS:
        raise InputError(
            f"Beat features cannot be computed from {bits} bits at {sample_rate_hz:g} Hz. "
            f"Use {MIN_BITS} to {MAX_BITS} bits and {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )
