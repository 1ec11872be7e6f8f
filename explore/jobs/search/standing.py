"""How far the order of a front can be believed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from explore.chip.patient_scores import Draws, are_tied

_FEWEST_TO_RANK = 3


def rank_correlation(front: Sequence[Mapping[str, Any]]) -> float | None:
    """Spearman's, between the front's accuracies on the tuning and on the held-out patients."""
    pairs = pd.DataFrame([(x["accuracy"], x["held_out"]["accuracy"]) for x in front], dtype=float)
    ranks = pairs.dropna().rank()
    if len(ranks) < _FEWEST_TO_RANK or (ranks.nunique() < 2).any():
        return None
    return float(np.corrcoef(ranks.T)[0, 1])


def flat_stretches(trials: pd.DataFrame, draws: Mapping[int, Draws]) -> list[dict[str, Any]]:
    """Where more power buys no accuracy: for the most frugal design of each level of the front,
    the feasible trials that tie with it and take more."""
    left, stretches = trials[trials["feasible"]].sort_values("power_w", kind="stable"), []
    while left["on_front"].any():
        leader = left[left["on_front"]].iloc[0]
        own = draws.get(leader["number"], {})
        is_tied = [are_tied(own, draws.get(x, {}), "accuracy") for x in left["number"]]
        tied = left[np.array(is_tied) & (left["power_w"] > leader["power_w"])]
        if len(tied):
            stretches.append(
                {
                    "trial": leader["number"],
                    "tied": tied["number"].tolist(),
                    "tied_on_front": tied["number"][tied["on_front"]].tolist(),
                    "power_w": [leader["power_w"], tied["power_w"].max()],
                }
            )
        left = left.drop([leader.name, *tied.index])
    return stretches
