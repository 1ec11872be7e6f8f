"""Samplers and insight on a function whose optimum is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from explore.design.limits import Limit
from explore.jobs.search import insight
from explore.jobs.search.examiner import Trial
from explore.jobs.search.identity import changed_figures
from explore.jobs.search.importance import importance
from explore.jobs.search.proposals import Proposer
from explore.jobs.search.study import load_study

LAG = 8
SPACE = {
    "amplifier.lna_current_a": [20e-9, 600e-9],
    "amplifier.pga_current_a": [12e-9, 60e-9],
    "qrs.threshold": [0.2, 0.5],
}
NOISE = Limit(max=3e-6)


def examine(number, point):
    """Noise falls with the root of the LNA's current, and reaches its limit at 100 nA."""
    lna, pga = point["amplifier.lna_current_a"], point["amplifier.pga_current_a"]
    figures = {"power_w": lna + pga / 10, "noise_vrms": 3e-6 * math.sqrt(100e-9 / lna)}
    excess = NOISE.excess(figures["noise_vrms"])
    state = "PRUNED" if excess > 0 else "COMPLETE"
    return Trial(number, point, state, figures, {"noise_vrms": excess})


def search(study, total, seed=0, finished=()):
    finished, proposer = list(finished), Proposer(study, seed, LAG)
    for number in range(len(finished), total):
        finished.append(examine(number, proposer.propose(number, finished)))
    return finished


@pytest.fixture
def study(small_study):
    def make(sampler="tpe-mutation"):
        extra = f'objectives = ["power_w"]\nsampler = "{sampler}"'
        return load_study(small_study(extra=extra, **SPACE))

    return make


@pytest.mark.parametrize("sampler", ["tpe-mutation", "tpe", "nsga2", "random"])
def test_a_study_depends_on_its_seed_and_not_on_where_it_was_resumed(study, sampler):
    whole = search(study(sampler), 60)
    assert search(study(sampler), 60, finished=whole[:37]) == whole
    assert search(study(sampler), 20, seed=1)[1:] != whole[1:20]
    assert whole[0].point == study().starting_point()


def test_the_search_closes_in_on_the_limit_and_says_that_it_binds(study):
    trials = search(study(), 80)
    best = min((x for x in trials if x.feasible), key=lambda x: x.figures["power_w"])
    assert 100e-9 <= best.point["amplifier.lna_current_a"] <= 110e-9
    assert insight.limit_findings({"noise_vrms": NOISE}, trials, best)["noise_vrms"]["binding"]
    start = insight.limit_findings({"noise_vrms": NOISE}, trials, trials[0])["noise_vrms"]
    assert not start["binding"] and start["margin"] == pytest.approx(1 - math.sqrt(100 / 240))
    assert insight.in_the_way({"noise_vrms": NOISE}, trials) is None


def test_mutation_still_tries_a_choice_that_its_best_trials_have_left(small_study):
    space = SPACE | {"adc.switching": ["conventional", "split"]}
    study = load_study(
        small_study(extra='objectives = ["power_w"]\nsampler = "tpe-mutation"', **space)
    )
    proposer, trials = Proposer(study, 0, LAG), []
    for number in range(120):
        point = proposer.propose(number, trials)
        trials.append(examine(number, point | {"adc.switching": "split"} if number < 80 else point))
    assert sum(each.point["adc.switching"] == "conventional" for each in trials[80:]) >= 5


def test_importance_finds_the_few_parameters_that_matter_among_thirty():
    study = replace(load_study(), sampler="random", objectives=("power_w", "area_m2"))
    proposer, trials, random = Proposer(study, 0, 100), [], np.random.default_rng(0)
    for number in range(40):
        point = proposer.propose(number, trials)
        halved = 0.2 if point["amplifier.lna_topology"] == "current-reuse" else 1
        figures = {"power_w": halved * point["amplifier.lna_current_a"], "area_m2": random.random()}
        trials.append(Trial(number, point, "COMPLETE", figures))
    found = importance(study, trials)
    spread = np.var(np.log([x.point["amplifier.lna_current_a"] for x in trials]))
    step = np.var(
        [np.log(5) * (x.point["amplifier.lna_topology"] == "current-reuse") for x in trials]
    )
    assert found["power_w"] == pytest.approx(
        {
            "amplifier.lna_current_a": spread / (spread + step),
            "amplifier.lna_topology": step / (spread + step),
        }
    )
    assert found["area_m2"] == {} and importance(study, trials[:10]) == {}


def test_with_no_feasible_trial_the_limit_in_the_way_is_named():
    limits = {"gain": Limit(min=100), "thd": Limit(max=0.01)}

    def trial(number, **figures):
        excesses = {key: limits[key].excess(value) for key, value in figures.items()}
        return Trial(number, {}, "PRUNED", figures, excesses)

    early = [trial(0, gain=50), trial(1, gain=60)]
    never = insight.in_the_way(limits, [*early, trial(2, gain=120, thd=0.03)])
    assert never == {"trial": None, "values": {"thd": 0.03}}
    both = [trial(0, gain=50, thd=0.001), trial(1, gain=120, thd=0.011)]
    assert insight.in_the_way(limits, both) == {"trial": 1, "values": {"thd": 0.011}}


def test_margins_of_scores_and_decibels_are_not_flattened():
    assert insight.margin("qrs_sensitivity", Limit(min=0.99), 0.995) == pytest.approx(0.5)
    assert insight.margin("cmrr_db", Limit(min=60), 80) == pytest.approx(0.9)


def test_a_trial_that_gives_other_figures_or_none_is_a_change_of_model():
    figures = {"power_w": 1e-6, "accuracy": 0.97}
    stored = Trial(0, {}, "COMPLETE", figures)
    assert changed_figures(stored, replace(stored, figures=figures | {"accuracy": 0.971})) == []
    worse = replace(stored, figures=figures | {"accuracy": 0.9})
    assert changed_figures(stored, worse) == ["accuracy"]
    assert changed_figures(stored, Trial(0, {}, "PRUNED", {"power_w": 1e-6})) == ["accuracy"]
