import numpy as np
import pytest

from behavioral.recording import Beats, Recording
from circuits.spice import Conditions
from explore import Design, InputError, characterize
from explore.chip.characterization import conditions_for
from explore.design.limits import Limit
from explore.jobs.search.examiner import Job
from explore.jobs.search.exploration import examiner_for
from explore.jobs.search.noise import add_noise, with_noise
from explore.jobs.search.robustness import Robustness
from explore.jobs.search.screening import screen
from explore.jobs.search.study import load_study
from explore.recordings import load_cohort

pytestmark = pytest.mark.slow

PLAIN = {"classifier.controller": "none"}


@pytest.mark.parametrize("rate_hz", [250, 360])
def test_noise_is_added_at_the_level_asked(rate_hz):
    # Pulses of 2 mV have the power of a sine of that height: 0.5 mV².
    signal_v = np.zeros(100 * rate_hz, np.float32)
    signal_v[rate_hz::rate_hz] = 2e-3
    pulses = Recording("p", signal_v, rate_hz, Beats(np.arange(1.0, 100), np.full(99, "N")))
    hum = 7 * np.sin(2 * np.pi * 10 * np.arange(7200) / 360)
    added = add_noise(pulses, hum, 360, 12, seed=0).signal_v - signal_v
    assert 10 * np.log10(0.5e-6 / np.var(added)) == pytest.approx(12, abs=0.05)


def test_recorded_noise_costs_accuracy_and_is_named(database, small_study, tmp_path):
    extra = f'[robustness]\nnoise = "em"\nsnr_db = 0\nnoise_data = "{database("nstdb")}"'
    study, clean = load_study(small_study(extra=extra, **PLAIN)), load_cohort()
    noisy = with_noise(clean, study.robustness, None, 0)
    before, after = (examiner_for(study, x, 0).examine(Job(0, {})) for x in (clean, noisy))
    assert after.figures["qrs_f1"] < before.figures["qrs_f1"] - 0.03
    assert "electrode motion" in noisy.notes[-1] and "0 dB" in noisy.notes[-1]
    with pytest.raises(InputError, match="nstdb.em.hea: .*physionet"):
        with_noise(clean, study.robustness.replace(noise_data=None), tmp_path / "mitdb", 0)


def test_a_limit_kept_at_the_typical_corner_can_be_missed_at_the_worst(small_study):
    typical = characterize(Design().with_values(PLAIN)).figures["amplifier_power_w"]
    limit = f"[limits]\namplifier_power_w = {{ max = {1.05 * typical} }}\n[robustness]\n"
    easy, hard = (
        examiner_for(load_study(small_study(extra=limit + line, **PLAIN)), load_cohort(), 0)
        for line in ("", 'corners = "worst"')
    )
    assert easy.examine(Job(0, {})).feasible
    trial = hard.examine(Job(0, {}))
    assert trial.missed == ["amplifier_power_w"] and trial.figures["amplifier_power_w"] == typical
    assert trial.worst["amplifier_power_w"] > 1.05 * typical
    beaten = hard.examine(Job(0, {}, rivals=[(0.0, 0.0, -1.0)]))
    assert (beaten.state, beaten.feasible, beaten.worst) == ("PRUNED", False, {})


def test_a_scout_meets_few_checks_and_first_those_that_stopped_others(small_study):
    def scouted(most, suspects):
        extra = f'[limits]\nadc_power_w = {{ max = {most} }}\n[robustness]\ncorners = "worst"'
        examiner = examiner_for(load_study(small_study(extra=extra, **PLAIN)), load_cohort(), 0)
        return examiner.examine(Job(0, {}, (), suspects, is_scout=True))

    easy = scouted(1e-6, [])
    assert easy.is_unconfirmed and not easy.feasible
    last = "whole chip: ss, low C, 110% supply, 45 °C"
    warned, unwarned = (scouted(easy.figures["adc_power_w"], x) for x in ([last], []))
    assert warned.missed == unwarned.missed == ["adc_power_w"]
    assert warned.stopped_at == last != unwarned.stopped_at


def test_a_scout_that_has_met_every_check_is_feasible(small_study):
    extra = "[limits]\npower_w = { max = 1e-4 }\n[robustness]\ndies = 1"
    examiner = examiner_for(load_study(small_study(extra=extra, **PLAIN)), load_cohort(), 0)
    assert examiner.examine(Job(0, {}, is_scout=True)).feasible


def test_hot_dies_are_other_dies_and_count_in_the_worst_figures(small_study):
    def examined(asking):
        extra = f"[limits]\npower_w = {{ max = 1e-4 }}\n[robustness]\n{asking}"
        examiner = examiner_for(load_study(small_study(extra=extra, **PLAIN)), load_cohort(), 0)
        return examiner.examine(Job(0, {}))

    usual, hot = examined("dies = 1"), examined("hot_dies = 1")
    assert hot.worst["power_w"] > 1.1 * usual.worst["power_w"]  # CV² alone gives 1.21
    sites = Robustness(dies=1, hot_dies=2).conditions(Conditions())
    assert [(x.die, x.temperature_c) for x in sites] == [(1, 37), (2, 45), (3, 45)]


def test_textile_electrodes_are_the_designs(small_study):
    study = load_study(small_study(extra='[robustness]\nelectrodes = "textile"'))
    assert study.design_at({}, 0).electrodes.kind == "textile"


@pytest.mark.parametrize("bits", [8, 12])
def test_the_screen_rules_out_only_what_the_whole_chip_would_miss(bits):
    design = Design().with_values(PLAIN | {"adc.bits": bits})
    whole, conditions = characterize(design).figures, conditions_for(design)
    keys = ("noise_vrms", "power_w", "area_m2", "enob", "input_range_v")
    known, ruled_out = screen(
        design, conditions, {x: Limit(min=whole[x], max=whole[x]) for x in keys}
    )
    assert ruled_out == {} and known.items() <= whole.items()
    far = {x: Limit(min=2 * whole[x]) if x in keys[3:] else Limit(max=whole[x] / 9) for x in keys}
    assert screen(design, conditions, far)[1].keys() == set(keys)
