from dataclasses import replace

import numpy as np
import pytest

from behavioral.analog.adc import AdcModel
from circuits.adc import AdcParameters, measure_adc
from circuits.adc.array import nominal_capacitors_f
from circuits.assumptions import Assumptions
from circuits.spice import Conditions
from explore.jobs.check.adc import check_adc, check_levels

pytestmark = pytest.mark.slow

SHIPPED = AdcParameters()
TINY = AdcParameters(
    bits=6,
    sample_rate_hz=512,
    unit_capacitance_f=2e-14,
    switch_width_m=0.3e-6,
    comparator_width_m=1.5e-6,
    comparator_length_m=1e-6,
    comparator_capacitance_f=2e-13,
)
# A large comparator on a small array, so that parasitics and kickback are tens of LSB.
LOPSIDED = AdcParameters(
    bits=10,
    sample_rate_hz=128,
    unit_capacitance_f=1e-15,
    switch_width_m=3e-6,
    comparator_width_m=8e-6,
    comparator_length_m=4e-6,
    comparator_capacitance_f=4e-12,
)
# Its mid-scale code is 9 LSB wide, and it misses none.
POOR_DIE = Conditions(die=434, assumptions=Assumptions(capacitor_matching_m=1e-7))
# A conversion takes ngspice most of a second, so only the shipped design gets all 64 levels.
FEW = 12


def test_the_shipped_design_passes_with_its_table_and_plots(tmp_path):
    result = check_adc(SHIPPED, Conditions())
    table = result.tables["codes"]
    assert result.passed
    assert len(table) >= 64
    assert {2047, 2048} <= set(table.loc[table["major_carry"], "model"])
    # ngspice itself is right, and not merely the same as the model.
    assert np.abs(table["spice"] + 0.5 - 4096 * table["input_v"]).max() < 3
    assert result["loop_power_w"] == pytest.approx(result["analog_power_w"], rel=0.1, abs=0)
    for name, plot in result.plots.items():
        figure = plot()
        figure.savefig(tmp_path / f"{name}.png")
        assert all(axes.get_ylabel() and axes.lines for axes in figure.axes)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("parameters", "conditions"), [(TINY, Conditions()), (LOPSIDED, POOR_DIE)])
def test_far_sizings_pass(parameters, conditions):
    assert check_adc(parameters, conditions, level_count=FEW).passed


@pytest.mark.exhaustive
def test_the_split_dac_passes_with_its_own_capacitor_errors_and_fails_without():
    split = LOPSIDED.replace(switching="split", sequencer_clock="gated")
    die = POOR_DIE.replace(die=330)  # with this array too, wide codes and none missing
    result = check_adc(split, die, level_count=8)
    assert result.passed
    assert result["loop_power_w"] == pytest.approx(result["analog_power_w"], rel=0.1, abs=0)
    flawless = replace(measure_adc(split, die), capacitors_f=nominal_capacitors_f(split))
    assert not check_adc(split, die, AdcModel.from_measurement(flawless), level_count=8).passed


@pytest.mark.exhaustive
@pytest.mark.parametrize("forgotten", ["capacitor errors", "offset", "hold error"])
def test_a_model_that_forgets_an_effect_fails(forgotten):
    true = measure_adc(LOPSIDED, POOR_DIE)
    changes = {
        "capacitor errors": {"capacitors_f": nominal_capacitors_f(LOPSIDED)},
        "offset": {"comparator": replace(true.comparator, offset_v=0.0)},
        "hold error": {"switch": replace(true.switch, hold_error_v=0 * true.switch.hold_error_v)},
    }[forgotten]
    wrong = AdcModel.from_measurement(replace(true, **changes))
    assert not check_adc(LOPSIDED, POOR_DIE, wrong, level_count=FEW).passed


def test_a_model_three_lsb_off_fails_on_the_shipped_design():
    true = AdcModel.from_measurement(measure_adc(SHIPPED, Conditions()))
    wrong = replace(true, thresholds_v=true.thresholds_v + 3 * true.lsb_v)
    assert not check_adc(SHIPPED, Conditions(), wrong).passed


def test_levels_straddle_every_major_carry():
    model = AdcModel(np.arange(1, 4096) / 4096, 1.0, 0.0, np.zeros(2), 256, 0, 0)
    codes = set(model.convert(check_levels(model, 64)["input_v"].to_numpy()).tolist())
    assert {0, 4095} <= codes
    assert all({2**bit - 1, 2**bit} <= codes for bit in range(12))
