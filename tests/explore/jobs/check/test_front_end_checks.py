from dataclasses import replace

import numpy as np
import pytest

from behavioral.analog.amplifier import AmplifierModel
from circuits.amplifier import AmplifierParameters, measure_amplifier
from circuits.spice import Conditions
from explore import Design, check, example_recording
from explore.chip.characterization import build_front_end, conditions_for
from explore.jobs.check.amplifier import check_amplifier
from explore.jobs.check.chain import check_chain

pytestmark = pytest.mark.slow

SIZINGS = {
    "shipped": {},
    "frugal": {
        "lna_current_a": 40e-9,
        "lna_input_width_m": 300e-6,
        "lna_input_capacitance_f": 12e-12,
        "pga_current_a": 15e-9,
        "pga_capacitance_f": 3e-12,
        "buffer_current_a": 50e-9,
        "high_pass_hz": 0.8,
        "low_pass_hz": 45,
    },
    "high corner": {"high_pass_hz": 4},
    "lavish": {
        "lna_current_a": 900e-9,
        "lna_input_capacitance_f": 120e-12,
        "pga_setting": 2,
        "high_pass_hz": 0.1,
        "low_pass_hz": 160,
    },
}


@pytest.mark.parametrize("sizing", SIZINGS)
def test_the_model_follows_the_transistors(sizing):
    result = check("amplifier", Design().with_values(SIZINGS[sizing]))
    assert result.passed and result["rms_difference"] <= 0.01
    assert result.details["duration_s"] == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("fault", ["gain", "corner", "bandwidth"])
def test_a_wrong_amplifier_model_fails(fault):
    parameters, conditions = AmplifierParameters(), Conditions()
    measured = measure_amplifier(parameters, conditions)
    response = measured.results["response"]
    factor = {"gain": 1.02, "bandwidth": 1 / (1 + 1j * response["hz"] / 300), "corner": 1}[fault]
    results = {**measured.results, "response": {**response, "out": response["out"] * factor}}
    wrong = replace(measured, results=results)
    if fault == "corner":
        wrong = measure_amplifier(parameters.replace(high_pass_hz=0.34), conditions)
    model = AmplifierModel(wrong)
    assert not check_amplifier(parameters, conditions, example_recording(), model=model).passed


def test_reset_switches_shorten_start_up_and_recovery():
    result = check("startup")
    assert result.passed
    for event in ("power_up", "electrode_step"):
        assert result[f"{event}_without_reset_s"] > 3 * result[f"{event}_with_reset_s"]


def test_two_heartbeats_convert_through_the_transistors_as_the_model_says():
    # Fewer bits and samples than shipped, since each decision is some seventy time steps.
    design = Design().with_values({"bits": 9, "sample_rate_hz": 80})
    front_end = build_front_end(design, conditions_for(design))
    result = check_chain(front_end, design.adc)
    assert result.passed
    codes = result.tables["codes"]["spice_code"].to_numpy()
    tall = codes > (np.median(codes) + codes.max()) / 2
    assert np.sum(np.diff(tall.astype(int)) == 1) == 2

    shifted = replace(front_end.adc, thresholds_v=front_end.adc.thresholds_v * 1.02)
    assert not check_chain(replace(front_end, adc=shifted), design.adc).passed
