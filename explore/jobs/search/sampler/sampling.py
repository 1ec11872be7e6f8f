"""The sampler `surrogate`: it tries the design that its models like best, near a good one.

Each trial aims at one weighting of the objectives, so that together they cover the front.
"""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from explore.design.figures import SCORE_FIGURES
from explore.jobs.search.examiner import Trial
from explore.jobs.search.sampler.coordinates import Coordinates
from explore.jobs.search.sampler.models import Modeller, Models

TRIAL = "trial"  # The user attribute that holds all of a trial's figures.
_OPENING_TRIALS, _LEAST_KNOWN = 14, 2
_OPENING_REACH = 0.7  # Of the way from the start to a random size.
_RADII = (0.1, 0.2, 0.4)  # How far a size may move, as a share of its range.
_ROUNDS, _POPULATION, _SURVIVORS = 14, 160, 24
_SMALL_GAIN = 0.02
_MISS_WEIGHT = 3.0  # How much cheaper a design must be, to make up for missing a limit.
_SCORE_WEIGHT = 4.0
_FIRST_ALONE, _ANY_ALONE = 0.35, 0.15  # The shares of trials that aim at one objective.


class SurrogateSampler(optuna.samplers.BaseSampler):
    """Draws trial `number` of a search, and not one of the points that are `running`."""

    def __init__(
        self, modeller: Modeller, seed: int, number: int, running: Sequence[dict[str, Any]] = ()
    ) -> None:
        self._modeller, self._seed, self._number, self._running = modeller, seed, number, running

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return self._modeller.study.distributions()

    def sample_independent(self, study: Any, trial: Any, param_name: str, *_: Any) -> Any:
        return self._modeller.study.starting_point()[param_name]

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        told = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
        trials, coordinates = [each.user_attrs[TRIAL] for each in told], self._modeller.coordinates
        is_opening = self._number < min(_OPENING_TRIALS, 2 * len(search_space) + 2)
        if not is_opening and len(trials) >= _LEAST_KNOWN:
            models = self._modeller.models(trials)
            if models.objectives:
                random = np.random.default_rng([self._seed, self._number])
                return _best_guess(models, [*self._running, *(x.point for x in trials)], random)
        return coordinates.point(self._opening(coordinates))

    def _opening(self, coordinates: Coordinates) -> np.ndarray:
        """A Latin hypercube, so each choice comes up as often. Sizes stay nearer to the start,
        since far from a working design most circuits do not work."""
        batch, place = divmod(self._number - 1, _OPENING_TRIALS - 1)
        random, width = np.random.default_rng([self._seed, batch + 1, 0]), len(coordinates.names)
        cells = np.tile(np.arange(_OPENING_TRIALS - 1.0), (width, 1))
        shares = (random.permuted(cells, axis=1) + random.random(cells.shape)) / cells.shape[1]
        (start,), row = coordinates.rows([self._modeller.study.starting_point()]), shares[:, place]
        for column, levels in enumerate(coordinates.open_levels):
            if len(levels):
                row[column] = levels[int(row[column] * len(levels))]
            elif coordinates.is_smooth.sum() > 4:
                row[column] = start[column] + _OPENING_REACH * (row[column] - start[column])
        return row


def _weights(keys: Sequence[str], random: np.random.Generator) -> np.ndarray:
    draw, alone = random.random(), np.eye(len(keys))
    if draw < _FIRST_ALONE + _ANY_ALONE:
        shares = alone[0 if draw < _FIRST_ALONE else random.integers(len(keys))] + 0.01
    else:
        shares = random.dirichlet(np.ones(len(keys)))
    return shares * [_SCORE_WEIGHT if key in SCORE_FIGURES else 1 for key in keys]


def _best_guess(
    models: Models, taken: Sequence[dict[str, Any]], random: np.random.Generator
) -> dict[str, Any]:
    coordinates, trials, rows = models.coordinates, models.trials, models.rows
    weights = _weights(list(models.objectives), random)
    tried = coordinates.features(rows)
    costs, distances = models.costs(tried) @ weights, models.distances(tried)
    misses = np.maximum(distances + models.guards(tried), 0).sum(axis=1)
    # A point that was tried twice is judged by its second trial, which had more checks.
    latest = {row.tobytes(): trial for row, trial in zip(rows, trials, strict=True)}
    verdicts = [latest[row.tobytes()] for row in rows]
    order = np.argsort(costs + _MISS_WEIGHT * misses + [_doubt(each) for each in verdicts])
    centre, guess = rows[order[0]], models.guessed_costs(random)
    is_feasible = np.array([each.feasible for each in trials])
    to_beat = costs[is_feasible].min() if is_feasible.any() else costs[order[0]] + 1

    def merit(rows: np.ndarray) -> np.ndarray:
        features = coordinates.features(rows)
        gain = (to_beat - guess(features) @ weights) / _SMALL_GAIN
        return np.log(gain + np.hypot(gain, 1)) + models.log_chance(features)

    radius = np.where(coordinates.is_smooth, random.choice(_RADII), np.inf)
    parents = rows[order[:_SURVIVORS]]
    ranked = _evolved(coordinates, parents, (centre - radius, centre + radius), merit, random)
    points = map(coordinates.point, ranked)
    fresh = (x for x in points if x not in taken)
    return next(fresh, None) or coordinates.point(_mutated(coordinates, ranked, 0.3, random)[0])


def _doubt(trial: Trial) -> float:
    """The models smooth over a sudden fault."""
    return 3.0 if trial.state == "FAIL" else 0.05 * bool(trial.missed)


def _evolved(
    coordinates: Coordinates,
    parents: np.ndarray,
    box: tuple[np.ndarray, np.ndarray],
    merit: Callable[[np.ndarray], np.ndarray],
    random: np.random.Generator,
) -> np.ndarray:
    """The best rows that a small genetic search finds in the box, best first."""
    rows = coordinates.settled(parents.clip(*box))
    merits = merit(rows)
    for step in np.geomspace(0.2, 0.03, _ROUNDS):
        one, other, third = rows.take(random.integers(len(rows), size=(3, _POPULATION)), axis=0)
        children = cast(np.ndarray, np.where(random.random(one.shape) < 0.5, one, other))
        # A step along the difference of two good rows follows a limit's edge.
        children[::2] = np.where(coordinates.is_smooth, one + (other - third) / 2, children)[::2]
        children = coordinates.settled(_mutated(coordinates, children, step, random).clip(*box))
        rows, first = np.unique(np.r_[rows, children], axis=0, return_index=True)
        merits = np.r_[merits, merit(children)][first]
        best = np.argsort(-merits, kind="stable")[:_SURVIVORS]
        rows, merits = rows[best], merits[best]
    return rows


def _mutated(
    coordinates: Coordinates, rows: np.ndarray, step: float, random: np.random.Generator
) -> np.ndarray:
    """About two parameters of each row change."""
    moved = rows + step * random.standard_normal(rows.shape)
    for column, levels in enumerate(coordinates.open_levels):
        if len(levels):
            moved[:, column] = random.choice(levels, len(rows))
    return np.where(random.random(rows.shape) < 2 / max(rows.shape[1], 2), moved, rows)
