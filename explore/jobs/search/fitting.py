"""Fits to each design what depends on it: the detector's threshold, and where on the deformity
axis the beat program's terms lie. A noisier or coarser chip finds every beat more deformed.

Each patient is scored with the values that were best for all the others.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from behavioral.analog.fuzzy_calibration import edges_of
from behavioral.chip import Chip, Output
from behavioral.digital.features import FEATURE_TOP
from behavioral.digital.qrs import beats_by_threshold
from behavioral.gaps import blanked_spans
from behavioral.recording import Beats
from behavioral.reference.fuzzy import Program, infer
from circuits.errors import InputError
from explore.chip.evaluation import Prepared
from explore.chip.patient_scores import Patient, f1_of, mean_of_known
from explore.chip.scoring import match_beats, true_classes
from explore.design.design import Design
from explore.recordings.unscored import is_scored

THRESHOLD, SHIFT = "qrs.threshold", "deformity_shift"
_THRESHOLDS = (0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.6, 0.72)
_SHIFTS = sorted(range(-4, 7), key=abs)  # Of equals, the first is chosen.
_LEVELS = FEATURE_TOP + 1


def fitted_design(design: Design, fitted: Mapping[str, float]) -> Design:
    if THRESHOLD in fitted:
        design = design.with_values({THRESHOLD: fitted[THRESHOLD]})
    if fitted.get(SHIFT):
        beat = _shifted(design.programs.beat, int(fitted[SHIFT]))
        design = design.replace(programs=design.programs.replace(beat=beat))
    return design


def cross_validated(
    design: Design, chip: Chip, patients: Sequence[Patient], fits_threshold: bool
) -> tuple[list[list[Output]], dict[str, float]]:
    """The chip's output for each patient and use, and the values that were best for them all."""
    fitted: dict[str, float] = {}
    codes = [[chip.codes(each.waveform, each.recording.name) for each in x] for x in patients]
    chips = [chip] * len(patients)
    if fits_threshold and design.algorithms.detector == "morphological":
        own = design.qrs.threshold
        thresholds = sorted({own, *_THRESHOLDS}, key=lambda each: abs(np.log(each / own)))
        counts = [
            [_detected(chip, *each, thresholds) for each in list(zip(*pair, strict=True))[1:]]
            for pair in zip(patients, codes, strict=True)
        ]
        each_best, best = _best_without_each(np.array(counts))
        chips = [replace(chip, qrs=chip.qrs.replace(threshold=thresholds[x])) for x in each_best]
        fitted[THRESHOLD] = thresholds[best]
    outputs = [
        [
            own_chip.process_codes([x], each.waveform.gaps, keep_signals=False)
            for each, x in zip(patient, own_codes, strict=True)
        ]
        for own_chip, patient, own_codes in zip(chips, patients, codes, strict=True)
    ]
    if chip.classifier and not chip.substitutes.classifier:
        shifts, programs, are_ventricular = _candidates(design.programs.beat)
        outcomes = [
            [_classed(*each, are_ventricular) for each in zip(*pair, strict=True)]
            for pair in zip(patients, outputs, strict=True)
        ]
        each_best, best = _best_without_each(np.array(outcomes))
        for own_outputs, number in zip(outputs, each_best, strict=True):
            for use, output in enumerate(own_outputs if number else ()):
                classes = chip.classifier.decide(programs[number], *output.features)
                own_outputs[use] = replace(output, beats=Beats(output.beats.times_s, classes))
        fitted[SHIFT] = shifts[best]
    return outputs, fitted


def _best_without_each(counts: np.ndarray) -> tuple[list[int], int]:
    """`counts` is by patient, use, candidate and outcome. With no evidence, the first is best."""

    def best(totals: np.ndarray) -> np.ndarray:
        return np.nan_to_num(mean_of_known(f1_of(totals), axis=-2)).argmax(axis=-1)

    return best(counts.sum(axis=0) - counts).tolist(), int(best(counts.sum(axis=0)))


def _detected(
    chip: Chip, record: Prepared, codes: np.ndarray, thresholds: Sequence[float]
) -> list[list[Any]]:
    front_end = chip.front_end
    blanked = blanked_spans(record.waveform.gaps, front_end.true_rate_hz)
    found = beats_by_threshold(chip.as_codes(codes), chip.qrs, thresholds, blanked)
    recording, outcomes = record.recording, []
    assert recording.labels is not None
    is_labelled = is_scored(recording.labels.times_s, recording.unscored_s)
    for times_s in (samples / front_end.true_rate_hz for samples in found):
        partner = match_beats(times_s, recording.labels.times_s)
        is_extra, is_found = is_scored(times_s, recording.unscored_s), partner >= 0
        is_extra[partner[is_found]] = False
        kinds = (is_labelled & is_found, is_labelled & ~is_found, is_extra)
        outcomes.append([np.count_nonzero(each) for each in kinds])
    return outcomes


def _classed(record: Prepared, output: Output, are_ventricular: np.ndarray) -> np.ndarray:
    """The outcomes for ventricular beats, under each candidate."""
    recording, times_s = record.recording, output.beats.times_s
    assert recording.labels is not None
    if record.detection_only:
        return np.zeros((len(are_ventricular), 3))
    labels, truth = recording.labels, true_classes(times_s, recording.labels)
    labelled = np.sum(is_scored(labels.times_s[labels.classes == "V"], recording.unscored_s))
    cells = (output.features[0] * _LEVELS + output.features[1]).astype(int)
    scored = is_scored(times_s, recording.unscored_s)
    right, wrong = (
        are_ventricular @ np.bincount(cells[scored & kind], minlength=_LEVELS**2)
        for kind in (truth == "V", (truth == "N") | (truth == "S"))
    )
    return np.column_stack([right, labelled - right, wrong])


@lru_cache(maxsize=8)
def _candidates(program: Program) -> tuple[list[int], list[Program], np.ndarray]:
    """The shifts that either controller can run, their programs, and where each answers V."""
    found = {0: program}
    for shift in _SHIFTS[1:]:
        with suppress(ValueError, InputError):
            edges_of(moved := _shifted(program, shift))
            found[shift] = moved
    x1, x2 = np.indices((_LEVELS, _LEVELS)).reshape(2, -1)
    answers = [x.decide(infer(x, x1, x2)) == x.classes.index("V") for x in found.values()]
    return list(found), list(found.values()), np.array(answers, float)


def _shifted(program: Program, steps: int) -> Program:
    """Corners at the ends of the range stay there."""
    table = program.model_dump()
    deformity = table["inputs"][1]
    for term in deformity["terms"]:
        corners = term["corners"]
        term["corners"] = tuple(
            x + steps * (deformity["low"] < x < deformity["high"]) for x in corners
        )
    return Program.model_validate(table)
