"""How good a chip and a front the default sampler finds for the default study, over five seeds.

    python tests/benchmarks/samplers.py FOLDER [DATA]

On MIT-BIH it takes about half an hour of two cores. Studies stay in FOLDER, so it carries on if
stopped. The first seed also runs longer, to look for the least power that there is.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from optuna._hypervolume import compute_hypervolume

from explore.jobs.search.exploration import examiner_for
from explore.jobs.search.identity import identity_of
from explore.jobs.search.store import Store
from explore.jobs.search.study import load_study
from explore.jobs.search.trials import run_trials
from explore.recordings import load_cohort
from explore.support.parallel import no_progress, open_pool

BUDGET = 100
# The sampler, the seed and the trials. Lower seeds were used in making the sampler.
RUNS = [("surrogate", seed, BUDGET) for seed in range(6, 10)]
RUNS += [("surrogate", 5, 160), ("tpe-mutation", 5, 500)]
# The box from nothing at full accuracy to 3 µW, 3 mm² and 40 % has a volume of one.
WORST_POWER_W, WORST_AREA_M2, WORST_ACCURACY = 3e-6, 3e-6, 0.4


def hypervolume(trials, set_aside=()):
    kept = (x for x in trials if x.state == "COMPLETE" and set(x.missed) <= set(set_aside))
    figures = [each.figures for each in kept]
    costs = np.array([(x["power_w"], x["area_m2"], 1 - x["accuracy"]) for x in figures])
    costs = costs.reshape(-1, 3) / (WORST_POWER_W, WORST_AREA_M2, 1 - WORST_ACCURACY)
    inside = costs[(costs < 1).all(axis=1)]
    return compute_hypervolume(inside, np.ones(3)) if len(inside) else 0.0


def least_power_w(trials):
    return min((each.figures["power_w"] for each in trials if each.feasible), default=np.inf)


def search(cohort, sampler, seed, total, folder):
    """As `ecgsoc explore --seed SEED --workers 2` does, which can carry it on."""
    examiner = examiner_for(replace(load_study(), sampler=sampler), cohort, seed)
    (folder := folder / f"{sampler}-{seed}").mkdir(parents=True, exist_ok=True)
    store = Store(folder / "study.sqlite", examiner.study, identity_of(examiner))
    with open_pool(2) as pool:
        run_trials(store, examiner, pool, total, no_progress)
    return store.trials


def main(folder, data=None):
    cohort = load_cohort(data)
    studies = {
        (name, seed): search(cohort, name, seed, total, folder) for name, seed, total in RUNS
    }
    least_w = min(map(least_power_w, studies.values()))
    print(
        "| Sampler | Seed | Trials | Feasible | Least µW | Over the least of all | Hypervolume |",
        end="",
    )
    print(" Without the limits asked for if possible |")
    for (name, seed), trials in studies.items():
        for first in (trials[:count] for count in sorted({BUDGET, len(trials)})):
            print(
                f"| {name} | {seed} | {len(first)} | {sum(each.feasible for each in first)} | "
                f"{1e6 * least_power_w(first):.3f} | {least_power_w(first) / least_w:.2f} | "
                f"{hypervolume(first):.3f} | {hypervolume(first, load_study().if_possible):.3f} |"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
