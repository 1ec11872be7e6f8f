from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from behavioral.analog.amplifier import AmplifierModel
from behavioral.analog.electrodes import Electrodes
from behavioral.analog.interference import (
    comparator_draws,
    interference,
    mains_peak_v,
    sampled_noise_density,
)
from behavioral.analog.waveform import Waveform
from behavioral.synthetic import synthetic_strip
from explore import Design
from explore.chip.characterization import build_front_end, conditions_for


def front_end(**values):
    design = Design().with_values(values)
    return build_front_end(design, conditions_for(design))


def tone(hz, volts, rate_hz=1000, duration_s=30):
    times_s = np.arange(duration_s * rate_hz) / rate_hz
    return Waveform.from_samples(volts * np.sin(2 * np.pi * hz * times_s), rate_hz)


def amplitude(samples, hz, rate_hz):
    tail = samples[-10 * rate_hz :].astype(float)
    return 2 * abs(np.mean(tail * np.exp(-2j * np.pi * hz * np.arange(len(tail)) / rate_hz)))


@given(st.sampled_from([100, 128.5, 250, 360, 1000, 2000, 10_000]), st.integers(64, 1024))
def test_resampling_keeps_time_and_amplitude(recorded_hz, clock_hz):
    times_s = np.arange(int(4 * recorded_hz)) / recorded_hz
    sampled = Waveform.from_samples(np.sin(2 * np.pi * 7 * times_s), recorded_hz).sampled(clock_hz)
    ticks_s = np.arange(len(sampled)) / clock_hz
    inner = (ticks_s > 0.5) & (ticks_s < 3.5)
    assert len(sampled) == pytest.approx(4 * clock_hz, abs=2)
    assert np.abs(sampled - np.sin(2 * np.pi * 7 * ticks_s))[inner].max() < 1e-3


@pytest.mark.parametrize("kind", ["wet", "textile"])
@pytest.mark.parametrize("hz", [0.3, 10, 100])
def test_a_small_tone_meets_the_response_that_ngspice_gave(hz, kind):
    model = front_end(kind=kind).amplifier
    gain = amplitude(model.sample(tone(hz, 50e-6), 256), hz, 256) / 50e-6
    assert gain == pytest.approx(abs(model.response(np.array([hz]))[0]), rel=0.01)


@pytest.mark.parametrize("offset_v", [-0.2, 0.2])
def test_the_input_range_ends_where_an_adc_with_an_offset_clips(offset_v):
    whole = front_end()
    shifted = replace(whole, adc=replace(whole.adc, thresholds_v=whole.adc.thresholds_v + offset_v))
    figures = shifted.figures()
    room_v = 0.5 - abs(figures["output_rest_v"] - 0.5 - offset_v)
    assert figures["input_range_v"] == pytest.approx(room_v / figures["gain"], rel=0.02)
    assert figures["input_range_v"] < 0.7 * whole.figures()["input_range_v"]


@pytest.mark.parametrize("peak_v", [1e-3, 5e-3, 30e-3])
def test_blocks_follow_the_stages_computed_sample_by_sample(peak_v):
    measured = front_end().amplifier.measurement
    ecg = Waveform.from_samples(synthetic_strip(amplitude_v=peak_v).signal_v[:1800], 360)
    volts = ecg.volts.astype(float)
    for stage in (measured.lna, measured.pga):
        held_v, leak = 0.0, 2 * np.pi * stage.pole_hz / ecg.rate_hz
        for index, input_v in enumerate(volts):
            volts[index] = min(
                max(stage.gain * input_v - held_v, stage.output_v[0]), stage.output_v[-1]
            )
            held_v += leak * np.interp(volts[index], stage.output_v, stage.restoring_v)
    error_v = AmplifierModel(measured).stages(ecg).pga.volts - volts
    assert error_v.std() < 0.005 * volts.std()


def test_designs_meet_the_same_noise_whatever_their_sample_rate():
    model = front_end(mains_common_mode_v=0).amplifier
    slow, prime = (np.fft.rfft(interference(model, hz, 0))[1 : 60 * 512] for hz in (128, 509))
    assert np.abs(np.angle(slow / prime)).max() < 0.01
    assert np.array_equal(comparator_draws(128, 0), comparator_draws(384, 0)[::3])


def test_textile_electrodes_divide_against_the_input_capacitance():
    hz = np.array([60.0])
    ratio = front_end(kind="textile").amplifier.response(hz) / front_end().amplifier.response(hz)
    impedance = 1 / (1 / 5e6 + 2j * np.pi * hz * 2e-9)
    assert ratio == pytest.approx(1 / (1 + impedance * 2j * np.pi * hz * 60e-12), rel=0.003)


def test_a_tone_above_nyquist_aliases():
    chain = front_end()
    codes = chain.digitize(tone(200, 1e-3))
    expected = 1e-3 * abs(chain.amplifier.response(np.array([200.0]))[0]) / chain.adc.lsb_v
    assert amplitude(codes, 56, 256) == pytest.approx(expected, rel=0.03)


def test_a_large_signal_clips_inside_the_supply():
    volts = front_end().amplifier.sample(tone(10, 30e-3), 256)
    assert -1e-3 < volts.min() < 0.05 and 0.95 < volts.max() < 1.001


@pytest.mark.parametrize("rate_hz", [128, 256])
def test_sampled_noise_keeps_all_the_power_that_ngspice_gave(rate_hz):
    model = front_end(mains_common_mode_v=0).amplifier
    noise = interference(model, rate_hz, seed=1)
    hz = np.geomspace(1 / 512, 20e3, 3000)
    density = np.hypot(
        model.measurement.output_noise_density(hz),
        model.electrodes.noise_density(hz) * abs(model.response(hz)),
    )
    assert noise.std() == pytest.approx(np.sqrt(np.trapezoid(density**2, hz)), rel=0.03)
    bins, power = welch(noise, rate_hz, nperseg=4 * rate_hz)
    for low, high in ((1, 3), (30, 50)):
        band = (bins >= low) & (bins <= high)
        wanted = sampled_noise_density(model, bins[band], rate_hz) ** 2
        assert np.mean(power[band] / wanted) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_comes_through_the_cmrr_and_through_imbalance(mains_hz):
    balanced = front_end(mains_hz=mains_hz, electrode_imbalance=0).amplifier
    input_v = mains_peak_v(balanced) / abs(balanced.response(np.array([float(mains_hz)]))[0])
    cmrr_db = balanced.measurement.figures["wired_cmrr_db"]
    # The figure is the worse of the two frequencies.
    assert cmrr_db - 0.1 < 20 * np.log10(0.01 / input_v) < cmrr_db + 2.5
    textile = front_end(mains_hz=mains_hz, kind="textile").amplifier
    assert mains_peak_v(textile) > 1.5 * mains_peak_v(balanced)
    hum = amplitude(
        np.tile(interference(textile, 256, 0).reshape(-1, 256).mean(0), 10), mains_hz, 256
    )
    assert hum == pytest.approx(mains_peak_v(textile), rel=0.03)


def test_electrodes_have_the_thermal_noise_of_their_resistance():
    pair = Electrodes(1e6, 1e-9, 0, 0, 0, 60, 0, temperature_c=27)
    assert pair.noise_density(np.array([1.0]))[0] == pytest.approx(128.7e-9 * np.sqrt(2), rel=1e-3)
