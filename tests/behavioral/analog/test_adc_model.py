from dataclasses import replace

import adctoolbox
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from behavioral.analog.adc import AdcModel, adc_figures, linearity_lsb, sine_codes
from circuits.adc import AdcParameters, measure_adc
from circuits.adc.array import nominal_capacitors_f
from circuits.adc.tiles import capacitor_errors
from circuits.spice import Conditions

pytestmark = pytest.mark.slow

SHIPPED = AdcParameters()


def ideal(bits, **changes):
    model = AdcModel(np.arange(1, 2**bits) / 2**bits, 1.0, 0.0, np.zeros(2), 256, 1e-7, 1e-8)
    return replace(model, **changes)


def with_errors(errors, parameters=SHIPPED):
    """That ADC, with other capacitors in its array."""
    capacitors_f = nominal_capacitors_f(parameters) * (1 + errors)
    measured = replace(measure_adc(parameters, Conditions()), capacitors_f=capacitors_f)
    return AdcModel.from_measurement(measured)


@pytest.mark.parametrize(
    "conditions",
    [
        Conditions(),
        Conditions("ss", "high", 10, 0.9),  # the slowest comparator
        Conditions("fs", "low", 10, 0.9),  # the noisiest
        Conditions("ff", "high", 45, 1.1),  # the most power
    ],
    ids=lambda conditions: conditions.corner,
)
def test_the_shipped_adc_meets_its_figures(conditions):
    measured = measure_adc(SHIPPED, conditions)
    model = AdcModel.from_measurement(measured)
    figures = adc_figures(model).figures
    assert (model.bits, model.sample_rate_hz) == (12, 256)
    assert figures["enob"] >= 10
    assert figures["missing_codes"] == 0
    assert 0 < figures["power_w"] <= 0.3e-6
    assert min(measured.power_by_part_w.values()) > 0


@pytest.mark.parametrize("parameters", [SHIPPED, SHIPPED.replace(switching="split")])
def test_few_dies_miss_a_code_and_the_unnumbered_die_is_typical(parameters):
    def dnl(die):
        errors = capacitor_errors(parameters, Conditions(die=die))
        return linearity_lsb(with_errors(errors, parameters))[0]

    dies = np.array([dnl(die) for die in range(1, 301)])
    assert np.mean(dies.min(axis=1) > -0.9) >= 0.98
    low, high = np.quantile(np.abs(dies).max(axis=1), [0.35, 0.65])
    assert low < np.abs(dnl(None)).max() < high


@pytest.mark.parametrize(("excess_lsb", "missing"), [(0.5, 0), (-0.5, 0), (3, 0), (-3, 3)])
def test_an_error_in_the_largest_capacitor_shows_at_mid_scale(excess_lsb, missing):
    model = with_errors(np.append(excess_lsb / 2048, np.zeros(12)))
    dnl, _ = linearity_lsb(model)
    assert abs(np.abs(dnl).argmax() - 2047) <= 3
    assert dnl[np.abs(dnl).argmax()] == pytest.approx(max(excess_lsb, -1), abs=0.02)
    assert adc_figures(model).figures["missing_codes"] == missing


def test_figures_agree_with_adctoolbox():
    model = with_errors(8 * capacitor_errors(SHIPPED, Conditions(die=4)))
    ours = adc_figures(model)
    theirs = adctoolbox.analyze_spectrum(
        sine_codes(model).astype(float), win_type="boxcar", side_bin=0, create_plot=False
    )
    assert ours.figures["enob"] == pytest.approx(theirs["enob"], abs=0.02)
    assert ours.figures["sndr_db"] == pytest.approx(theirs["sndr_dbc"], abs=0.1)
    assert ours.figures["sfdr_db"] == pytest.approx(theirs["sfdr_dbc"], abs=0.1)
    ramp = model.convert(np.linspace(-0.01, 1.01, 2**20))
    theirs = adctoolbox.analyze_inl_from_ramp(ramp, num_bits=12, create_plot=False)
    assert ours.curves["dnl"].traces["DNL"] == pytest.approx(theirs["dnl"], abs=0.01)
    assert ours.curves["inl"].traces["INL"] == pytest.approx(theirs["inl"], abs=0.01)


@pytest.mark.parametrize(("bits", "noise_lsb"), [(8, 0), (12, 0), (12, 2)])
def test_sndr_is_that_of_quantisation_plus_noise(bits, noise_lsb):
    figures = adc_figures(ideal(bits, noise_vrms=noise_lsb / 2**bits)).figures
    expected = (0.95 * 2**bits) ** 2 / 8 / (1 / 12 + noise_lsb**2)
    assert figures["sndr_db"] == pytest.approx(10 * np.log10(expected), abs=0.2)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_offset_costs_no_bits_until_the_sine_no_longer_fits_between_the_rails(sign):
    def enob(offset_v):
        model = ideal(12, thresholds_v=ideal(12).thresholds_v + sign * offset_v)
        return adc_figures(model).figures["enob"]

    fitting = [enob(each) for each in (0, 0.02, 0.03, 0.049)]
    assert fitting == pytest.approx([12 + np.log2(0.95)] * 4, abs=0.03)
    assert enob(0.06) < 9


def test_a_switch_that_cannot_track_lags_a_step():
    codes = ideal(8, residues=np.full(2, 0.5)).convert(np.array([0, 1, 1, 1]) * 0.501)
    assert codes.tolist() == [0, 64, 96, 112]


def test_a_switch_without_its_bootstrap_scores_badly():
    starved = AdcParameters(bits=8, unit_capacitance_f=2e-13, bootstrap_capacitance_f=5e-15)
    model = AdcModel.from_measurement(measure_adc(starved, Conditions("ss", "high", 10, 0.9)))
    assert adc_figures(model).figures["enob"] < 4


@given(
    arrays(np.float64, 63, elements=st.floats(-0.25, 1.25)),
    st.sampled_from([np.float32, np.float64]).flatmap(
        lambda kind: arrays(kind, st.integers(0, 50), elements=st.floats(-2, 3, width=32))
    ),
)
def test_the_code_counts_the_thresholds_below_the_input(thresholds_v, volts):
    codes = ideal(6, thresholds_v=np.sort(thresholds_v)).convert(volts)
    assert codes.dtype == np.int32
    assert np.array_equal(codes, (volts[:, None] > thresholds_v).sum(axis=1))


def test_long_noisy_rows_and_inputs_on_a_threshold_get_exact_codes():
    random = np.random.default_rng(0)
    thresholds_v = np.sort(np.arange(1, 4096) / 4096 + random.normal(0, 2e-4, 4095))
    model = ideal(12, thresholds_v=thresholds_v, noise_vrms=1e-4)
    volts, noise = random.uniform(-0.1, 1.1, 100_001), random.standard_normal(100_001)
    expected = np.searchsorted(thresholds_v, volts + 1e-4 * noise)
    assert np.array_equal(model.convert(volts, noise), expected)
    assert np.array_equal(model.convert(thresholds_v), np.arange(4095))
    assert np.array_equal(model.convert(np.nextafter(thresholds_v, 2)), np.arange(1, 4096))


@pytest.mark.parametrize(
    ("volts", "noise"),
    [([0.1, np.nan], None), ([np.inf], None), ([0.1, 0.2], np.zeros(3)), ([[0.1]], None)],
)
def test_malformed_samples_are_refused(volts, noise):
    with pytest.raises(ValueError, match="ADC"):
        ideal(8).convert(np.array(volts), noise)
