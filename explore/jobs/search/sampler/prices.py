"""What each limit costs: the gain in one objective from easing it, by the sampler's models."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import linprog

from explore.design.figures import SCORE_FIGURES
from explore.jobs.search.examiner import Trial
from explore.jobs.search.sampler.models import Modeller
from explore.jobs.search.space import Search

EASING, LEAST_TRIALS = 0.1, 20
_STEP, _STRIDES, _RADIUS = (
    0.02,
    (0.1, 0.1, 0.05, 0.05, 0.02),
    0.1,
)  # As shares of each size's range.


def limit_prices(
    study: Search, trials: Sequence[Trial], chosen: Trial, key: str
) -> dict[str, float] | None:
    """By limit, dearest first: the share by which `key` improves if it is eased by a tenth.

    From `chosen`, the sizes first follow the models' slopes until the limits stop them, and then
    go on with each limit eased. Choices and counts stay, and no score may fall. None if too few
    trials are known.
    """
    if sum(key in each.figures for each in trials) < LEAST_TRIALS:
        return None
    models = Modeller(study).models(trials)
    coordinates, centre = models.coordinates, models.rows[chosen.number].copy()
    sizes = np.flatnonzero(coordinates.is_smooth)
    if not len(sizes) or key not in models.objectives:
        return None
    aim, steps = list(models.objectives).index(key), _STEP * np.eye(len(centre))[sizes]
    scores = [name in SCORE_FIGURES and name != key for name in models.objectives]
    values = chosen.figures | chosen.worst
    rooms = np.array([-bound.distance(values.get(bound.key), -1) for bound in models.limits])

    def slopes(of: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        up, down = (of(coordinates.features(centre + sign * steps)) for sign in (1, -1))
        return (up - down).T / (2 * _STEP)

    def best_step(radius: float, eased: str = "") -> Any:
        more = [_more_room(bound.key, bound.sign) * (bound.key == eased) for bound in models.limits]
        bounds = np.r_[np.maximum(rooms, 0) + more, np.zeros(sum(scores))]
        box = np.column_stack([-np.minimum(centre, radius), np.minimum(1 - centre, radius)])
        held = np.vstack([limit_slopes, cost_slopes[scores]])
        return linprog(cost_slopes[aim], held, bounds, bounds=box[sizes])

    for stride in _STRIDES:
        cost_slopes, limit_slopes = slopes(models.costs), slopes(models.distances)
        step = best_step(stride).x
        centre[sizes] += step
        rooms -= limit_slopes @ step
    gains = {name: best_step(_RADIUS, name).fun - best_step(_RADIUS).fun for name in study.limits}
    prices = {name: max(0.0, float(1 - np.exp(gain))) for name, gain in gains.items()}
    return dict(sorted(prices.items(), key=lambda item: -item[1]))


def _more_room(key: str, sign: int) -> float:
    """A score's limit is eased in the errors that it allows, and decibels as their ratio."""
    return float(np.log(1 + EASING) if sign > 0 or key in SCORE_FIGURES else -np.log(1 - EASING))
