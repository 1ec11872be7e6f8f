from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from behavioral.digital.hrv import epoch_features
from circuits.errors import InputError


def modulated(duration_s, tones, interval_s=0.6):
    """Beat times whose intervals carry the (hertz, seconds) sinusoids given."""
    times = [0.1]
    while times[-1] < duration_s:
        swing = sum(size * np.sin(2 * np.pi * hz * times[-1]) for hz, size in tones)
        times.append(times[-1] + interval_s + swing)
    return np.array(times)


TWO_TONES = modulated(360, [(0.1, 0.03), (0.25, 0.02)])


@pytest.mark.parametrize(("hz", "band"), [(0.02, "vlf_s2"), (0.1, "lf_s2"), (0.25, "hf_s2")])
def test_a_tone_puts_half_its_squared_amplitude_in_its_band(hz, band):
    features = epoch_features(modulated(240, [(hz, 0.03)]), 240)
    powers = {name: getattr(features, name)[-1] for name in ("vlf_s2", "lf_s2", "hf_s2")}
    # Straight lines between beats are a low-pass filter, of gain sinc squared.
    assert powers[band] == pytest.approx(0.03**2 / 2 * np.sinc(hz * 0.6) ** 4, rel=0.03)
    assert powers[band] > 0.98 * sum(powers.values())


def test_inputs_are_the_rounded_logarithms():
    features = epoch_features(TWO_TONES, 360)
    valid = features.valid
    assert valid.tolist() == [False] * 3 + [True] * 9
    assert features.x1[valid] == pytest.approx(np.log2(features.rmssd_s[valid] * 1e3), abs=0.13)
    ratio = features.lf_s2[valid] / features.hf_s2[valid]
    assert features.x2[valid] == pytest.approx(np.log2(ratio), abs=0.38)


def test_figures_agree_with_sleepecg_on_a_real_night(database):
    import wfdb
    from sleepecg import SleepRecord, extract_features

    times_s = wfdb.rdann(str(database("slpdb") / "slp01a"), "ecg").sample / 250
    times_s = times_s[times_s < 3610]
    ours = epoch_features(times_s, 3600)
    record = SleepRecord(
        sleep_stages=np.zeros(120), sleep_stage_duration=30, heartbeat_times=times_s
    )
    with np.errstate(all="ignore"), pytest.warns():
        (theirs,), _, _ = extract_features(
            [record], lookback=90, lookforward=30, feature_selection=["RMSSD", "LF", "HF"]
        )
    valid = ours.valid & (ours.start_s > 90)  # sleepecg gives no spectrum before the first beat.
    assert valid.sum() > 110
    assert np.median(np.abs(ours.rmssd_s[valid] / theirs[valid, 0] - 1)) < 0.01
    # sleepecg applies no window and ends HF at 0.4 Hz, so epochs differ but the night agrees.
    for mine, other in ((ours.lf_s2, theirs[:, 1]), (ours.hf_s2, theirs[:, 2])):
        assert np.median(mine[valid] / other[valid]) == pytest.approx(1, abs=0.15)


def test_band_powers_agree_with_scipy_on_a_broad_spectrum():
    from scipy.signal import periodogram

    intervals_s = 0.8 + 0.03 * np.random.default_rng(0).standard_normal(320)
    times_s = np.cumsum(intervals_s)
    even_s = np.interp(np.arange(120, 240, 0.5), times_s[times_s < 240], intervals_s[times_s < 240])
    hz, density = periodogram(even_s, fs=2, window="hann")
    features = epoch_features(times_s, 240)
    for power, low, high in [
        (features.vlf_s2, 0.001, 0.04),
        (features.lf_s2, 0.04, 0.15),
        (features.hf_s2, 0.15, 0.5),
    ]:
        assert power[-1] == pytest.approx(density[(hz >= low) & (hz < high)].sum() / 120, rel=0.02)


def test_early_missed_and_false_beats_hardly_matter():
    spoilt = TWO_TONES.copy()
    spoilt[20::60] -= 0.22
    spoilt = np.sort(np.r_[np.delete(spoilt, np.s_[40::120]), spoilt[55::120] + 0.25])
    clean, features = epoch_features(TWO_TONES, 360), epoch_features(spoilt, 360)
    assert features.valid.tolist() == clean.valid.tolist()
    assert features.rmssd_s == pytest.approx(clean.rmssd_s, rel=0.05)
    assert features.x2 == pytest.approx(clean.x2, abs=0.5)


@given(st.sampled_from([150, 180, 270]), st.integers(0, 1000))
def test_an_epoch_owes_nothing_to_later_beats(end_s, seed):
    other_future = end_s + np.sort(np.random.default_rng(seed).uniform(0.001, 90, 100))
    features = epoch_features(np.r_[TWO_TONES[end_s > TWO_TONES], other_future], 360)
    for one, other in zip(astuple(features), astuple(epoch_features(TWO_TONES, 360)), strict=True):
        assert one[: end_s // 30].tolist() == other[: end_s // 30].tolist()


def test_an_epoch_without_beats_is_invalid_and_the_next_recovers():
    features = epoch_features(TWO_TONES[(TWO_TONES < 180) | (TWO_TONES > 210)], 360)
    assert features.valid[5:8].tolist() == [True, False, True]


@pytest.mark.parametrize(
    "times_s", [[], [1.0], [5.0] * 40, np.cumsum([0.5, 1.1] * 200), np.arange(0, 300, 5.0)]
)
def test_too_few_normal_intervals_give_no_valid_epoch(times_s):
    features = epoch_features(times_s, 310, epoch_s=60)
    assert features.start_s.tolist() == [0, 60, 120, 180, 240]
    assert not features.valid.any()


@pytest.mark.parametrize("rate_bpm", [30, 220])
def test_a_metronome_has_no_variability(rate_bpm):
    features = epoch_features(np.arange(0, 240, 60 / rate_bpm), 240)
    assert features.valid[-1]
    assert features.rmssd_s[-1] <= 0.001


@pytest.mark.parametrize(
    "arguments", [([2, 1], 60), ([1, np.nan], 60), ([1, 2], -1), ([1, 2], np.inf), ([1, 2], 60, 45)]
)
def test_bad_input_is_refused(arguments):
    with pytest.raises(InputError):
        epoch_features(*arguments)
