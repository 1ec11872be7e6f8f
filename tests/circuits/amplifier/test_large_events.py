"""Mains, pulses, overloads and open leads, against theory and against the model."""

import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from behavioral.analog.amplifier import AmplifierModel
from behavioral.analog.waveform import Waveform
from circuits.amplifier import benches, screen_amplifier, settling
from circuits.amplifier.disturbances import pulse_figures, under_mains
from circuits.spice import Analysis, simulate
from explore import Design
from explore.chip.characterization import (
    adc_load_f,
    build_front_end,
    conditions_for,
    measured_amplifier,
)

pytestmark = pytest.mark.slow

ONE_VOLT_REUSE = {
    "lna_topology": "current-reuse",
    "lna_current_a": 28e-9,
    "lna_input_width_m": 7e-4,
}
# Let go together with this LNA, one die's PGA would hold its twitch for nearly 4 s.
TWITCHING = {
    "reference_current_a": 2e-9,
    "lna_current_a": 24e-9,
    "lna_input_width_m": 1e-3,
    "lna_input_length_m": 1.5e-6,
    "lna_input_capacitance_f": 85e-12,
    "lna_gain": 16,
    "pga_gain": 2.1,
    "pga_capacitance_f": 12e-12,
    "pga_current_a": 6e-9,
    "buffer_current_a": 16e-9,
    "buffer_resistance_ohm": 2e8,
    "high_pass_hz": 0.037,
    "low_pass_hz": 110,
    "lna_topology": "wide-range",
    "lead_off": "current",
    "adc.switching": "split",
    "adc.array": "tiled",
    "digital.supply_v": 1,
    "classifier.controller": "digital",
    "supply.source": "cell",
}


def measured(name, **where):
    design = Design.load(name)
    return measured_amplifier(design, conditions_for(design, **where))


def test_the_worst_flicker_corner_raises_low_frequency_noise_alone():
    usual, worst = (measured("shipped", flicker=each) for each in ("typical", "worst"))
    rise = worst.output_noise_density(np.array([1, 3e3])) / usual.output_noise_density([1, 3e3])
    assert 1.5 < rise[0] < math.sqrt(12.5)  # the models' `noia` is 11 to 12.5 times as large
    assert rise[1] < 1.1
    assert worst.figures["gain"] == pytest.approx(usual.figures["gain"], rel=1e-4)


def test_unequal_wiring_leaks_its_share_of_the_input_capacitor():
    design = Design().with_values({"wiring_imbalance_f": 400e-15})
    figures = screen_amplifier(design.amplifier, conditions_for(design), adc_load_f(design))
    assert figures["wired_cmrr_db"] == pytest.approx(20 * math.log10(60e-12 / 400e-15), abs=1.2)
    assert figures["cmrr_db"] > 70


@pytest.mark.parametrize("name", ["low-power", "diagnostic"])
def test_a_pulse_leaves_what_two_high_pass_poles_would(name):
    amplifier = measured(name)
    omega = 2 * math.pi * (amplifier.lna.pole_hz + amplifier.pga.pole_hz)
    figures = pulse_figures(amplifier)
    assert figures["pulse_offset_v"] == pytest.approx(3e-3 * 0.1 * omega, rel=0.15)
    assert figures["pulse_slope_v_per_s"] == pytest.approx(3e-4 * omega**2, rel=0.4)


def test_only_the_wide_range_lna_stays_linear_under_the_mains():
    def over_small_signal(amplifier):
        linear_v = 0.2 * abs(amplifier.common_mode_response(60)) / math.sqrt(2)
        return under_mains(amplifier, 0.2, 60).error_vrms * amplifier.figures["gain"] / linear_v

    cramped = Design().with_values(ONE_VOLT_REUSE | {"reference_current_a": 4e-9})
    assert over_small_signal(measured("low-power")) == pytest.approx(1, abs=0.2)
    assert over_small_signal(measured_amplifier(cramped, conditions_for(cramped))) > 2


def test_the_codes_carry_a_large_common_mode_as_ngspice_shows_it():
    values = {"reference_current_a": 4e-9, "mains_common_mode_v": 0.2, "electrode_imbalance": 0}
    design = Design().with_values(ONE_VOLT_REUSE | values)
    front_end = build_front_end(design, conditions_for(design))
    amplifier = front_end.amplifier.measurement
    text = amplifier.harness.text(mains="sin(0 0.2 60)", wired=amplifier.worse_wiring(60))
    analyses = {"run": Analysis("tran 0.25m 0.2", {"s": "time", "out": "v(out)"})}
    run = simulate(amplifier.harness.bench("mains", text, analyses), amplifier.harness.conditions)
    spice_v = np.interp(np.linspace(0.1, 0.2, 600), run["run"]["s"], run["run"]["out"])
    codes = front_end.digitize(Waveform(np.zeros(4000, np.float32), 1000.0))
    assert np.std(codes) * front_end.adc.lsb_v == pytest.approx(np.std(spice_v), rel=0.1)


@pytest.mark.parametrize("step_v", [0.05, -0.01])
def test_an_overload_resets_the_amplifier_and_its_model_alike(step_v):
    """The first saturates the LNA, and the second only the output."""
    amplifier = measured("diagnostic")
    run = settling.electrode_step(amplifier, False, step_v)
    times_s = np.arange(-100, 3000) / 1000
    waveform = Waveform((step_v * (times_s > 0)).astype(np.float32), 1000.0)
    away_v = np.abs(AmplifierModel(amplifier).sample(waveform, 1000) - run.output_v[0])
    # Its corner alone would take over ten seconds.
    assert 0.03 < run.usable_s < 1
    assert times_s[away_v > 0.1].max(initial=0) < run.usable_s + 0.2
    assert away_v[-1] < 0.05 and abs(run.output_v[-1] - run.output_v[0]) < 0.05


def test_a_slow_pga_does_not_hold_the_twitch_of_the_lnas_release():
    slow = {"corner": "ss", "capacitor_corner": "high", "temperature_c": 10, "supply_scale": 1.1}
    design = Design().with_values(TWITCHING)
    amplifier = measured_amplifier(design, conditions_for(design, **slow, die=6))
    assert settling.startup_s(amplifier) < 1


def test_beats_that_clip_reset_nothing():
    amplifier = measured("diagnostic")
    times_s = np.arange(2000) / 1000
    beats_v = 9e-3 * np.exp(-(((times_s % 0.5 - 0.25) / 0.03) ** 2))
    harness = amplifier.harness
    text = harness.text(armed=True).replace(
        "vsignal signal 0 dc 0", "esignal signal 0 waveform 0 1"
    )
    text += benches.waveform_source(beats_v, 1000)
    read = {"s": "time", "out": "v(out)", "reset": "v(xdut.resetting)"}
    bench = harness.bench("clipping", text, {"run": Analysis("tran 4m 1.99", read)})
    run = simulate(bench, harness.conditions)["run"]
    assert CubicSpline(run["s"], run["out"])(0.255) > 0.9 and run["reset"].max() < 0.1


def test_an_open_lead_is_flagged_once_its_current_has_charged_it():
    amplifier = measured("low-power")
    risen_v = settling.lead_off_s(amplifier) * amplifier.lead_current_a / 100e-12
    # From 0.35 V above the body to a gate voltage above the 1 V supply.
    assert 0.5 < 0.94 + 0.35 + risen_v - 1 < 0.9
    assert measured("shipped").lead_current_a == 0
