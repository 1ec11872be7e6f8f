from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from behavioral.analog.waveform import Waveform
from behavioral.gaps import find_gaps
from behavioral.recording import Gap, Recording
from behavioral.synthetic import Wearer, simulate_wearer, synthetic_strip
from circuits.errors import InputError
from explore import characterize, example_recording, score_beats
from explore.chip.scoring import match_beats
from explore.recordings.unscored import is_scored

FILLS = {"missing": np.nan, "zeros": 0.0, "rail": 0.02}


@pytest.fixture(scope="module")
def chip():
    return characterize()


def wearer(rate_bpm=72, morphology="normal", duration_s=60, **options):
    options = {"variability": 0.02, "wander_vrms": 1e-4, "muscle_vrms": 1e-5} | options
    return simulate_wearer(Wearer(rate_bpm, morphology, **options), duration_s)


def filled(recording, value, *spans_s):
    volts = np.array(recording.signal_v)
    for span_s in spans_s:
        volts[slice(*(round(each * recording.sample_rate_hz) for each in span_s))] = value
    return replace(recording, signal_v=volts)


def assert_all_normal_and_only_true_beats(output, recording, excused_s):
    beats, labels = output.beats, recording.labels
    assert score_beats(beats, labels).qrs.false_positives == 0
    assert score_beats(beats, labels, excused_s).qrs.false_negatives == 0
    assert is_scored(beats.times_s, [(gap.start_s, gap.stop_s) for gap in output.gaps]).all()
    assert set(beats.classes) == {"N"}


@given(st.integers(1, 1500))
def test_gaps_are_found_to_the_sample_whatever_the_piece(piece):
    volts = np.random.default_rng(0).normal(size=1500)
    volts[:30] = volts[700:750] = volts[[100, 300, 600, 601, 1499]] = np.nan
    volts[200:300] = volts[301:400] = 1.0  # A lone missing sample does not end a flat stretch.
    volts[900:1050] = 2.0  # Too short.
    volts[1100:1300], volts[1300:1499] = 3.0, -3.0
    gaps, bridged_s = find_gaps(volts, 100.0, piece)
    assert gaps == (
        Gap(0, 0.3, "missing"),
        Gap(2, 4, "flat"),
        Gap(7, 7.5, "missing"),
        Gap(11, 14.99, "flat"),
    )
    assert bridged_s == 0.05


@given(st.lists(st.tuples(st.sampled_from([0, 1, np.nan]), st.integers(1, 200)), min_size=1))
def test_a_whole_signal_has_the_gaps_that_one_read_sample_by_sample_has(runs):
    volts = np.concatenate([np.full(length, value, float) for value, length in runs])
    assert find_gaps(volts, 100.0, len(volts)) == find_gaps(volts, 100.0, 1)


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize(
    ("rate_bpm", "morphology"), [(45, "tall-t"), (72, "tall-p"), (130, "biphasic")]
)
def test_a_gap_spoils_nothing_wherever_it_cuts_the_beat(chip, fill, rate_bpm, morphology):
    recording = wearer(rate_bpm, morphology)
    for start_s in 25 + np.linspace(0, 60 / rate_bpm, 12):
        span_s = (start_s, start_s + 5.3)
        output = chip.process(filled(recording, FILLS[fill], span_s))
        (gap,) = output.gaps
        assert (gap.start_s, gap.stop_s) == pytest.approx(span_s, abs=0.002)
        assert gap.kind == ("missing" if fill == "missing" else "flat")
        assert_all_normal_and_only_true_beats(output, recording, [(start_s - 0.3, start_s + 6)])


@pytest.mark.parametrize("length_s", [0.05, 0.2, 1.0])
def test_a_dropout_costs_only_the_beats_in_it(chip, length_s):
    recording = wearer(morphology="tall-t", duration_s=240)
    spans_s = [(start_s, start_s + length_s) for start_s in np.arange(10, 235, 4.37)]
    output = chip.process(filled(recording, np.nan, *spans_s))
    excused_s = [(start_s - 0.04, stop_s + 0.04) for start_s, stop_s in spans_s]
    assert_all_normal_and_only_true_beats(output, recording, excused_s)


def test_a_lone_missing_sample_costs_no_beat_even_on_the_r_peak(chip):
    whole = example_recording()
    unbroken = chip.process(whole).beats
    volts = np.array(whole.signal_v)
    volts[np.rint(unbroken.times_s * 360).astype(int)] = np.nan
    output = chip.process(replace(whole, signal_v=volts))
    assert output.gaps == () and output.bridged_s == pytest.approx(len(unbroken) / 360)
    assert (match_beats(output.beats.times_s, unbroken.times_s) >= 0).all()
    assert len(output.beats) == len(unbroken)


@pytest.mark.parametrize(("offset_v", "amplitude_v"), [(0.3, -0.3e-3), (-0.5, 3e-3)])
def test_the_lead_may_come_back_with_another_offset_shape_size_and_rate(
    chip, offset_v, amplitude_v
):
    before, after = wearer(55), wearer(110, "left-block", amplitude_v=amplitude_v)
    volts = np.r_[before.signal_v[: 30 * 360] - offset_v, after.signal_v[30 * 360 :] + offset_v]
    output = chip.process(filled(replace(after, signal_v=volts), np.nan, (25, 30)))
    score = score_beats(output.beats, after.labels, [(0, 33)]).qrs
    assert score.f1 == 1 and set(output.beats.classes) == {"N"}
    assert score_beats(output.beats, after.labels, [(0, 25)]).qrs.false_positives == 0


@pytest.mark.parametrize("rate_bpm", [50, 72, 80, 130])
def test_no_change_of_size_or_rate_across_a_gap_is_called_ectopic(chip, rate_bpm):
    before, after = wearer(), wearer(rate_bpm)
    for gain in np.geomspace(0.5, 2, 21):
        volts = np.r_[before.signal_v[: 30 * 360], gain * after.signal_v[30 * 360 :]]
        output = chip.process(filled(replace(after, signal_v=volts), np.nan, (25, 30)))
        assert set(output.beats.classes) == {"N"}, gain


def test_an_unchanged_lead_has_its_ventricular_beats_found_again_within_seconds(chip):
    recording = wearer(ventricular=0.3)
    for stop_s in range(30, 40):
        beats = chip.process(filled(recording, np.nan, (25, stop_s))).beats
        assert score_beats(beats, recording.labels, [(0, stop_s + 3)]).ventricular.f1 == 1


@pytest.mark.parametrize("fill", FILLS)
def test_a_recording_may_start_and_end_with_a_gap(chip, fill):
    recording = wearer()
    raised = replace(recording, signal_v=recording.signal_v + 0.4)
    output = chip.process(filled(raised, FILLS[fill], (0, 10), (50, 60)))
    assert [(gap.start_s, gap.stop_s) for gap in output.gaps] == [(0, 10), (50, 60)]
    assert_all_normal_and_only_true_beats(output, recording, [(0, 10.7), (49.7, 60)])


def test_asystole_and_a_slow_clean_rhythm_are_no_gaps(chip):
    noise_v = np.random.default_rng(0).normal(0, 5e-6, 3600)
    assert chip.process(filled(wearer(), noise_v, (20, 30))).gaps == ()
    assert chip.process(synthetic_strip(30)).gaps == ()


def test_intervals_heart_rate_and_states_do_not_count_a_gap(chip):
    output = chip.process(filled(wearer(duration_s=480), 0.0, (190, 250)))
    detections = output.detections
    intervals_s = detections.rr_counts / detections.sample_rate_hz
    assert np.sum(intervals_s == 0) == 2 and intervals_s.max() < 1
    rates_bpm = detections.heart_rate_bpm
    assert np.isnan(rates_bpm[192:258]).all() and np.isfinite(rates_bpm[262:]).all()
    assert np.nanmax(np.abs(rates_bpm[62:] - 72)) < 8
    judged_s = output.states.epochs.start_s[output.states.states != ""]
    assert judged_s.tolist() == [90, 120, 150, 330, 360, 390, 420, 450]


@pytest.mark.parametrize("length", [1, 5, 3600])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0.3])
def test_nothing_gives_nothing(chip, length, value):
    assert len(chip.process(Recording("", np.full(length, value), 360.0)).beats) == 0


def test_an_empty_signal_is_refused():
    with pytest.raises(InputError, match="0 samples"):
        Waveform.from_samples(np.empty(0), 360.0)
