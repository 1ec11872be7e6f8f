"""Which design to try next.

Trial n depends only on the seed and on the trials up to n - `lag`, which have all finished by
the time it is drawn. So neither the workers' timing nor an interruption changes a study.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from explore.jobs.search.examiner import Trial
from explore.jobs.search.sampler import TRIAL, Modeller, SurrogateSampler
from explore.jobs.search.space import Search

_OPENING_TRIALS = 12
_POPULATION = 20
# The opening trials draw this share of the parameters anew, and keep the start's other values.
_OPENING_SHARE = 0.5
# How many parameters of a proposal are drawn anew; listed ones are the likelier.
_MUTATION_COUNTS = (0, 1, 2, 3)
_LISTED_WEIGHT = 2
_FAILURE_EXCESS = 10.0

_Points = Sequence[dict[str, Any]]


class Proposer:
    def __init__(self, study: Search, seed: int, lag: int) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._study, self._seed, self._lag = study, seed, lag
        self._space = study.distributions()
        self._memory = optuna.create_study(directions=study.directions())
        self._notes: dict[int, dict[str, Any]] = {}
        self._told = self._asked = 0
        self._modeller = Modeller(study)

    def propose(
        self, number: int, finished: Sequence[Trial], running: _Points = ()
    ) -> dict[str, Any]:
        """`running` are the points of the trials whose results it may not see."""
        if number == 0:
            return self._study.starting_point()
        return self._study.workable(self._varied(number, finished, running))

    def _varied(self, number: int, finished: Sequence[Trial], running: _Points) -> dict[str, Any]:
        if self._study.sampler == "nsga2":  # its generations are formed as it is asked
            for earlier in range(self._asked, number):
                self._draw(earlier, finished, ())
        point = self._draw(number, finished, running)
        self._asked = number + 1
        start = self._study.starting_point()
        if number < _OPENING_TRIALS and self._study.sampler not in ("random", "surrogate"):
            # Most of a wide space misses a limit; near a working design, less does.
            random = np.random.default_rng([self._seed, number, 1])
            count = len(point)
            for name in random.permutation(list(point))[: int(count * (1 - _OPENING_SHARE))]:
                point[str(name)] = start[name]
        point = self._study.rounded(point)
        if number >= _OPENING_TRIALS and self._study.sampler == "tpe-mutation":
            return self._mutated(point, number)
        return point

    def _mutated(self, point: dict[str, Any], number: int) -> dict[str, Any]:
        """Once its best trials agree on a listed value, TPE never tries another."""
        random = np.random.default_rng([self._seed, number, 2])
        count = min(int(random.choice(_MUTATION_COUNTS)), len(point) // 3)
        if not count:
            return point
        listed = {name: self._study.listed(name) for name in point}
        weights = np.array([_LISTED_WEIGHT if each else 1 for each in listed.values()])
        anywhere = optuna.samplers.RandomSampler(int(random.integers(2**32)))
        drawn = optuna.create_study(sampler=anywhere).ask(self._space).params
        for name in map(str, random.choice(list(point), count, False, weights / weights.sum())):
            others = [each for each in listed[name] if each != point[name]]
            point[name] = others[random.integers(len(others))] if others else drawn[name]
        return self._study.rounded(point)

    def _draw(self, number: int, finished: Sequence[Trial], running: _Points) -> dict[str, Any]:
        while self._told <= number - self._lag:
            self._tell(finished[self._told])
            self._told += 1
        with warnings.catch_warnings(action="ignore"):
            self._memory.sampler = self._sampler(number, running)
            asked = self._memory.ask(self._space)
            frozen = self._memory.tell(asked, state=TrialState.FAIL)  # which samplers pass over
        self._notes[number] = frozen.system_attrs
        return dict(asked.params)

    def _sampler(self, number: int, running: _Points) -> optuna.samplers.BaseSampler:
        if self._study.sampler == "surrogate":
            return SurrogateSampler(self._modeller, self._seed, number, running)
        seed = int(np.random.SeedSequence([self._seed, number]).generate_state(1)[0])
        if self._study.sampler == "random":
            return optuna.samplers.RandomSampler(seed)
        if self._study.sampler == "nsga2":
            return optuna.samplers.NSGAIISampler(population_size=_POPULATION, seed=seed)
        return optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=_OPENING_TRIALS, multivariate=True, constant_liar=False
        )

    def _tell(self, trial: Trial) -> None:
        """Samplers rank designs that miss a limit by their excess alone, so a trial with no
        objectives still teaches them where not to go."""
        objectives = self._study.objectives
        is_whole = trial.state == "COMPLETE" or (trial.state == "PRUNED" and not trial.missed)
        excess = sum(min(each, _FAILURE_EXCESS) for each in trial.excesses.values() if each > 0)
        self._memory.add_trial(
            optuna.trial.create_trial(
                params=trial.point,
                distributions=self._space,
                values=[trial.figures[key] if is_whole else 0.0 for key in objectives],
                constraints={"limits": _FAILURE_EXCESS if trial.state == "FAIL" else excess},
                user_attrs={TRIAL: trial},
                system_attrs=dict(self._notes.pop(trial.number, {})),
            )
        )
