"""Scores in use, their intervals and ties, and what is fitted to a design."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch
from scipy.stats import bootstrap, spearmanr

from behavioral.analog.motion import unit_motion
from behavioral.digital.qrs import beats_by_threshold, detect_qrs
from behavioral.gaps import NO_SPANS
from behavioral.reference.fuzzy import infer
from explore import Design, characterize, example_recording, score_beats, synthetic_recording
from explore.chip import patient_scores as scores
from explore.chip.evaluation import Prepared
from explore.chip.patients import meet
from explore.jobs.search import fitting
from explore.jobs.search.examiner import Job
from explore.jobs.search.exploration import examiner_for
from explore.jobs.search.front import on_front
from explore.jobs.search.noise import noise_rms, qrs_rms_v
from explore.jobs.search.standing import flat_stretches, rank_correlation
from explore.jobs.search.study import load_study
from explore.jobs.search.wear import worn
from explore.recordings import load_cohort


def counts(missed):
    """Patients with 1,000 beats each, in one use."""
    table = np.zeros((len(missed), 1, 3, 3))
    table[:, 0, 0, 0], table[:, 0, 0, 1] = 1000 - np.array(missed), missed
    return table


def draws(missed):
    return scores.drawn_scores(counts(missed), "qrs_f1")


def test_an_interval_is_scipys_bootstrap_over_patients():
    missed = np.random.default_rng(0).geometric(0.03, 22)
    wanted = bootstrap((1 - missed / 1000,), np.mean, method="percentile", rng=0)
    found = scores.intervals(draws(missed))
    assert found["qrs_sensitivity"] == pytest.approx(tuple(wanted.confidence_interval), abs=1.5e-3)
    assert "ventricular_f1" not in found and draws([3]) == {}


def test_a_small_steady_difference_counts_and_a_large_uneven_one_is_a_tie():
    missed = np.arange(5, 225, 10)
    assert not scores.are_tied(draws(missed), draws(missed - 1), "accuracy")
    assert scores.are_tied(draws(missed), draws(np.roll(missed, 7) - 5), "accuracy")


def test_the_front_keeps_the_cheaper_of_a_tie_but_no_chain_of_ties_hides_a_better_design():
    usual, scatter = np.full(20, 100), np.resize([30, -30], 20)
    missed = [usual, usual - 4 + scatter, usual - 8]
    drawn = dict(enumerate(map(draws, missed)))
    accuracy = [scores.gross_scores(counts(each), "qrs_f1")["accuracy"] for each in missed]
    trials = pd.DataFrame({"number": range(3), "power_w": [1, 2, 3], "accuracy": accuracy})
    trials = trials.assign(area_m2=1.0, feasible=True)
    assert list(on_front(trials)) == [True, True, True]
    trials["on_front"] = on_front(trials, draws=drawn)
    assert list(trials["on_front"]) == [True, False, True]
    assert flat_stretches(trials, drawn) == [
        {"trial": 0, "tied": [1], "tied_on_front": [], "power_w": [1, 2]}
    ]


def test_the_rank_correlation_is_spearmans():
    tuning, held_out = np.random.default_rng(0).integers(0, 6, (2, 9))
    front = [
        {"accuracy": x, "held_out": {"accuracy": y}} for x, y in zip(tuning, held_out, strict=True)
    ]
    assert rank_correlation(front) == pytest.approx(spearmanr(tuning, held_out).statistic)
    assert rank_correlation(front[:2]) is None and rank_correlation([]) is None


def test_each_use_is_its_own_third_with_its_labels_on_its_beats():
    whole = synthetic_recording(1)
    moving, weak, fast = worn(whole, 0)
    scored = [
        score_beats(x.labels, x.labels, x.unscored_s).qrs.labelled
        for x in (whole, moving, weak, fast)
    ]
    assert scored[0] - 4 <= sum(scored[1:]) <= scored[0]
    assert qrs_rms_v(weak) == pytest.approx(0.2 * qrs_rms_v(whole), rel=0.05)
    assert qrs_rms_v(fast) == pytest.approx(qrs_rms_v(whole), rel=0.1)
    intervals_s = [np.median(np.diff(x.labels.times_s)) for x in (whole, fast)]
    assert intervals_s[0] / intervals_s[1] == pytest.approx(1.5, rel=0.05)
    added_v = moving.signal_v - whole.signal_v[: len(moving.signal_v)]
    assert 20 * np.log10(qrs_rms_v(whole) / noise_rms(added_v, 360)) == pytest.approx(12, abs=2)


def test_motion_has_the_spectrum_of_the_recorded_artefact(database):
    import wfdb

    def shares(signal):
        hz, power = welch(signal, 360, nperseg=3600)
        bands = np.histogram(hz, [1, 2, 3, 5, 8, 12, 20], weights=power)[0]
        return bands / bands.sum()

    recorded = wfdb.rdrecord(str(database("nstdb") / "em")).p_signal[:, 0]
    assert shares(unit_motion(360.0, 0)) == pytest.approx(shares(recorded), rel=0.45)


def test_a_patient_is_scored_with_the_fit_to_the_others():
    """By patient, use, candidate and outcome. Only the first patient gains from the second."""
    outcomes = np.array([[[[10, 90, 0], [100, 0, 0]]], *[[[[100, 0, 0], [95, 5, 0]]]] * 3])
    assert fitting._best_without_each(outcomes) == ([0, 1, 1, 1], 1)
    assert fitting._best_without_each(outcomes[:1]) == ([0], 1)


def test_a_shift_moves_the_programs_answers_along_the_deformity():
    before, after = (
        fitting.fitted_design(Design(), {fitting.SHIFT: x}).programs.beat for x in (0, 3)
    )
    x1, x2 = np.meshgrid(np.arange(32), np.arange(28))
    assert infer(after, x1, x2 + 3) == pytest.approx(infer(before, x1, x2))


@pytest.mark.slow
def test_one_pass_gives_the_beats_of_every_threshold():
    chip, thresholds = characterize(), [0.05, 0.35, 0.72]
    noisy = worn(synthetic_recording(2), 0)[0]
    for recording in (example_recording(), noisy):
        codes = chip.as_codes(chip.process(recording).codes)
        found = beats_by_threshold(codes, chip.qrs, thresholds, NO_SPANS)
        for samples, threshold in zip(found, thresholds, strict=True):
            alone = detect_qrs(codes.values, 256, 12, chip.qrs.replace(threshold=threshold))
            assert np.array_equal(samples, alone.samples)
    assert len(found[0]) > len(found[-1])


@pytest.mark.slow
def test_fitting_mends_a_design_whose_threshold_and_program_are_off(tmp_path):
    (tmp_path / "study.toml").write_text("default_ranges = false")
    off = fitting.fitted_design(Design(), {fitting.THRESHOLD: 0.08, fitting.SHIFT: -4})
    examiner = examiner_for(load_study(tmp_path / "study.toml", off), load_cohort(), 0)
    trial, chip = examiner.examine(Job(0, {})), examiner.chip(off)
    unfitted = meet(off, chip, examiner.sets["tuning"]).figures(off, chip, "mean_f1")
    assert trial.fitted[fitting.THRESHOLD] > 0.2 and trial.fitted[fitting.SHIFT] > 0
    assert trial.figures["accuracy"] > unfitted["accuracy"] + 0.02
    assert trial.figures["motion_accuracy"] < trial.figures["clean_accuracy"]


@pytest.mark.slow
def test_poorer_electrodes_cost_accuracy_but_their_motion_is_no_waveform_error():
    records = [[Prepared(each)] for each in load_cohort().held_out]
    designs = [Design().with_values({"electrodes.kind": x}) for x in ("wet", "dry", "textile")]
    chips = [characterize(each) for each in designs]
    wet, dry, textile = (
        meet(design, chip, records).figures(design, chip, "mean_f1")["accuracy"]
        for design, chip in zip(designs, chips, strict=True)
    )
    assert wet > dry > textile and wet > textile + 0.02
    still = replace(chips[2].front_end.amplifier.electrodes, motion_vrms=0)
    front_end = replace(
        chips[2].front_end, amplifier=replace(chips[2].front_end.amplifier, electrodes=still)
    )
    waveform = records[0][0].waveform
    assert front_end.waveform_error(waveform) == chips[2].front_end.waveform_error(waveform)
