"""A chip's scores on labelled recordings."""

import threading
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal

from behavioral.analog.waveform import Waveform
from behavioral.chip import Chip, Output
from behavioral.link.alerts import AlertCounts
from behavioral.link.parameters import SystemParameters
from behavioral.recording import Beats, Recording
from circuits.errors import InputError
from explore.chip.scoring import Score, score_beats
from explore.chip.wearable import alert_counts
from explore.design.design import Design
from explore.recordings import Cohort, load_cohort

Accuracy = Literal["mean_f1", "qrs_f1", "ventricular_f1"]
ACCURACY_MEANINGS = {
    "mean_f1": "the mean of QRS F1 and ventricular F1",
    "qrs_f1": "QRS F1",
    "ventricular_f1": "ventricular F1",
}
_KINDS = [each.name for each in fields(Score)]


class Prepared:
    """A recording, resampled when first needed, once for all the chips that will meet it.

    With `detection_only`, or if it is mostly paced, its labels say nothing of a beat's class.
    """

    def __init__(self, recording: Recording, detection_only: bool = False) -> None:
        is_paced = recording.labels is not None and recording.labels.mostly_paced
        self.recording, self.detection_only = recording, detection_only or is_paced
        self._waveform: Waveform | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        # Without the waveform, it is a quarter of the size to send to another machine.
        return Prepared, (self.recording, self.detection_only)

    @property
    def waveform(self) -> Waveform:
        with self._lock:
            if self._waveform is None:
                given = self.recording
                self._waveform = Waveform.from_samples(given.signal_v, given.sample_rate_hz)
            return self._waveform

    def output(self, chip: Chip) -> Output:
        return chip.process_waveform(self.waveform, self.recording.name, keep_signals=False)

    def score(self, chip: Chip) -> Score:
        return self.score_of(self.output(chip).beats)

    def score_of(self, beats: Beats) -> Score:
        recording = self.recording
        assert recording.labels is not None
        score = score_beats(beats, recording.labels, recording.unscored_s)
        return Score(qrs=score.qrs) if self.detection_only else score

    def alerts_of(self, output: Output, system: SystemParameters) -> AlertCounts:
        recording = replace(self.recording, labels=None) if self.detection_only else self.recording
        return alert_counts(system, recording, output)


def labelled_cohort(data: str | Path | None) -> Cohort:
    """For the jobs that need every record, with real labels."""
    cohort = load_cohort(data)
    if cohort.errors:
        raise InputError(cohort.errors[0])
    if cohort.agreement:
        raise InputError(f"{cohort.name}: has no beat labels. Give records with .atr files.")
    return cohort


def score_figures(score: Score) -> dict[str, float | None]:
    return {
        f"{kind}_{measure}": getattr(getattr(score, kind), measure)
        for kind in _KINDS
        for measure in ("sensitivity", "positive_predictivity", "f1")
    }


def score_counts(score: Score) -> dict[str, int]:
    return {
        "labelled_beats": score.qrs.labelled,
        "missed_beats": score.qrs.false_negatives,
        "extra_beats": score.qrs.false_positives,
        "ventricular_beats": score.ventricular.labelled,
    }


def usual_accuracy(design: Design) -> Accuracy:
    return "mean_f1" if design.methods().classifies else "qrs_f1"


def parts_of_accuracy(accuracy: Accuracy) -> tuple[str, ...]:
    return ("qrs_f1", "ventricular_f1") if accuracy == "mean_f1" else (accuracy,)
