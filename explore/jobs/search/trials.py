"""Running a study's trials up to a total, and their table."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import pandas as pd

from circuits.errors import SimulationError
from explore.chip.patient_scores import Draws, intervals
from explore.jobs.search.examiner import Examining, Job, Trial
from explore.jobs.search.front import on_front
from explore.jobs.search.identity import changed_figures
from explore.jobs.search.planning import planned_jobs
from explore.jobs.search.space import Search
from explore.jobs.search.store import Store
from explore.support.parallel import Pool, Progress


def run_trials(
    store: Store, examiner: Examining, pool: Pool, total: int, progress: Progress
) -> None:
    if _models_changed(store, examiner, pool) or store.is_outdated:
        _evaluate_again(store, examiner, pool, progress)
    first, jobs = len(store.trials), planned_jobs(examiner, store.trials, total, pool.window)
    progress("Trials", first, max(total, first))
    with closing(pool.in_processes(Examining.examine, examiner, jobs)) as examined:
        for _, trial in examined:
            store.add(trial)
            progress("Trials", len(store.trials), total)


def _models_changed(store: Store, examiner: Examining, pool: Pool) -> bool:
    """Judged by the stored trial that has the most figures."""
    stored = max(store.trials, key=lambda each: len(each.figures), default=None)
    if stored is None or not stored.figures:
        return False
    unbeatable = [(-math.inf,) * len(examiner.study.objectives)]  # so that no slow check is run
    job = Job(stored.number, stored.point, unbeatable if stored.feasible else ())
    (again,) = pool.run_all(Examining.examine, examiner, [job])
    if again.state == "FAIL":
        raise SimulationError(f"Trial {stored.number} of {store.path} now fails: {again.error}")
    return bool(changed_figures(stored, again))


def _evaluate_again(store: Store, examiner: Examining, pool: Pool, progress: Progress) -> None:
    """Figures of old and new models must not compete on one front."""
    jobs = [Job(each.number, each.point) for each in store.trials]
    found = pool.run_all(Examining.examine, examiner, jobs, "Stored trials, anew", progress)
    pairs = zip(found, store.trials, strict=True)
    store.renew([replace(new, earlier=old.figures) for new, old in pairs])


def trial_table(
    study: Search, trials: Sequence[Trial], draws: Mapping[int, Draws] | None = None
) -> pd.DataFrame:
    """A row for each trial; `missed` names the limits that it was seen to miss.

    `draws` are the scores of those that met the patients, by their numbers.
    """
    draws = draws or {}
    extras = [
        {f"fitted.{key}": value for key, value in trial.fitted.items()}
        | {
            f"block.{name}.{key}": cost[key]
            for name, cost in trial.blocks.items()
            for key in ("power_w", "area_m2", *["is_estimate"] * cost["is_estimate"])
        }
        | {
            f"{side}.{key}": value
            for key, ends in intervals(draws.get(trial.number, {})).items()
            for side, value in zip(("low", "high"), ends, strict=True)
        }
        for trial in trials
    ]
    rows = [
        {
            "number": trial.number,
            "state": trial.state,
            "feasible": trial.feasible,
            **trial.point,
            **trial.figures,
            **{f"worst.{key}": value for key, value in trial.worst.items()},
            **{f"earlier.{key}": value for key, value in trial.earlier.items()},
            **extra,
            "missed": " ".join(trial.missed),
            "error": trial.error,
            "stopped_at": trial.stopped_at,
        }
        for trial, extra in zip(trials, extras, strict=True)
    ]
    worst = [f"worst.{key}" for key in study.limits] * study.has_corners
    leading, every = study.columns(dict.fromkeys(key for x in trials for key in x.figures))
    earlier = [f"earlier.{key}" for key in every if any(key in x.earlier for x in trials)]
    figures = [*every, *sorted({key for each in extras for key in each}), *worst, *earlier]
    columns = ["number", "state", "feasible", *leading, *study.space, *figures]
    columns += ["missed", "error", *["stopped_at"] * study.sends_scouts]
    table = pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))
    table = table.astype(dict.fromkeys(figures, float)).copy()  # in one block, or pandas warns
    front = on_front(table, study.objectives, study.maximized, draws)
    # A sampler may draw a point twice.
    front.loc[front] = ~table[front].duplicated([*study.space, *study.objectives])
    table.insert(3 + len(leading), "on_front", front)
    return table
