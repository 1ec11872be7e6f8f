"""The chip's QRS detector: integer, causal, and the same whether fed whole or in pieces.

codes -> fewer and narrower, if asked -> moving average -> less opening and closing -> rectifier
      -> peak picker -> queue -> measures of each peak's context -> score -> R-R counter, heart rate
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from behavioral.digital import heart_rate
from behavioral.digital.morphology import filter_codes, history_needed
from behavioral.digital.qrs_decision import SURE, judge_peaks
from behavioral.digital.qrs_parameters import QrsParameters, settings_for
from behavioral.digital.qrs_peaks import COLUMNS, HEIGHT, TIME, new_picker, pick_peaks
from behavioral.gaps import NO_SPANS, clear_of
from behavioral.methods import Codes
from circuits.errors import InputError

__all__ = [
    "Detections",
    "QrsDetector",
    "QrsParameters",
    "beats_by_threshold",
    "delay_s",
    "detect_qrs",
]

# The fields of `Detections` that only show how the beats were found.
SIGNALS = ("filtered", "peak_samples", "peak_heights", "peak_scores")


@dataclass(frozen=True, eq=False)
class Detections:
    """What the detector found. Every index counts input samples, with filter delays removed.

    `filtered` is the baseline-free signal, aligned with the input, in codes times `filter_gain`.
    Each of its peaks is a candidate, and is a beat if its score, in log odds, is not negative.
    `samples` are the beats' R peaks, and `decided_at` is when the chip knew: for the last few
    beats, that is after the end of the input. `length` counts the input samples, and `blanked` has
    the start and stop of each span that was ignored.
    """

    sample_rate_hz: float
    filter_gain: int
    samples: np.ndarray
    decided_at: np.ndarray
    filtered: np.ndarray
    peak_samples: np.ndarray
    peak_heights: np.ndarray
    peak_scores: np.ndarray
    length: int
    blanked: np.ndarray

    @property
    def times_s(self) -> np.ndarray:
        return self.samples / self.sample_rate_hz

    @property
    def rr_counts(self) -> np.ndarray:
        """The R-R counter at each beat, in samples; 0 at the first, and after a gap."""
        return heart_rate.rr_counts(self.samples, self.sample_rate_hz, self.blanked)

    @property
    def heart_rate_bpm(self) -> np.ndarray:
        """Beats reported in the last 60 s, at the end of each second of input; NaN in gaps."""
        delay = self.decided_at[0] - self.samples[0] if len(self.samples) else 0
        unreported = np.where(self.blanked > 0, self.blanked + delay, 0)
        return heart_rate.heart_rate_bpm(
            self.decided_at, self.length, self.sample_rate_hz, unreported
        )

    def without_signals(self) -> "Detections":
        """The beats alone, with the filtered signal and the candidates left empty."""
        return replace(self, **{name: getattr(self, name)[:0].copy() for name in SIGNALS})

    @staticmethod
    def join(pieces: Sequence["Detections"]) -> "Detections":
        """The successive answers of one `QrsDetector`, as one."""
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(piece, name) for piece in pieces])
            for name in ("samples", "decided_at", *SIGNALS)
        }
        return replace(pieces[0], length=sum(piece.length for piece in pieces), **arrays)


class QrsDetector:
    """Call `feed` with each piece of the codes and `finish` at their end.

    Each call answers with what has become known since the call before. `blanked` has the start
    and stop of each span of samples in which the lead is off.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        bits: int,
        parameters: QrsParameters | None = None,
        blanked: np.ndarray = NO_SPANS,
    ) -> None:
        self._settings = settings_for(parameters or QrsParameters(), sample_rate_hz, bits)
        self._sample_rate_hz, self._bits = sample_rate_hz, bits
        # Narrow words halve the time spent in the filters.
        word = np.int16 if self._settings.smoothing << bits <= 2**15 else np.int32
        self._history = np.empty(0, dtype=word)
        self._picker = new_picker()
        self._recent = np.zeros(2 * self._settings.bend, np.int32)
        self._queue, self._judged = np.empty((0, COLUMNS), dtype=np.int64), 0
        # The detector's own samples and the codes so far, and those codes that await their group.
        self._clock, self._length, self._ungrouped = 0, 0, np.empty(0, np.int32)
        self._finished = False
        self._blanked, self._middle = blanked, (self._settings.stride - 1) // 2
        # As the filtered signal has them. Starts and stops each lie together, to be searched.
        lag = self._settings.stride * self._settings.filter_delay - self._middle
        self._spans = np.asfortranarray(blanked + lag)

    @property
    def delay(self) -> int:
        """Samples from an R peak to its report."""
        return self._settings.codes_in(self._settings.delay)

    def feed(self, codes: np.ndarray) -> Detections:
        """Take unsigned ADC codes."""
        codes = self._checked(codes)
        return self._advance(codes, hold=0)

    def finish(self, codes: np.ndarray | None = None) -> Detections:
        """Take the last piece, if any, then hold its last code until every peak is judged."""
        codes = self._checked(self._history[:0] if codes is None else codes)
        self._finished = True
        return self._advance(codes, hold=self._settings.delay)

    def _checked(self, codes: np.ndarray) -> np.ndarray:
        if self._finished:
            raise InputError("This QRS detector has finished. Make another for the next input.")
        codes = np.asarray(codes)
        if codes.ndim != 1 or (len(codes) and codes.dtype.kind not in "iu"):
            raise InputError("The QRS detector takes one row of integer codes. Digitise first.")
        if len(codes) and (codes.min() < 0 or int(codes.max()) >= 2**self._bits):
            raise InputError(
                f"Codes from {codes.min()} to {codes.max()} do not fit {self._bits} unsigned bits. "
                "Give the ADC's own number of bits."
            )
        return codes

    def _grouped(self, codes: np.ndarray, is_last: bool) -> np.ndarray:
        """The detector's own samples."""
        stride, drop = self._settings.stride, self._settings.drop
        if stride == 1:
            return codes >> drop if drop else codes
        codes = np.concatenate([self._ungrouped, codes], dtype=np.int32, casting="unsafe")
        if is_last:
            codes = np.r_[codes, codes[-1:].repeat(-len(codes) % stride)]
        whole, self._ungrouped = np.split(codes, [len(codes) - len(codes) % stride])
        return reduce(np.add, (whole[each::stride] for each in range(stride))) >> drop

    def _filter(self, codes: np.ndarray, hold: int) -> np.ndarray:
        settings, word = self._settings, self._history.dtype
        lengths = settings.smoothing, settings.element
        if not len(self._history):
            if not len(codes):
                return np.empty(0, dtype=np.int32)
            # Reset loads the first code throughout, so that it makes no step.
            first = int(codes[0]) * settings.stride >> settings.drop
            self._history = np.full(history_needed(*lengths), first, dtype=word)
        codes = self._grouped(codes, is_last=hold > 0)
        held = np.full(hold, codes[-1] if len(codes) else self._history[-1])
        known = np.concatenate([self._history, codes, held], dtype=word, casting="unsafe")
        self._history = known[-len(self._history) :].copy()
        return filter_codes(known, *lengths)

    def candidates(self, codes: np.ndarray, hold: int) -> tuple[np.ndarray, np.ndarray]:
        """The filtered signal of the next codes, and the peaks that they release."""
        settings, start = self._settings, self._clock
        filtered = self._filter(codes, hold)
        self._clock += len(filtered)
        known = np.concatenate([self._recent, filtered])
        picked = pick_peaks(known, start, self._picker, settings)
        self._recent = known[-len(self._recent) :].copy()
        if len(self._spans):
            picked = picked[clear_of(self._spans, picked[:, TIME] * settings.stride)]
        return filtered, picked

    def _advance(self, codes: np.ndarray, hold: int) -> Detections:
        settings, start = self._settings, self._clock
        self._length += len(codes)
        filtered, picked = self.candidates(codes, hold)
        queue = np.concatenate([self._queue, picked])
        judged_to = self._clock - settings.wait
        kept, due = np.searchsorted(queue[:, TIME], [judged_to - settings.memory, judged_to])
        scores = judge_peaks(queue, self._judged, due, settings, self._spans)
        peaks, is_beat = queue[self._judged : due], scores >= 0
        self._queue, self._judged = queue[kept:], due - kept

        lag, stride = settings.filter_delay, settings.stride
        samples = (peaks[:, TIME] - lag) * stride + self._middle
        inside = (samples >= 0) & (samples < self._length)
        scale = (1 << settings.drop) // stride
        if settings.drop:
            filtered = np.repeat(filtered * scale, stride)
        zero = stride * (lag - start)
        return Detections(
            self._sample_rate_hz,
            filter_gain=settings.smoothing,
            samples=samples[inside & is_beat],
            decided_at=samples[inside & is_beat] + self.delay,
            filtered=filtered[max(0, zero) : self._length + zero],
            peak_samples=samples[inside],
            peak_heights=peaks[inside, HEIGHT] * scale,
            peak_scores=scores[inside] / SURE,
            length=len(codes),
            blanked=self._blanked,
        )


def detect_qrs(
    codes: np.ndarray, sample_rate_hz: float, bits: int, parameters: QrsParameters | None = None
) -> Detections:
    """Find the beats in a whole record of unsigned ADC codes."""
    return QrsDetector(sample_rate_hz, bits, parameters).finish(codes)


def beats_by_threshold(
    codes: Codes, parameters: QrsParameters, thresholds: Sequence[float], blanked: np.ndarray
) -> list[np.ndarray]:
    """The beats' samples at each threshold. One pass gives them all, as no score feeds back."""
    rate_hz, bits = codes.sample_rate_hz, codes.bits
    chosen = [parameters.replace(threshold=each) for each in thresholds]
    lines = np.array([settings_for(each, rate_hz, bits).threshold for each in chosen])
    found = QrsDetector(rate_hz, bits, chosen[lines.argmax()], blanked).finish(codes.values)
    return [found.peak_samples[SURE * found.peak_scores >= x - lines.max()] for x in lines]


def delay_s(parameters: QrsParameters, sample_rate_hz: float) -> float:
    """The time from an R peak to its report, which is the same for every beat."""
    settings = settings_for(parameters, sample_rate_hz, bits=12)
    return settings.codes_in(settings.delay) / sample_rate_hz
