"""What the trials so far say of every objective and limit, anywhere in the space.

Figures are modelled in their logarithms. An objective that is a sum over blocks has a model for
each, which sees only that block's parameters. So a trial teaches about every block, though one of
them misses a limit.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, stdtr

from explore.design.figures import SCORE_FIGURES
from explore.jobs.search.examiner import Trial
from explore.jobs.search.sampler.coordinates import Coordinates
from explore.jobs.search.sampler.regression import Regression
from explore.jobs.search.space import Search

_NEPERS_A_DB = math.log(10) / 20
_LEAST_ERROR = 1e-4  # Of a score.
_FAR, _GENTLE = 2.0, 1.5  # A limit's distance if it has none; and beyond which it counts less.
_FAILED = "a failed simulation"
# The kernels' weights are fitted once for so many trials, and to at most so many.
_REFIT_EVERY, _MOST_TRIALS = 8, 160
_NEAR, _GUARD_DOUBT = 0.3, 0.25
_MOST_SPREADS = 500  # Beyond so many, a chance would round to zero.

Measure = Callable[[Trial], float | None]


class Model(NamedTuple):
    regression: Regression
    columns: np.ndarray

    def mean(self, features: np.ndarray) -> np.ndarray:
        return self.regression.mean(features[:, self.columns])


class Bound(NamedTuple):
    """One side of a limit; `sign` is 1 for a maximum."""

    key: str
    sign: int
    value: float

    def distance(self, figure: float | None, excess: float) -> float:
        """Negative inside the limit. Where it can be, it is the logarithm of a ratio."""
        if figure is None or not math.isfinite(figure):
            return math.copysign(_FAR, excess)
        if self.key.endswith("_db"):
            beyond = _NEPERS_A_DB * (figure - self.value)
        elif self.key in SCORE_FIGURES and self.value < 1:
            beyond = math.log((1 - self.value) / max(1 - figure, _LEAST_ERROR))
        elif figure * self.value > 0:
            beyond = math.copysign(1, figure) * math.log(figure / self.value)
        elif self.value == 0 and float(figure).is_integer():  # a count, kept or not
            return 1.0 if self.sign * figure > 0 else -1.0
        else:
            beyond = (figure - self.value) / (abs(self.value) or 1)
        return _GENTLE * math.asinh(self.sign * beyond / _GENTLE)

    def is_near(self, trial: Trial) -> bool:
        """A limit needs no model until a trial has come near it."""
        distance = self.typical(trial)
        return distance is not None and (distance > -_NEAR or self.key in trial.missed)

    def typical(self, trial: Trial) -> float | None:
        if self.key not in trial.figures:
            return None
        return self.distance(trial.figures[self.key], trial.excesses.get(self.key, 1))

    def gap(self, trial: Trial) -> float | None:
        """How much nearer it came at the worst of the corners that were visited, if at all."""
        if (worst := trial.worst.get(self.key)) == trial.figures.get(self.key) or not trial.worst:
            return None
        gap = self.distance(worst, 1) - (self.typical(trial) or 0)
        return gap if gap > 0 else None


@dataclass(frozen=True, eq=False)
class Models:
    """`objectives` has the parts of each, less being better. `rows` are those of `trials`.

    `limits` are modelled at the typical corner, and `gaps` say what the other corners add.
    """

    coordinates: Coordinates
    trials: Sequence[Trial]
    rows: np.ndarray
    objectives: dict[str, list[Model]]
    limits: dict[Bound, Model]
    gaps: dict[Bound, Model]

    def costs(self, features: np.ndarray) -> np.ndarray:
        """A column for each objective."""
        parts = ([each.mean(features) for each in x] for x in self.objectives.values())
        return np.column_stack([logsumexp(each, axis=0) for each in parts])

    def guessed_costs(self, random: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
        guesses = [[(x.guess(random), at) for x, at in each] for each in self.objectives.values()]
        return lambda features: np.column_stack(
            [np.logaddexp.reduce([x(features[:, at]) for x, at in each]) for each in guesses]
        )

    def guards(self, features: np.ndarray) -> np.ndarray:
        """A column for each limit: the room that the typical corner must leave for the others."""
        guards = np.zeros((len(features), len(self.limits)))
        for place, bound in enumerate(self.limits):
            if gap := self.gaps.get(bound):
                guards[:, place] = np.maximum(gap.mean(features), gap.regression.least)
        return guards

    def distances(self, features: np.ndarray) -> np.ndarray:
        """A column for each limit."""
        means = [each.mean(features) for each in self.limits.values()]
        return np.reshape(means, (len(means), len(features))).T

    def log_chance(self, features: np.ndarray) -> np.ndarray:
        """Of keeping every limit, by Student's t. With normal tails, one miss of a slow check
        would drive the search far away, where trials stop sooner and never learn more of it."""
        total, guards = np.zeros(len(features)), self.guards(features).T
        for (regression, columns), guard in zip(self.limits.values(), guards, strict=True):
            mean, spread = regression.mean_and_spread(features[:, columns])
            inside = -(mean + guard) / np.hypot(spread, _GUARD_DOUBT * guard)
            total += np.log(stdtr(regression.count, np.maximum(inside, -_MOST_SPREADS)))
        return total


class Modeller:
    """Its models depend on the trials alone, and not on what it was asked before."""

    def __init__(self, study: Search) -> None:
        self.study, self.coordinates = study, Coordinates(study)
        self._weights: dict[object, tuple[int, np.ndarray]] = {}

    def models(self, trials: Sequence[Trial]) -> Models:
        study, rows = self.study, self.coordinates.rows([each.point for each in trials])
        features = self.coordinates.features(rows)

        def model(name: object, measure: Measure, scope: Collection[str]) -> Model | None:
            values = np.array([measure(each) for each in trials], float)
            return self._model(name, features, values, scope, trials)

        objectives = {}
        for key in study.objectives:
            parts = [
                model((key, blocks), _of_blocks(key, blocks), scope)
                for blocks, scope in study.parts(key).items()
            ] or [model(key, self._cost(key, trials), study.scope(key))]
            if found := [each for each in parts if each]:
                objectives[key] = found
        limits, gaps = {}, {}
        for key, limit in study.limits.items():
            # A dead end says nothing of the rest, and would make the limit look hopeless there.
            name, dead_end = study.dead_ends().get(key, ("", ""))
            telling = [each for each in trials if each.point.get(name) != dead_end]
            for sign, value in ((-1, limit.min), (1, limit.max)):
                if value is None:
                    continue
                if any(map((bound := Bound(key, sign, value)).is_near, telling)):
                    limits[bound] = model(bound, _of_some(bound.typical, telling), study.scope(key))
                    # A circuit that no score feels at the typical corner can fail at another.
                    reach = study.space if key in SCORE_FIGURES else study.scope(key)
                    if gap := model((bound, "gap"), bound.gap, reach):
                        gaps[bound] = gap
        if any(each.state == "FAIL" for each in trials):
            failing = model(_FAILED, lambda x: 1 if x.state == "FAIL" else -1, study.space)
            limits[Bound(_FAILED, 1, 0)] = failing
        known = {bound: each for bound, each in limits.items() if each}
        return Models(self.coordinates, trials, rows, objectives, known, gaps)

    def _model(
        self,
        name: object,
        features: np.ndarray,
        values: np.ndarray,
        scope: Collection[str],
        trials: Sequence[Trial],
    ) -> Model | None:
        columns = self.coordinates.features_of(scope)

        def data(count: int) -> tuple[np.ndarray, np.ndarray]:
            kept = np.flatnonzero(np.isfinite(values[:count]))
            if len(kept) > _MOST_TRIALS:  # the feasible ones and the latest
                kept = kept[np.argsort([trials[x].feasible * count / 2 + x for x in kept.tolist()])]
            return features[kept[-_MOST_TRIALS:]][:, columns], values[kept[-_MOST_TRIALS:]]

        if not np.isfinite(values).any():
            return None
        fitted_on = len(values) - len(values) % _REFIT_EVERY
        if np.isfinite(values[:fitted_on]).sum() < 3:
            return Model(Regression(*data(len(values))), columns)
        if self._weights.get(name, (None,))[0] != fitted_on:
            self._weights[name] = fitted_on, Regression(*data(fitted_on)).fit().weights
        return Model(Regression(*data(len(values)), self._weights[name][1]), columns)

    def _cost(self, key: str, trials: Sequence[Trial]) -> Measure:
        """A figure that can change its sign has no logarithm, and counts by its spread."""
        first = [x for each in trials[:_REFIT_EVERY] if (x := each.figures.get(key)) is not None]
        sign = -1 if key in self.study.maximized else 1
        least, spread = min(first, default=1), float(np.ptp(first or [0]))

        def cost(trial: Trial) -> float | None:
            if (figure := trial.figures.get(key)) is None:
                return None
            if key in SCORE_FIGURES:
                return math.log(max(1 - figure, _LEAST_ERROR))
            if key.endswith("_db"):
                return sign * _NEPERS_A_DB * figure
            return sign * math.asinh(figure / (least / 100 if least > 0 else spread or 1))

        return cost


def _of_blocks(key: str, blocks: Collection[str]) -> Measure:
    def cost(trial: Trial) -> float | None:
        total = sum(each[key] for name, each in trial.blocks.items() if name in blocks)
        return math.log(total) if total > 0 else None

    return cost


def _of_some(measure: Measure, trials: Sequence[Trial]) -> Measure:
    numbers = {each.number for each in trials}
    return lambda trial: measure(trial) if trial.number in numbers else None
