"""Scores from counts of beats, and their intervals from drawing the patients again.

Counts are an array by patient, use, kind of beat, and outcome: found, missed and extra.
"""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from explore.chip.evaluation import Accuracy, Prepared, parts_of_accuracy
from explore.chip.scoring import Score
from explore.design.figures import USE_FIGURES

Patient = Sequence[Prepared]  # The whole record, and then any other uses of it.
Draws = dict[str, np.ndarray]
CONFIDENCE, _DRAWS = 0.95, 1000
_KINDS = [each.name for each in fields(Score)]


def counts_of(scores: Iterable[Iterable[Score]]) -> list:
    return np.array([[astuple(each) for each in patient] for patient in scores]).tolist()


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def f1_of(counts: np.ndarray) -> np.ndarray:
    return _ratio(2 * counts[..., 0], counts[..., 0] + counts.sum(axis=-1))


def mean_of_known(values: np.ndarray, axis: int) -> np.ndarray:
    return _ratio(np.nansum(values, axis=axis), np.isfinite(values).sum(axis=axis))


def _scores(totals: np.ndarray, accuracy: Accuracy) -> Draws:
    """Accuracy is the mean over the uses. The other scores are of the records as they are."""
    scores, f1 = {}, f1_of(totals)
    for number, kind in enumerate(_KINDS):
        found, missed, extra = np.moveaxis(totals[..., 0, number, :], -1, 0)
        scores[f"{kind}_sensitivity"] = _ratio(found, found + missed)
        scores[f"{kind}_positive_predictivity"] = _ratio(found, found + extra)
        scores[f"{kind}_f1"] = f1[..., 0, number]
    kinds = [_KINDS.index(key.removesuffix("_f1")) for key in parts_of_accuracy(accuracy)]
    if f1.shape[-2] > 1:
        by_use = np.moveaxis(f1[..., kinds].mean(axis=-1), -1, 0)
        scores |= dict(zip(USE_FIGURES, by_use, strict=True))
    return {"accuracy": mean_of_known(f1[..., kinds], axis=-2).mean(axis=-1), **scores}


def gross_scores(counts: ArrayLike, accuracy: Accuracy) -> dict[str, float | None]:
    scores = _scores(np.sum(counts, axis=0), accuracy)
    return {key: None if np.isnan(value) else float(value) for key, value in scores.items()}


@cache
def _times_drawn(patients: int) -> np.ndarray:
    """Every design meets the same draws, so that their differences are paired."""
    return np.random.default_rng(0).multinomial(patients, [1 / patients] * patients, _DRAWS)


def drawn_scores(counts: ArrayLike, accuracy: Accuracy) -> Draws:
    """Each score for many draws of the patients. One patient gives none."""
    counts = np.asarray(counts, float)
    if len(counts) < 2:
        return {}
    return _scores(np.tensordot(_times_drawn(len(counts)), counts, 1), accuracy)


def interval(draws: np.ndarray) -> tuple[float, float] | None:
    if not len(known := draws[np.isfinite(draws)]):
        return None
    low, high = np.quantile(known, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)


def intervals(draws: Draws) -> dict[str, tuple[float, float]]:
    return {key: found for key, each in draws.items() if (found := interval(each))}


def are_tied(one: Draws, other: Draws, key: str) -> bool:
    """Whether the interval of their paired difference holds zero."""
    found = interval(one[key] - other[key]) if key in one and key in other else None
    return found is not None and found[0] <= 0 <= found[1]
