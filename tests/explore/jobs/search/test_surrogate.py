"""The default sampler and its models, on figures whose optimum and slopes are known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from explore.design.limits import Limit
from explore.jobs.search import insight
from explore.jobs.search.examiner import Trial
from explore.jobs.search.proposals import Proposer
from explore.jobs.search.sampler import Modeller, limit_prices
from explore.jobs.search.sampler.coordinates import Coordinates
from explore.jobs.search.sampler.regression import Regression
from explore.jobs.search.study import load_study

STUDY = """
preset = "heart-rate"
objectives = ["power_w"]
default_ranges = false

[limits]
qrs_sensitivity = {}
qrs_positive_predictivity = {}
offset_gain_error = {}
thd = { max = 0.01 }
lna_noise_vrms = { max = 3e-6 }
gain = { min = 1 }

[search]
amplifier.lna_topology = ["resistor-load", "current-reuse"]
amplifier.lna_current_a = [10e-9, 600e-9]
amplifier.buffer_current_a = [10e-9, 200e-9]
amplifier.low_pass_hz = [40, 160]
adc.bits = [8, 12]
"""
# With current reuse, 50 nA keep the noise and 20 nA the distortion. The ADC takes 8 nW at least.
LEAST_W = 78e-9


def examine(study, number, point):
    lna, buffer = point["amplifier.lna_current_a"], point["amplifier.buffer_current_a"]
    reuse = 1 + (point["amplifier.lna_topology"] == "current-reuse")
    watts = {"lna": lna, "buffer": buffer, "adc": 1e-9 * point["adc.bits"]}
    figures = {"power_w": sum(watts.values()), "thd": 0.01 * (20e-9 / buffer) ** 2, "gain": 50}
    figures["lna_noise_vrms"] = 3e-6 * math.sqrt(100e-9 / (reuse * lna))
    excesses = {key: limit.excess(figures[key]) for key, limit in study.limits.items()}
    blocks = {name: {"power_w": each} for name, each in watts.items()}
    state = "PRUNED" if max(excesses.values()) > 0 else "COMPLETE"
    return Trial(number, point, state, figures, excesses, blocks=blocks)


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    (path := tmp_path_factory.mktemp("surrogate") / "study.toml").write_text(STUDY)
    study, trials = load_study(path), []
    proposer = Proposer(study, 0, 8)
    for number in range(40):
        trials.append(examine(study, number, proposer.propose(number, trials)))
    return study, trials, min((x for x in trials if x.feasible), key=lambda x: x.figures["power_w"])


def test_forty_trials_find_the_least_power_and_say_which_range_it_ends(searched):
    study, _, best = searched
    assert LEAST_W <= best.figures["power_w"] < 1.04 * LEAST_W
    assert insight.edges(study, best)["adc.bits"] == {"end": "low", "can_widen": True}
    assert "amplifier.lna_current_a" not in insight.edges(study, best)


def test_the_slowest_rate_that_the_detector_follows_cannot_be_widened():
    study = load_study()
    for rate_hz, edge in ((100, ("low", False)), (256, ("high", True))):
        trial = Trial(0, study.starting_point() | {"adc.sample_rate_hz": rate_hz})
        assert tuple(insight.edges(study, trial)["adc.sample_rate_hz"].values()) == edge


def test_one_miss_of_a_limit_that_no_other_trial_reached_rules_out_no_region(searched):
    study, trials, best = searched
    study = replace(study, limits={**study.limits, "recovery_s": Limit(max=2)})
    slow = replace(trials[0], figures=trials[0].figures | {"recovery_s": 20})
    with_miss, without = (Modeller(study).models([x, *trials[1:]]) for x in (slow, trials[0]))
    features = without.coordinates.features(without.rows[[best.number]])
    assert 1e-3 < np.exp(with_miss.log_chance(features) - without.log_chance(features)) < 0.5


def test_a_proposal_depends_only_on_the_trials_that_it_may_see(searched):
    study, trials, _ = searched
    for number in (5, 23, 39):
        assert (
            Proposer(study, 0, 8).propose(number, trials[: max(number - 7, 0)])
            == trials[number].point
        )


def test_a_limits_price_is_what_the_formulas_say(searched):
    study, trials, best = searched
    prices = limit_prices(study, trials, best, "power_w")
    saved_w = {"lna_noise_vrms": 50e-9 * (1 - 1.1**-2), "thd": 20e-9 * (1 - 1.1**-0.5), "gain": 0}
    assert prices == pytest.approx({key: x / LEAST_W for key, x in saved_w.items()}, rel=0.15)
    assert (
        list(prices) == list(saved_w)
        and limit_prices(study, trials[:10], trials[0], "power_w") is None
    )


def test_the_regression_finds_a_plane_among_idle_inputs_and_knows_its_doubt():
    random = np.random.default_rng(0)
    x, fresh = random.random((2, 40, 15))

    def truth(x):
        return 3 * x[:, 0] - x[:, 1] + 0.3 * np.sin(4 * x[:, 2])

    mean, spread = Regression(x, truth(x)).fit().mean_and_spread(fresh)
    assert (
        np.abs(mean - truth(fresh)).max() < 0.1
        and np.mean(np.abs(mean - truth(fresh)) < 2 * spread) > 0.9
    )


def test_any_row_of_the_default_space_settles_on_a_valid_design():
    study = load_study()
    coordinates = Coordinates(study)
    rows = coordinates.settled(
        np.random.default_rng(0).uniform(-0.2, 2.2, (60, len(study.space))) / 1.3
    )
    points = [coordinates.point(row) for row in rows]
    assert {study.design_at(point, 0).supply.source for point in points} == {
        "board",
        "reference",
        "cell",
    }
    assert coordinates.rows(points) == pytest.approx(rows, abs=0.05)


def test_a_limit_with_two_sides_is_kept_between_them(tmp_path):
    (tmp_path / "study.toml").write_text(
        STUDY.replace("{ max = 0.01 }", "{ min = 0.002, max = 0.003 }")
    )
    study, trials = load_study(tmp_path / "study.toml"), []
    assert study.limits["thd"] == Limit(min=0.002, max=0.003)
    proposer = Proposer(study, 1, 4)
    for number in range(22):
        trials.append(examine(study, number, proposer.propose(number, trials)))
    assert sum(each.feasible for each in trials[14:]) >= 3
