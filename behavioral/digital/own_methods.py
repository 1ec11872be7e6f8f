"""The chip's own detector and classifier behind the faces of `behavioral.methods`.

Their workloads are for the host. On the chip they are `circuits.logic`.
"""

from dataclasses import dataclass

import numpy as np

from behavioral.digital.beat_measures import (
    CORE,
    REACH,
    SHIFTS,
    STREAM_HZ,
    T_POINTS,
)
from behavioral.digital.features import USUAL_TEMPLATES, WAIT_S, BeatMeter, TemplateSizes
from behavioral.digital.qrs import QrsParameters, delay_s, detect_qrs
from behavioral.digital.qrs_parameters import MAX_BITS, settings_for
from behavioral.digital.qrs_peaks import COLUMNS
from behavioral.digital.qrs_weights import FIRST, SECOND
from behavioral.methods import Codes, Workload
from behavioral.reference.fuzzy import Program, infer_fixed
from circuits.errors import InputError

_PEAKS_HZ = 2.75  # Candidates, on average over DS1.
# Additions and comparisons in describing a peak: in all, and for each peak around it.
_STEPS_A_PEAK, _STEPS_A_QUEUED_PEAK = 280, 44
_WEIGHTS = sum(layer.size for layer in (*FIRST, *SECOND))


@dataclass(frozen=True)
class MorphologicalDetector:
    parameters: QrsParameters = QrsParameters()

    def detect(self, codes: Codes) -> np.ndarray:
        return detect_qrs(codes.values, codes.sample_rate_hz, codes.bits, self.parameters).times_s

    def delay_s(self, sample_rate_hz: int) -> float:
        return delay_s(self.parameters, sample_rate_hz)

    def workload(self, sample_rate_hz: int, beats_hz: float) -> Workload:
        """A ring buffer's index costs two additions."""
        settings = settings_for(self.parameters, sample_rate_hz, MAX_BITS)
        comparisons = 4 * (settings.element - 1).bit_length()
        # Additions and accesses for each sample.
        stages = (
            (4, 4),  # Moving average.
            (3 * comparisons, 2 * comparisons),  # Four running extremes.
            (5, 2),  # The delayed input, less their mean.
            (18, 14),  # Bend, rectifiers, means and peak picker.
        )
        additions, accesses = np.sum(stages, axis=0).tolist()
        around = _PEAKS_HZ * (settings.memory + settings.look_ahead) / settings.second
        judging_hz = _PEAKS_HZ * (_STEPS_A_PEAK + _STEPS_A_QUEUED_PEAK * around + _WEIGHTS)
        queued, rate_hz = settings.queue_length, sample_rate_hz / settings.stride
        return Workload(
            memory_words=settings.smoothing + 5 * settings.element + COLUMNS * queued + 100,
            constant_words=len(settings) + _WEIGHTS / 2,
            additions_hz=additions * rate_hz + judging_hz + 8 * beats_hz,
            multiplications_hz=_PEAKS_HZ * _WEIGHTS,
            accesses_hz=accesses * rate_hz + judging_hz,
        )


@dataclass(frozen=True)
class FuzzyClassifier:
    """The beat features, and a program run in fixed point on words of `bits`."""

    program: Program
    bits: int = 8
    sizes: TemplateSizes = USUAL_TEMPLATES

    def classify(self, codes: Codes, times_s: np.ndarray) -> np.ndarray:
        samples, length = np.asarray(times_s) * codes.sample_rate_hz, len(codes.values)
        if not np.all(np.diff(samples, prepend=0, append=length) >= 0):
            raise InputError(
                "The beat times do not ascend within the record. Give them in seconds."
            )
        meter = BeatMeter(codes.sample_rate_hz, codes.bits, delay=0, sizes=self.sizes)
        meter.feed(codes.values, np.minimum(np.rint(samples).astype(np.int64), length - 1))
        return self.decide(*meter.finish())

    def decide(self, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        index = infer_fixed(self.program, x1, x2, self.bits) if len(x1) else np.empty(0)
        return np.array(self.program.classes)[self.program.decide(index)]

    def delay_s(self, sample_rate_hz: int) -> float:
        return WAIT_S

    def workload(self, sample_rate_hz: int, beats_hz: float) -> Workload:
        families, qrs_points, _ = self.sizes
        points, slopes, shifted = qrs_points + T_POINTS, 2 * CORE + 1, SHIFTS * qrs_points
        steps = 2 * slopes + (3 + 2 * families) * shifted + 3 * points + 4 * T_POINTS + 282
        features = Workload(
            memory_words=2 * REACH + families * (points + 8) + shifted + T_POINTS + 32,
            constant_words=24,
            additions_hz=4 * sample_rate_hz + 4 * STREAM_HZ + steps * beats_hz,
            multiplications_hz=STREAM_HZ + (2 * slopes + 7) * beats_hz,
            divisions_hz=(2 * SHIFTS + families + 6) * beats_hz,
            accesses_hz=2 * sample_rate_hz + STREAM_HZ + steps * beats_hz,
        )
        terms, rules = 6, 9
        return features + Workload(
            memory_words=terms + 4,
            constant_words=4 * terms + rules + 3,
            additions_hz=(5 * terms + 3 * rules + 2) * beats_hz,
            multiplications_hz=rules * beats_hz,
            divisions_hz=(terms + 1) * beats_hz,
            accesses_hz=(5 * terms + 3 * rules + 3) * beats_hz,
        )
