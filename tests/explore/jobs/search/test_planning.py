"""Scouts and their confirmation, on a chip whose figures are formulas."""

import math
from types import SimpleNamespace

import pytest

from explore.jobs.search.conclusion import findings
from explore.jobs.search.examiner import Trial
from explore.jobs.search.planning import CONFIRM_EVERY, FIRST_SCOUT, planned_jobs
from explore.jobs.search.proposals import Proposer
from explore.jobs.search.sampler import Modeller
from explore.jobs.search.study import load_study

STUDY = """
preset = "heart-rate"
objectives = ["power_w"]
default_ranges = false

[robustness]
corners = "worst"

[limits]
qrs_sensitivity = {}
qrs_positive_predictivity = {}
offset_gain_error = {}
thd = {}
lna_noise_vrms = { max = 3e-6 }

[search]
amplifier.lna_current_a = [10e-9, 600e-9]
amplifier.lna_input_length_m = [0.5e-6, 4e-6]
"""
LAG, TRIALS, HOT = 8, 64, "whole chip: hot"
# The typical corner would take the shortest transistors. The hot one asks for these.
LEAST_W = min(
    100e-9 * (1 + 1 / um) ** 2 + 20e-9 * um for um in (step / 100 for step in range(50, 401))
)


def examine(study, job):
    current, um = (
        job.point["amplifier.lna_current_a"],
        job.point["amplifier.lna_input_length_m"] * 1e6,
    )
    noise, limit = 3e-6 * math.sqrt(100e-9 / current), study.limits["lna_noise_vrms"]
    figures = {"power_w": current + 20e-9 * um, "lna_noise_vrms": noise}
    trial = Trial(job.number, job.point, figures=figures, blocks={"lna": dict(figures)})
    if limit.excess(noise) <= 0:
        noise *= 1 + (not job.is_scout or HOT in job.suspects) / um
        trial.worst, trial.stopped_at = {"lna_noise_vrms": noise}, HOT * (limit.excess(noise) > 0)
        trial.state = "PRUNED" if job.is_scout and not trial.stopped_at else "COMPLETE"
    trial.excesses = {"lna_noise_vrms": limit.excess(noise)}
    return trial


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    (path := tmp_path_factory.mktemp("planning") / "study.toml").write_text(STUDY)
    examiner, jobs, trials = SimpleNamespace(study=load_study(path), seed=0), [], []
    for job in planned_jobs(examiner, trials, TRIALS, LAG):
        jobs.append(job)
        trials.append(examine(examiner.study, job))
    return examiner, jobs, trials


def test_the_search_learns_what_the_corners_take_from_each_size(searched):
    *_, trials = searched
    assert LEAST_W <= min(x.figures["power_w"] for x in trials if x.feasible) < 1.1 * LEAST_W


def test_only_scouts_that_passed_are_confirmed_and_each_at_most_once(searched):
    _, jobs, trials = searched
    assert not any(each.is_scout for each in jobs[:FIRST_SCOUT])
    confirming = [each for each in jobs[FIRST_SCOUT:] if not each.is_scout]
    assert 0 < len(confirming) <= TRIALS / CONFIRM_EVERY
    for job in confirming:
        scout, again = (each for each in trials if each.point == job.point)
        assert scout.is_unconfirmed and not scout.feasible and again.number == job.number


def test_a_study_that_ends_early_names_the_scout_that_it_would_have_confirmed(searched):
    examiner, jobs, trials = searched
    job = next(each for each in jobs[FIRST_SCOUT:] if not each.is_scout)
    scout = next(each.number for each in trials if each.point == job.point)
    before, after = (
        findings(examiner.study, trials[:count], None)["waiting_scouts"]
        for count in (job.number - LAG + 1, job.number + 1)
    )
    assert scout in before and scout not in after


def test_of_several_scouts_the_least_power_times_area_is_confirmed_first():
    study, trials = load_study("find-heart-rate"), []
    for number in range(FIRST_SCOUT):
        figures = {"power_w": 1 + number, "area_m2": (0.99 if number == 9 else 1) / (1 + number)}
        trials.append(Trial(number, {"scout": number}, figures=figures, worst=figures))
    (job,) = planned_jobs(SimpleNamespace(study=study, seed=0), trials, FIRST_SCOUT + 1, 1)
    assert job.point == {"scout": 9} and not job.is_scout


def test_a_study_that_is_carried_on_gets_the_same_jobs(searched):
    examiner, jobs, trials = searched
    for number in (FIRST_SCOUT + 1, 42, 48):
        assert next(planned_jobs(examiner, trials[:number], TRIALS, LAG)) == jobs[number]


def test_a_choice_that_cannot_keep_a_limit_is_not_tried():
    def choices(name):
        proposer = Proposer(load_study(name), 0, 14)
        points = [proposer.propose(number, []) for number in range(1, 14)]
        return [{x[key] for x in points} for key in ("amplifier.lead_off", "classifier.controller")]

    assert choices("find-low-power") == [{"current"}, {"analog", "digital"}]
    assert choices("monitor")[1] == {"analog", "digital", "none"}


@pytest.mark.parametrize(
    "other", ['classifier = ["fuzzy", "petri-net"]', 'classifier_runs_on = "host"']
)
def test_a_chip_needs_no_controller_where_something_else_can_class_its_beats(tmp_path, other):
    (path := tmp_path / "study.toml").write_text("limits.ventricular_f1 = { min = 0.9 }")
    assert load_study(path).dead_ends() == {"ventricular_f1": ("classifier.controller", "none")}
    path.write_text(f"{path.read_text()}\nsearch.algorithms.{other}")
    assert not load_study(path).dead_ends()


def test_the_search_learns_which_circuit_costs_a_score_at_a_corner():
    study, name = load_study("find-heart-rate"), "adc.comparator_capacitance_f"
    assert name not in study.scope("qrs_sensitivity")
    proposer, trials = Proposer(study, 0, 14), []
    for number in range(14):
        point = proposer.propose(number, [])
        worst = {"qrs_sensitivity": 0.996 - 1e-14 / point[name]}
        figures, excesses = {"qrs_sensitivity": 0.996}, {"qrs_sensitivity": 1}
        trials.append(Trial(number, point, "COMPLETE", figures, excesses, worst))
    models = Modeller(study).models(trials)
    rows = models.coordinates.rows([study.starting_point() | {name: x} for x in study.space[name]])
    noisy, quiet = models.guards(models.coordinates.features(rows))[:, 0]
    assert noisy > 1.2 * quiet
