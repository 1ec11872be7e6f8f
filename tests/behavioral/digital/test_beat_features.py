"""Rhythms are drawn here beat by beat, so that the truth is known and no detector is involved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from behavioral.digital.features import FEATURE_TOP, WAIT_S, BeatMeter
from behavioral.reference.fuzzy import infer
from circuits.errors import InputError
from explore.design.programs import load_program

# Gaussian waves: (time from the R peak, width, height).
NARROW = ((-0.16, 0.02, 0.1), (0, 0.010, 1), (0.026, 0.008, -0.25), (0.24, 0.04, 0.25))
TURNED = ((-0.16, 0.02, 0.1), (-0.025, 0.008, 0.5), (0, 0.011, -0.9), (0.24, 0.04, 0.25))
WIDE = ((0, 0.026, -1.3), (0.05, 0.02, -0.3), (0.22, 0.05, 0.5))
# Each letter's shape, the interval before it, and its class. P follows a pause; R is in a run.
KINDS = {
    "N": (NARROW, 0.8, "N"),
    "P": (NARROW, 1.1, "N"),
    "T": (TURNED, 0.8, "N"),
    "S": (NARROW, 0.5, "S"),
    "V": (WIDE, 0.5, "V"),
    "R": (WIDE, 0.38, "V"),
}
MIXED = "N" * 30 + "VPNNNNSPNNNN" * 4 + "VP" * 10 + "NNN"


def draw(pattern, rate_hz=256, bits=12, gain=0.1, intervals_s=None):
    times_s = np.cumsum(
        [KINDS[each][1] for each in pattern] if intervals_s is None else intervals_s
    )
    signal = np.random.default_rng(0).normal(0, 0.005, int((times_s[-1] + 0.7) * rate_hz))
    for letter, time_s in zip(pattern, times_s, strict=True):
        near = np.arange(int((time_s - 0.3) * rate_hz), int((time_s + 0.5) * rate_hz))
        for centre, width, height in KINDS[letter][0]:
            signal[near] += height * np.exp(
                -0.5 * ((near / rate_hz - time_s - centre) / width) ** 2
            )
    codes = np.rint((0.5 + gain * signal) * 2**bits).astype(np.uint16)
    return codes, np.rint(times_s * rate_hz).astype(int), rate_hz, bits


def beat_features(codes, peaks, rate_hz, bits):
    meter = BeatMeter(rate_hz, bits, delay=0)
    meter.feed(codes, peaks)
    return meter.finish()


def classify(pattern, **options):
    program = load_program("beat")
    index = infer(program, *beat_features(*draw(pattern, **options)))
    return "".join(np.array(program.classes)[program.decide(index)])


def truth(pattern):
    return "".join(KINDS[letter][2] for letter in pattern)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gain": -0.1},
        {"gain": 0.02},
        {"gain": 0.3, "bits": 6},
        *({"rate_hz": rate_hz} for rate_hz in (100, 128, 200, 333.3, 512, 1024)),
    ],
    ids=str,
)
def test_classes_do_not_depend_on_gain_polarity_rate_or_bits(options):
    assert classify(MIXED, **options) == truth(MIXED)


@pytest.mark.parametrize(
    "pattern",
    ["VP" * 200, "VRP" * 100, "N" * 30 + "V" + "R" * 3000 + "PNNN"],
    ids=["bigeminy from the start", "mostly ventricular", "19 minutes of tachycardia"],
)
def test_ventricular_beats_never_become_the_reference(pattern):
    assert classify(pattern)[24:] == truth(pattern)[24:]


def test_a_new_shape_that_keeps_time_is_learnt_and_the_old_one_remembered():
    pattern = "N" * 200 + "T" * 40 + "NNTT" * 10 + "VPNN"
    assert classify(pattern)[220:] == truth(pattern)[220:]


def test_a_sudden_fast_run_is_supraventricular_but_a_gradual_rise_is_not():
    assert classify("N" * 150 + "S" * 30)[150:] == "S" * 30
    rising_s = np.r_[np.full(150, 0.8), np.linspace(0.8, 0.5, 30), np.full(30, 0.5)]
    assert classify("N" * 210, intervals_s=rising_s) == "N" * 210


def test_short_intervals_in_an_irregular_rhythm_are_seldom_called_premature():
    intervals_s = np.random.default_rng(1).uniform(0.5, 1.1, 400)
    called = classify("N" * 400, intervals_s=intervals_s)[100:]
    assert np.mean(intervals_s < 0.8 * 0.8) > 0.2
    assert called.count("N") > 0.97 * len(called)


@given(st.integers(2, len(MIXED) - 2))
def test_a_beat_needs_only_the_stated_signal_and_the_time_of_the_next(beat):
    codes, peaks, *converter = draw(MIXED)
    whole = np.array(beat_features(codes, peaks, *converter))
    codes[peaks[beat] + round(0.42 * 256) :] = 0
    known = peaks[: beat + 2]
    early = np.array(beat_features(codes, known, *converter))
    assert early[:, : beat + 1].tolist() == whole[:, : beat + 1].tolist()


def test_the_wait_for_the_next_beat_is_bounded():
    def last_before(pause_s):
        intervals_s = [0.8] * 20 + [0.5, pause_s]
        return [x[20] for x in beat_features(*draw("N" * 20 + "VN", intervals_s=intervals_s))]

    assert last_before(WAIT_S) == last_before(10.0)


@given(st.integers(0, 1000), st.sampled_from([0, 1, 4095]), st.integers(0, 60))
def test_any_codes_give_whole_steps_in_range(seed, largest, count):
    rng = np.random.default_rng(seed)
    codes = rng.integers(0, largest + 1, 600)
    samples = np.unique(np.r_[rng.integers(0, 600, count), 0, 599][:count])
    for steps in beat_features(codes, samples, 256, 12):
        assert len(steps) == len(samples)
        assert set(steps) <= set(range(FEATURE_TOP + 1))


def test_too_low_a_sample_rate_is_refused():
    with pytest.raises(InputError, match="20 Hz"):
        BeatMeter(20, 12, delay=0)
