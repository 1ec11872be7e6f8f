"""Fit the `beat` program to labelled recordings, and score it on other people."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from behavioral.digital.features import FEATURE_TOP
from behavioral.digital.own_methods import FuzzyClassifier
from behavioral.recording import Beats, Recording
from behavioral.reference.fuzzy import Program, infer, infer_fixed, partition
from circuits.errors import InputError
from explore.chip.characterization import working_chip
from explore.chip.evaluation import labelled_cohort
from explore.chip.scoring import Counts, Score, score_beats, true_classes
from explore.design.design import Design
from explore.jobs.fit.annealing import Task, fit_task, share_near_threshold
from explore.recordings.unscored import is_scored

# Normal lies between the two ectopic classes, so a beat on its way from normal to either one
# passes through no third class.
_S, _N, _V = range(3)
_VENTRICULAR_WEIGHT = 0.8
_FEWEST_VENTRICULAR = 10
_BEAT_START = Program(
    name="beat",
    description="Supraventricular, normal or ventricular, from a beat's timing and shape.",
    inputs=(
        partition("prematurity", 0.0, float(FEATURE_TOP), (5, 9, 13, 17), "steps"),
        partition("deformity", 0.0, float(FEATURE_TOP), (11, 15, 16, 20), "steps"),
    ),
    singletons=((_N, _N, _V), (_N, _V, _V), (_S, _V, _V)),
    default=_N,
    classes=("S", "N", "V"),
)


@dataclass(frozen=True, eq=False)
class _Examples:
    """The detected beats of one recording, beside its labels."""

    recording: Recording
    labels: Beats
    times_s: np.ndarray
    x1: np.ndarray
    x2: np.ndarray


def fit_beat_program(
    x1: ArrayLike, x2: ArrayLike, classes: ArrayLike, groups: ArrayLike | None = None, seed: int = 0
) -> Program:
    """Fit to the features of a `BeatMeter` and each beat's AAMI class letter.

    It maximises 0.8 of ventricular F1 and 0.2 of supraventricular F1. F and Q beats are left out.
    `groups` name each beat's wearer: a wearer's ectopic beats of one class then weigh as the
    square root of their number, so that one busy heart does not set the rules for all.
    """
    x1, x2, letters = np.asarray(x1, float), np.asarray(x2, float), np.asarray(classes, str)
    wearers = np.zeros(letters.shape) if groups is None else np.asarray(groups)
    if x1.ndim != 1 or not x1.shape == x2.shape == letters.shape == wearers.shape:
        raise InputError("The features, classes and groups differ in shape. Give one each a beat.")
    if not (np.isfinite(x1).all() and np.isfinite(x2).all()):
        raise InputError("The beat features are not all finite. Leave such beats out.")
    strangers = letters[~np.isin(letters, list("NSVFQ"))]
    if len(strangers):
        raise InputError(f"{str(strangers[0])!r} is no beat class. Use N, S, V, F or Q.")
    if min(np.sum(letters == "V"), np.sum(letters == "N")) < _FEWEST_VENTRICULAR:
        raise InputError(
            f"The beats to fit hold {np.sum(letters == 'V')} ventricular and "
            f"{np.sum(letters == 'N')} normal ones. Give at least {_FEWEST_VENTRICULAR} of each."
        )
    used = np.isin(letters, _BEAT_START.classes)
    truth = np.select([letters == "S", letters == "V"], [_S, _V], _N)[used]
    task = Task(_BEAT_START, steps=(1, 1), score=_ectopic_f1)
    return fit_task(task, x1[used], x2[used], truth, _weights(truth, wearers[used]), seed)


def _ectopic_f1(confusion: np.ndarray) -> float:
    f1 = 2 * confusion.diagonal() / (confusion.sum(axis=0) + confusion.sum(axis=1) + 1e-12)
    return _VENTRICULAR_WEIGHT * f1[_V] + (1 - _VENTRICULAR_WEIGHT) * f1[_S]


def _weights(truth: np.ndarray, wearers: np.ndarray) -> np.ndarray:
    weights = np.ones(len(truth))
    for members in (truth == _S, truth == _V):
        if members.any():
            _, wearer, counts = np.unique(wearers[members], return_inverse=True, return_counts=True)
            damped = counts[wearer] ** -0.5
            weights[members] = damped / damped.mean()
    return weights


def fit_through_chip(
    data: str | Path | None, design: Design, seed: int
) -> tuple[Program, dict[str, Any]]:
    """Fit on the cohort's tuning set, and score its held-out set with the chip's controller."""
    cohort = labelled_cohort(data)
    chip = working_chip(design)
    controller: Callable[..., np.ndarray] = (
        chip.classifier.controller.infer if chip.classifier else infer
    )
    if isinstance(on_host := chip.substitutes.classifier, FuzzyClassifier):
        controller = partial(infer_fixed, bits=on_host.bits)

    def examples(recordings: Sequence[Recording]) -> list[_Examples]:
        found = []
        for each in recordings:
            if each.labels is not None:
                output = chip.process(each)
                found.append(_Examples(each, each.labels, output.beats.times_s, *output.features))
        return found

    tuning = examples(cohort.tuning)
    columns = zip(*(_labelled(each) for each in tuning), strict=True)
    try:
        x1, x2, classes, groups = (np.concatenate(column) for column in columns)
        program = fit_beat_program(x1, x2, classes, groups, seed)
    except InputError as error:
        raise InputError(f"{cohort.name}, {cohort.tuning_name}: {error}") from None
    return program, {
        "program": program.name,
        "data": cohort.name,
        "synthetic": cohort.synthetic,
        "notes": [*_unused_notes(design), *cohort.notes],
        "tuning": {"name": cohort.tuning_name, **_scores(program, controller, tuning)},
        "held_out": {
            "name": cohort.held_out_name,
            **_scores(program, controller, examples(cohort.held_out)),
        },
    }


def _unused_notes(design: Design) -> list[str]:
    if design.algorithms.classifier == "fuzzy" and design.methods().classifies:
        return []
    return [
        f"Design {design.name} runs no beat program, so these scores are not its own. To use this "
        'one, it needs algorithms.classifier = "fuzzy" and a classifier.controller.'
    ]


def _labelled(examples: _Examples) -> tuple[np.ndarray, ...]:
    """Features, class and wearer of the scored detections."""
    classes = true_classes(examples.times_s, examples.labels)
    wearer = np.full(len(classes), examples.recording.name)
    scored = is_scored(examples.times_s, examples.recording.unscored_s)
    return tuple(column[scored] for column in (examples.x1, examples.x2, classes, wearer))


def _scores(
    program: Program, controller: Callable[..., np.ndarray], examples: Sequence[_Examples]
) -> dict[str, Any]:
    indices = [
        controller(program, each.x1, each.x2) if len(each.x1) else np.empty(0) for each in examples
    ]
    scores = {
        each.recording.name: score_beats(
            Beats(each.times_s, np.array(program.classes)[program.decide(index)]),
            each.labels,
            each.recording.unscored_s,
        )
        for each, index in zip(examples, indices, strict=True)
    }
    return {
        **_figures(sum(scores.values(), Score())),
        "share_near_threshold": share_near_threshold(program, np.concatenate(indices)),
        "records": {name: _figures(score) for name, score in scores.items()},
    }


def _figures(score: Score) -> dict[str, Any]:
    def of(counts: Counts) -> dict[str, Any]:
        ratios = ("sensitivity", "positive_predictivity", "f1")
        return {name: getattr(counts, name) for name in ratios} | asdict(counts)

    return {kind: of(getattr(score, kind)) for kind in ("qrs", "ventricular", "supraventricular")}
