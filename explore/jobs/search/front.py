"""Which trials are on the front, and which of those to recommend."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from explore.chip.patient_scores import Draws, are_tied
from explore.design.figures import MORE_IS_BETTER, SCORE_FIGURES

DEFAULT_OBJECTIVES = ("power_w", "area_m2", "accuracy")
# A score this close to the front's best counts as equal to it.
ACCURACY_TOLERANCE = 0.01
QRS_TOLERANCE = 0.001


def costs_of(
    trials: pd.DataFrame, objectives: Sequence[str], maximized: Collection[str]
) -> np.ndarray:
    """The objectives, with less always better."""
    signs = [-1 if key in maximized else 1 for key in objectives]
    return trials[list(objectives)].to_numpy(float) * signs


def on_front(
    trials: pd.DataFrame,
    objectives: Sequence[str] = DEFAULT_OBJECTIVES,
    maximized: Collection[str] = MORE_IS_BETTER,
    draws: Mapping[int, Draws] | None = None,
) -> pd.Series:
    """Whether each trial is feasible, and no cheaper one on the front scores as well.

    With the `draws` of their scores, by number, a tie counts as scoring as well. A design gives way
    only to one that stays, so a chain of ties cannot take away one that is truly better.
    """
    feasible = trials[trials["feasible"]]
    keys = sorted(objectives, key=lambda key: key in SCORE_FIGURES)
    costs, numbers = costs_of(feasible, keys, maximized), feasible["number"].tolist()
    scores = [(column, key) for column, key in enumerate(keys) if key in SCORE_FIGURES]
    draws = (draws or {}) if len(scores) < len(keys) else {}

    def gives_way(row: int, rival: int) -> bool:
        is_as_good = costs[rival] <= costs[row]
        for column, key in scores if is_as_good[: len(keys) - len(scores)].all() else ():
            pair = draws.get(numbers[row], {}), draws.get(numbers[rival], {})
            is_as_good[column] = is_as_good[column] or are_tied(*pair, key)
        return bool(is_as_good.all() and (costs[rival] != costs[row]).any())

    kept: list[int] = []
    for row in np.lexsort(costs.T[::-1]).tolist():
        if not any(gives_way(row, rival) for rival in kept):
            kept.append(row)
    return pd.Series(trials.index.isin(feasible.index[kept]), trials.index)


def recommended_number(front: pd.DataFrame, objectives: Sequence[str] = DEFAULT_OBJECTIVES) -> int:
    """Of the designs that score about as well as the best, the one whose other objectives, each
    as a ratio to its best, have the best product. By default that is the least power × area.

    A point of accuracy is little for classification but much for detection, which therefore
    has a tolerance of its own.
    """
    scores = [key for key in objectives if key in SCORE_FIGURES]
    for key in scores + ["qrs_f1"] * bool(scores):
        tolerance = QRS_TOLERANCE if key.startswith("qrs") else ACCURACY_TOLERANCE
        front = front[front[key] >= front[key].max() - tolerance]
    others = [key for key in objectives if key not in scores] or scores
    return best_product(front, others, MORE_IS_BETTER)


def best_product(front: pd.DataFrame, objectives: Sequence[str], maximized: Collection[str]) -> int:
    """The number of the trial that gains most in one objective for what it loses in another."""
    ratios = {key: 10 ** (front[key] / 20) for key in objectives if key.endswith("_db")}
    costs = costs_of(front.assign(**ratios), objectives, maximized)
    # The floor keeps one objective at zero from hiding all the others.
    sizes = np.maximum(np.abs(costs), np.abs(costs).max(axis=0) * 1e-2 + 1e-300)
    return int(front["number"].iloc[np.argmin((np.sign(costs + 1e-300) * np.log(sizes)).sum(1))])
