import itertools
import json
import pickle
import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from behavioral import piecewise
from behavioral.digital.own_methods import FuzzyClassifier, MorphologicalDetector
from behavioral.link.alerts import AlertCounts
from behavioral.link.parameters import PAPER_SYSTEMS
from behavioral.synthetic import Wearer, simulate_wearer
from explore import (
    Design,
    Exploration,
    InputError,
    characterize,
    explore,
    fit,
    monitor,
    run,
    score_beats,
)
from explore.chip.logic import estimate_notes
from explore.chip.wearable import wearable_figures
from explore.design.design import choices_of
from explore.display.pieces import Text
from explore.jobs.search.study import load_study

pytestmark = pytest.mark.slow

DETECTORS, CLASSIFIERS = (choices_of(f"algorithms.{x}") for x in ("detector", "classifier"))
OTHERS = {"detector": "pan-tompkins", "classifier": "petri-net", "notch_hz": 60}
ON_HOST = {"detector_runs_on": "host", "classifier_runs_on": "host"}


def design(**values):
    return Design().with_values({"controller": "digital", **values})


@cache
def chip(**values):
    return characterize(design(**values))


@cache
def patient():
    return simulate_wearer(Wearer(variability=0.03, ventricular=0.1, muscle_vrms=1e-5), 150)


@pytest.mark.parametrize(("detector", "classifier"), [*itertools.product(DETECTORS, CLASSIFIERS)])
def test_any_detector_feeds_any_classifier_past_a_gap(detector, classifier):
    volts = patient().signal_v.copy()
    volts[60 * 360 : 70 * 360] = 0.01
    both = chip(detector=detector, classifier=classifier)
    output = both.process(replace(patient(), signal_v=volts), keep_signals=False)
    score = score_beats(output.beats, patient().labels, ((0, 20), (59, 75)))
    assert score.qrs.f1 == 1 and score.ventricular.f1 > 0.8
    assert not np.any(np.abs(output.beats.times_s - 65) < 5.1) and not len(output.codes)
    rate_bpm = len(patient().labels) * 60 / 150
    assert output.detections.heart_rate_bpm[-1] == pytest.approx(rate_bpm, abs=3)
    assert len(output.states.states) == 5
    assert len(both.process(replace(patient(), signal_v=np.zeros(2000))).beats) == 0


def test_the_chips_own_methods_answer_the_same_behind_the_shared_faces():
    output = chip().process(patient())
    codes = chip().as_codes(output.codes)
    assert np.ptp(codes.values) * codes.step_v == pytest.approx(np.ptp(patient().signal_v), rel=0.1)
    times_s = MorphologicalDetector().detect(codes)
    classes = FuzzyClassifier(Design().programs.beat).classify(codes, times_s)
    assert np.array_equal(times_s, output.beats.times_s)
    assert np.array_equal(classes, output.beats.classes) and "V" in classes
    hosted = chip(**ON_HOST, controller="none").process(patient()).beats
    assert np.array_equal(hosted.classes, classes)


@pytest.mark.parametrize("detector", DETECTORS)
def test_no_beat_is_lost_or_doubled_where_two_pieces_meet(detector, monkeypatch):
    chosen = chip(**OTHERS | {"detector": detector})
    whole = chosen.process(patient())
    monkeypatch.setattr(piecewise, "PIECE_S", 12)
    cut = pickle.loads(pickle.dumps(chosen)).process(patient())
    assert np.abs(cut.codes - whole.codes).max() <= 1
    np.testing.assert_allclose(cut.beats.times_s, whole.beats.times_s, atol=0.005)
    assert np.array_equal(cut.beats.classes, whole.beats.classes)


@given(st.lists(st.integers(0, 20), max_size=8), st.integers(1, 15))
def test_even_pieces_hold_the_same_codes(lengths, length):
    codes = np.arange(sum(lengths))
    pieces = list(piecewise.even_pieces(np.split(codes, np.cumsum(lengths, dtype=int)), length))
    assert [x.tolist() for x in pieces] == [
        codes[start : start + length].tolist() for start in range(0, len(codes), length)
    ]


def test_memory_does_not_grow_with_the_codes(monkeypatch):
    monkeypatch.setattr(piecewise, "PIECE_S", 600)
    chosen, peaks = chip(**OTHERS), []
    codes = chip().process(patient()).codes
    chosen.process_codes([codes])
    for repeats in (16, 48):
        tracemalloc.start()
        chosen.process_codes([codes] * repeats, keep_signals=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 32 * len(codes)  # under a byte for each further code


def test_the_notch_takes_the_hum_from_the_codes():
    hum_v = 1e-3 * np.sin(2 * np.pi * 60 / 360 * np.arange(3600))
    plain, notched = (
        each.process(replace(patient(), signal_v=hum_v)).codes[512:-64].std()
        for each in (chip(), chip(notch_hz=60))
    )
    assert notched < plain / 50


def test_the_hosts_power_by_hand_and_only_once_at_the_battery():
    values = {"detector": "pan-tompkins", "detector_runs_on": "host", "policy": "features"}
    hosted, usual = design(**values), design(policy="features")
    load, blocks = hosted.methods().host_load, chip(**values).blocks
    cycles_hz = 2 * load.additions_hz + 12 * load.multiplications_hz + 3 * load.accesses_hz
    cycles_hz += 40 * 256  # to read the samples, which this policy would leave on the chip
    assert blocks["host"].power_w == pytest.approx(cycles_hz * 1.5e-9)
    assert blocks["host"].area_m2 == 0 and "qrs" not in blocks
    assert blocks["spi"].power_w > 5 * chip(policy="features").blocks["spi"].power_w

    before = wearable_figures(usual, chip(policy="features"), AlertCounts())
    after = wearable_figures(hosted, chip(**values), AlertCounts())
    added_w = chip(**values).power_w - chip(policy="features").power_w
    assert after["system_power_w"] - before["system_power_w"] == pytest.approx(added_w / 0.85)
    assert after["host_power_w"] - before["host_power_w"] == pytest.approx(blocks["host"].power_w)
    # Pan-Tompkins takes 0.7 s longer, and its beats wait 1 s to go back to the chip's classifier.
    assert after["time_to_alert_s"] - before["time_to_alert_s"] == pytest.approx(1.7, abs=0.05)


def test_no_beat_is_reported_before_its_class_can_be_known():
    def delay_s(values):
        return Design().with_values(values).methods().delay_s

    unclassified_s = delay_s({"classifier.controller": "none"})
    for name in ("fuzzy", "adaptive-fuzzy", "petri-net"):
        assert delay_s({"algorithms.classifier": name}) == pytest.approx(unclassified_s + 2)


def test_another_classifier_takes_the_place_of_the_features():
    usual, other = chip().blocks, chip(**OTHERS).blocks
    assert other.keys() - usual.keys() == {"notch", "classifier"}
    assert usual.keys() - other.keys() == {"features"}
    assert {x for x, cost in other.items() if cost.is_estimate} == {"notch", "qrs", "classifier"}
    assert not any(cost.is_estimate for cost in usual.values())
    assert other["fuzzy"].power_w < usual["fuzzy"].power_w and other["qrs"] != usual["qrs"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('detector = "wavelet"\n[adc]\nsample_rate_hz = 64', "'wavelet' cannot work at .* 64"),
        ('notch_hz = 50\nnotch_runs_on = "host"', "notch_runs_on = 'host' cannot feed"),
        ('classifier_runs_on = "host"\n[parts]\nhost_ram_bytes = 2000', "too much .* of RAM"),
        ('detector = "pantompkins"', "'pan-tompkins'"),
    ],
)
def test_what_cannot_work_is_refused_when_the_design_loads(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(f"[algorithms]\n{text}")
    with pytest.raises(InputError, match=f"bad.toml: .*{message}"):
        Design.load(tmp_path / "bad.toml")


@pytest.mark.parametrize("name", ["bhardwaj", "liu", "shih"])
def test_a_papers_design_has_its_system(name):
    assert Design.load(name).system == PAPER_SYSTEMS[name]


def test_the_study_varies_every_algorithm_and_its_report_compares_them(tmp_path):
    space = load_study("algorithms").space
    assert (space["algorithms.detector"], space["algorithms.classifier"]) == (
        DETECTORS,
        CLASSIFIERS,
    )
    assert all(name.startswith("algorithms.") for name in space)
    start = design(detector="wavelet", classifier="petri-net", classifier_runs_on="host")
    result = explore("algorithms", design=start, trials=1, confirm=False, out=tmp_path)
    best = result.summary["recommended"]
    rows = {row["choice"]: row for row in best["algorithms"]}
    assert list(rows) == [*DETECTORS, *CLASSIFIERS, 0, 60]
    chosen = {choice: row["recommended"] for choice, row in rows.items() if row["recommended"]}
    assert chosen == {"wavelet": "chip", "petri-net": "host", 0: "chip"}
    assert rows["wavelet"]["accuracy"] == best["held_out"]["accuracy"] != rows["fuzzy"]["accuracy"]
    assert rows["fuzzy"]["chip"]["power_w"] == chip(detector="wavelet").power_w
    assert rows[60]["host"] is None
    page = (tmp_path / "report.html").read_text()
    assert "Fuzzy Petri net" in page and "Algorithms on the MSP430" in page
    assert "QRS detector (estimate)" in page and "mm² (estimate)" in page

    del best["algorithms"], best["classifies"]
    (tmp_path / "summary.json").write_text(json.dumps(result.summary))
    older = Exploration.load(tmp_path)
    assert "no comparison" in older.show("algorithms_verdict").paragraphs[0]
    assert older.show("algorithms") == older.show("algorithms_plot") == Text([])


def test_a_design_without_a_classifier_says_why_it_finds_no_ectopic_beats(tmp_path):
    blind = design(controller="none")
    summary = run(patient(), blind, out=tmp_path / "run").summary
    assert summary["score"]["ventricular_beats"] and not summary["records"][0]["beats_v"]
    assert "has no classifier" in summary["notes"][0]
    page = monitor(patient(), blind, out=tmp_path / "ward").page
    assert "has no classifier" in page.read_text(encoding="utf-8")

    on_host = design(controller="none", classifier_runs_on="host")
    summary = run(patient(), on_host, out=tmp_path / "host").summary
    assert summary["records"][0]["beats_v"] and not summary["notes"]


def test_a_fit_is_scored_as_the_design_would_run_it_or_says_that_it_is_not():
    on_host = design(controller="none", classifier_runs_on="host", digital_bits=4)
    hosted, on_chip, unused = (
        fit("beat", None, each).summary
        for each in (on_host, design(digital_bits=4), design(controller="none"))
    )
    assert hosted["held_out"] == on_chip["held_out"] != unused["held_out"]
    assert "runs no beat program" in unused["notes"][0]
    assert hosted["notes"] == on_chip["notes"] == unused["notes"][1:]


def test_notes_name_each_block_whose_cost_is_an_estimate():
    notes = estimate_notes(Design().with_values({"detector": "wavelet", "notch_hz": 50}))
    assert [note.split()[1] for note in notes] == ["notch", "detector"]
    assert estimate_notes(Design()) == []
