import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from behavioral.analog.resampling import band_limited
from behavioral.analog.waveform import LazyWaveform, Waveform
from behavioral.digital.features import BeatMeter
from behavioral.recording import Recording
from behavioral.synthetic import Wearer, simulate_wearer
from explore import characterize, example_recording, score_beats

RATES_HZ = [100, 128.5, 360, 999.9, 2500, 10_000]


@pytest.fixture(scope="module")
def chip():
    return characterize()


@cache
def broken(rate_hz):
    heart = Wearer(variability=0.05, atrial=0.1, ventricular=0.1, muscle_vrms=1e-5)
    recording = simulate_wearer(heart, 40, rate_hz)
    volts = recording.signal_v + np.float32(0.2)
    volts[:: round(0.7 * rate_hz)] = np.nan
    for start_s, stop_s, value in ((12, 12.3, np.nan), (20, 23, 0)):
        volts[round(start_s * rate_hz) : round(stop_s * rate_hz)] = value
    return replace(recording, signal_v=volts)


def results(output):
    beats, detections = output.beats, output.detections
    return beats.times_s, beats.classes, output.features, detections.heart_rate_bpm, output.gaps


class Repeated:
    """A signal over and over, which is never whole in memory."""

    def __init__(self, volts, times):
        self.volts, self.length = volts, times * len(volts)

    def __len__(self):
        return self.length

    def __getitem__(self, span):
        return self.volts.take(np.arange(*span.indices(self.length)), mode="wrap")


@given(st.sampled_from(RATES_HZ), st.floats(0.1, 50), st.sampled_from([0.0, 0.5]))
def test_the_size_of_the_pieces_changes_nothing(chip, rate_hz, piece_s, residue):
    adc = replace(chip.front_end.adc, residues=np.full_like(chip.front_end.adc.residues, residue))
    chip, recording = replace(chip, front_end=replace(chip.front_end, adc=adc)), broken(rate_hz)
    whole = chip.process_waveform(Waveform.from_samples(recording.signal_v, rate_hz), "a")
    lazy = LazyWaveform(recording.signal_v, rate_hz, piece=round(piece_s * rate_hz))
    output = chip.process_codes(chip.front_end.code_pieces(lazy, "a"), lazy.gaps)
    np.testing.assert_equal(results(output), results(whole))
    np.testing.assert_equal(output.codes, whole.codes)
    np.testing.assert_equal(output.detections.filtered, whole.detections.filtered)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_every_input_rate_gives_the_beats(chip, rate_hz):
    recording = broken(rate_hz)
    beats = chip.process(recording).beats
    assert score_beats(beats, recording.labels, [(11.9, 12.4), (19.7, 23.7)]).qrs.f1 == 1


@pytest.mark.parametrize(("up", "down"), [(1, 1), (3, 1), (10, 1), (1, 2), (1, 10)])
def test_resampling_agrees_with_scipy(up, down):
    volts = np.random.default_rng(0).normal(size=1000).astype(np.float32)
    theirs = resample_poly(volts, up, down, window=("kaiser", 9.0), padtype="edge")
    pieces = np.split(volts, [1, 1, 2, 300])
    ours = band_limited(pieces, up, down, len(theirs))
    np.testing.assert_allclose(np.concatenate([*ours]), theirs, atol=1e-3)


def test_without_the_signals_all_else_is_kept(chip):
    kept, lean = (chip.process(example_recording(), keep_signals=each) for each in (True, False))
    assert len(lean.codes) == len(lean.detections.filtered) == 0
    np.testing.assert_equal(results(lean), results(kept))
    assert lean.states.states.tolist() == kept.states.states.tolist() and kept.states.states[-1]


def test_hours_take_no_more_memory_than_their_beats(chip):
    excerpt, peaks, counts = example_recording(), [], []
    for times in (15, 60):
        recording = Recording("long", Repeated(excerpt.signal_v, times), excerpt.sample_rate_hz)
        tracemalloc.start()
        counts.append(len(chip.process(recording, keep_signals=False).beats))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert counts[1] == pytest.approx(4 * counts[0], rel=0.002)
    assert peaks[1] - peaks[0] < 100 * (counts[1] - counts[0])  # Codes would take 1200 bytes.


def test_features_are_the_same_after_two_to_the_31_samples(chip):
    output = chip.process(example_recording())
    codes, peaks, late = output.codes[: 60 * 256], output.detections.samples[3:50], 2**31
    fresh, meter = BeatMeter(256, 12, delay=0), BeatMeter(256, 12, delay=0)
    meter._clock = late
    fresh.feed(codes, peaks)
    meter.feed(codes, peaks + late)
    np.testing.assert_equal(meter.finish(), fresh.finish())
