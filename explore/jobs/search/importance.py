"""Which parameters move each objective.

An objective's logarithm is fitted as a sum of one term for each parameter. Parameters enter one
at a time, and only while they explain more than chance would. optuna's PED-ANOVA ranks every
parameter whatever the evidence, and on a few dozen trials puts idle ones first.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import fdtrc

from circuits.parameters import Declaration
from explore.design.figures import SCORE_FIGURES
from explore.jobs.search.examiner import Trial
from explore.jobs.search.space import Search

MIN_TRIALS = 20
# The chance that any idle parameter enters at a step.
_FALSE_ENTRY = 0.05
_LEAST_SHARE, _LEAST_EXPLAINED = 0.01, 0.25


def importance(study: Search, trials: Sequence[Trial]) -> dict[str, dict[str, float]]:
    """For each objective, the share of its variance that each parameter explains."""
    shares = {}
    for key in study.objectives:
        measured = [each for each in trials if each.figures.get(key) is not None]
        if len(measured) >= MIN_TRIALS:
            terms = {
                x: _term(study.declarations[x], [each.point[x] for each in measured])
                for x in study.space
            }
            shares[key] = _explained(terms, _response(key, [x.figures[key] for x in measured]))
    return shares if any(shares.values()) else {}


def telling(shares: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    """Without the parameters, and then the objectives, of which too little is explained."""
    large = {
        key: {x: y for x, y in each.items() if y >= _LEAST_SHARE} for key, each in shares.items()
    }
    return {key: each for key, each in large.items() if sum(each.values()) >= _LEAST_EXPLAINED}


def _response(key: str, figures: Sequence[float]) -> np.ndarray:
    values = 1 - np.array(figures) if key in SCORE_FIGURES else np.array(figures)
    values = np.log(values) if (values > 0).all() else values
    return values - values.mean()


def _term(declared: Declaration, values: Sequence[Any]) -> np.ndarray:
    """Centred columns: a parabola for a number, and a level for each choice."""
    if declared.low is None:
        columns = np.array(
            [[x == choice for choice in dict.fromkeys(values)] for x in values], float
        )
    else:
        x = np.log(values) if declared.log else np.array(values, float)
        x = (x - x.mean()) / (np.ptp(x) or 1)
        columns = np.column_stack([x, x**2])
    return columns - columns.mean(axis=0)


def _fit(terms: Sequence[np.ndarray], response: np.ndarray) -> tuple[np.ndarray, float, int]:
    """The weights, the sum of squares that is left, and the degrees of freedom used."""
    columns = np.column_stack([np.ones(len(response)), *terms])
    weights, _, rank, _ = np.linalg.lstsq(columns, response, rcond=1e-9)
    return weights[1:], float(np.sum((response - columns @ weights) ** 2)), int(rank)


def _explained(terms: Mapping[str, np.ndarray], response: np.ndarray) -> dict[str, float]:
    chosen: dict[str, np.ndarray] = {}
    total = left = float(response @ response)
    used = 1
    while left > 1e-6 * total > 1e-20:
        candidates = []
        for name in (each for each in terms if each not in chosen):
            _, after, rank = _fit([*chosen.values(), terms[name]], response)
            if used < rank < len(response) - 2:
                free = len(response) - rank
                ratio = (left - after) / (rank - used) / (after / free + 1e-300)
                candidates.append((fdtrc(rank - used, free, max(ratio, 0)), after, rank, name))
        if not candidates or min(candidates)[0] > _FALSE_ENTRY / len(candidates):
            break
        _, left, used, name = min(candidates)
        chosen[name] = terms[name]
    if not chosen:
        return {}
    edges = np.cumsum([each.shape[1] for each in chosen.values()])[:-1]
    weights = np.split(_fit(list(chosen.values()), response)[0], edges)
    sizes = [np.var(each @ w) for each, w in zip(chosen.values(), weights, strict=True)]
    shares = np.array(sizes) / sum(sizes) * (1 - left / total)
    return dict(sorted(zip(chosen, map(float, shares), strict=True), key=lambda item: -item[1]))
