import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuits.adc import OPTIONS, PARTS, AdcParameters, ConversionRun, convert_levels, measure_adc
from circuits.adc.array import plates
from circuits.adc.circuit import adc_circuit
from circuits.adc.comparator import averaged_noise_vrms, measure_comparator
from circuits.adc.dac import measure_dac
from circuits.adc.tiles import capacitor_errors
from circuits.errors import SimulationError
from circuits.spice import Analysis, Bench, Conditions, simulate

pytestmark = pytest.mark.slow

SHIPPED, TYPICAL = AdcParameters(), Conditions()
FRUGAL = AdcParameters(switching="split", sequencer_clock="gated")
SMALL = AdcParameters(bits=6, unit_capacitance_f=1e-13)


def test_dac_energy_is_that_of_charge_redistribution():
    # Codes 0111... and 1000... draw 7/12 and 5/6 of CV²: the sum, over the steps, of the charge
    # that the supply gives the plates which are high.
    array_f = 2**12 * SHIPPED.unit_capacitance_f
    expected_j = (7 / 12 + 5 / 6) / 2 * array_f
    assert measure_adc(SHIPPED, TYPICAL).dac.energy_j == pytest.approx(expected_j, rel=0.05, abs=0)


def test_the_split_dac_draws_its_closed_form_energy():
    # A quarter of CV² for the first step and a sixteenth for the second; each later step of
    # share w then costs w(1/2 + w). That is 11/24 on both sides of mid-scale.
    split = measure_adc(FRUGAL, TYPICAL)
    array_f = 2**12 * SHIPPED.unit_capacitance_f
    assert split.dac.energy_j == pytest.approx(11 / 24 * array_f, rel=0.02, abs=0)
    assert split.input_capacitance_f == pytest.approx(array_f, rel=0.01, abs=0)


def test_splitting_and_gating_each_save_power_with_their_logic_counted():
    shipped = measure_adc(SHIPPED, TYPICAL)
    split = measure_adc(SHIPPED.replace(switching="split"), TYPICAL)
    gated = measure_adc(SHIPPED.replace(sequencer_clock="gated"), TYPICAL)
    assert max(split.power_w, gated.power_w) < 0.95 * shipped.power_w
    assert split.power_by_part_w["logic"] > shipped.power_by_part_w["logic"]
    assert split.area_m2 > shipped.area_m2


@given(st.integers(6, 12), st.sampled_from(["conventional", "split"]), st.data())
def test_every_scheme_makes_the_steps_of_a_binary_search(bits, switching, data):
    dropped = data.draw(st.lists(st.booleans(), min_size=bits, max_size=bits))
    array = plates(AdcParameters(bits=bits, switching=switching))
    assert sum(plate.units for plate in array) == 2**bits - 1
    for step in range(bits):
        kept = [earlier for earlier in range(step) if not dropped[earlier]]
        raised = [p for p in array if step in (p.if_dropped if dropped[p.follows] else p.if_kept)]
        assert sum(p.units for p in raised) == sum(2 ** (bits - 1 - n) for n in [*kept, step])


def test_parts_shared_with_a_faster_adc_are_as_they_measure_at_its_own_rate():
    slow = SHIPPED.replace(sample_rate_hz=128)
    adc, shipped = measure_adc(slow, TYPICAL), measure_adc(SHIPPED, TYPICAL)
    assert adc.comparator is shipped.comparator and adc.dac is shipped.dac
    comparator, dac = measure_comparator(slow, TYPICAL), measure_dac(slow, TYPICAL)
    assert adc.comparator.energy_j == pytest.approx(comparator.energy_j, rel=0.02, abs=0)
    assert adc.comparator.noise_vrms == pytest.approx(comparator.noise_vrms, rel=0.05)
    assert adc.comparator.offset_v == pytest.approx(comparator.offset_v, abs=1e-4)
    assert adc.dac.energy_j == pytest.approx(dac.energy_j, rel=0.02, abs=0)


def test_a_dac_too_slow_for_the_faster_adc_is_measured_at_its_own_rate():
    weak = SMALL.replace(driver_load_f=1e-9, unit_capacitance_f=2e-13, sample_rate_hz=64)
    slow_corner = Conditions("ss", "high", 10, 0.9)
    assert measure_adc(weak, slow_corner).dac is measure_dac(weak, slow_corner)


def test_sampling_noise_is_kt_over_c_at_the_capacitor_corner():
    adc = measure_adc(SHIPPED, Conditions("ss", "high", 10, 0.9))
    array_f = 1.1 * 2**12 * SHIPPED.unit_capacitance_f
    assert adc.input_capacitance_f == pytest.approx(array_f, rel=0.01, abs=0)
    assert adc.sampling_noise_vrms == pytest.approx((1.38e-23 * 283 / array_f) ** 0.5, rel=0.01)


def test_the_switch_is_bootstrapped_over_the_whole_range():
    switch = measure_adc(SHIPPED, Conditions("ss", "high", 10, 0.9)).switch
    assert switch.gate_drive_v.min() > 1.5
    assert switch.time_constant_s.max() < 1.5 * switch.time_constant_s.min() < 1e-6


def test_comparator_noise_is_near_the_shot_noise_of_the_charge_it_integrates():
    # In weak inversion, which is the best case: n·kT/q · sqrt(2q/Q), with about 0.7 V of fall.
    def over_limit(parameters):
        limit_vrms = 1.3 * 0.0267 * (3.2e-19 / (0.7 * parameters.comparator_capacitance_f)) ** 0.5
        noise = measure_comparator(parameters, TYPICAL).noise_by_source_vrms["integrator"]
        return noise / limit_vrms

    assert 1 < over_limit(SHIPPED) < 3
    assert 1 < over_limit(SHIPPED.replace(comparator_capacitance_f=1e-13)) < 3


def test_white_noise_averaged_over_a_window_has_the_textbook_variance():
    hz = np.geomspace(0.01, 1e8, 41)
    assert averaged_noise_vrms(hz, np.full(41, 1e-7), 1e-6) == pytest.approx(
        1e-7 / 2e-6**0.5, rel=0.01
    )


def test_a_comparator_that_is_too_slow_gives_no_figures():
    slow = SMALL.replace(comparator_capacitance_f=2e-11, comparator_tail_length_m=50e-6)
    with pytest.raises(SimulationError, match="does not decide"):
        measure_adc(slow, TYPICAL)


def test_weak_drivers_leave_the_dac_unsettled():
    weak = SMALL.replace(driver_load_f=1e-9, unit_capacitance_f=2e-13, sample_rate_hz=1024)
    assert measure_dac(weak, Conditions("ss", "high", 10, 0.9)).settling_error > 0.05
    assert measure_adc(SHIPPED, TYPICAL).dac.settling_error < 2**-16


def test_capacitor_errors_follow_pelgrom_and_belong_to_the_die():
    dies = np.array([capacitor_errors(SHIPPED, Conditions(die=n)) for n in range(1, 1001)])
    largest_um2 = 2**11 * SHIPPED.unit_capacitance_f / 2e-15
    assert dies[:, 0].std() == pytest.approx(0.01 / largest_um2**0.5, rel=0.08)
    assert dies[:, 4].std() == pytest.approx(4 * dies[:, 0].std(), rel=0.12)
    assert np.array_equal(dies[6], capacitor_errors(SHIPPED, Conditions("ss", die=7)))
    assert capacitor_errors(SHIPPED, TYPICAL).all()


def test_area_is_that_of_the_netlist_plus_the_logic():
    adc = measure_adc(SHIPPED, TYPICAL)
    drawn_m2 = adc_circuit(SHIPPED, TYPICAL).area_m2(TYPICAL)
    assert adc.area_m2 - adc.area_by_part_m2["logic"] == pytest.approx(drawn_m2, abs=0)


def test_a_weak_source_is_sampled_at_the_stated_instants_and_barely_loaded():
    run = ConversionRun(SHIPPED, TYPICAL, 3, start_s=0.01)
    ramp = f"vin source 0 pwl(0 0.2 {run.stop_s} 0.22)\nrsource source in 1meg"
    analyses = {"run": Analysis(run.command, {**run.vectors, "in": "v(in)", "source": "v(source)"})}
    bench = Bench("weak source", run.circuit, f"{run.harness('in')}\n{ramp}", analyses, OPTIONS)
    waves = simulate(bench, TYPICAL)["run"]
    sampled_v = np.interp(run.sample_times_s, waves["time"], waves["source"])
    assert np.abs(run.codes(waves) + 0.5 - 4096 * sampled_v).max() < 2.5
    # The array returns to the held voltage, so the source only supplies the change since.
    resumed_s = run.sample_times_s[0] + 0.25 / SHIPPED.sample_rate_hz + 5e-6
    assert abs(np.interp(resumed_s, waves["time"], waves["in"] - waves["source"])) < 5e-3


def test_the_gated_sequencer_sees_only_the_edges_that_are_counted():
    run = ConversionRun(SMALL.replace(sequencer_clock="gated"), TYPICAL, 2)
    probe = "vin in 0 0.3\nxprobe xadc.xsar.step step sar_drive"
    analyses = {"run": Analysis(run.command, {**run.vectors, "step": "v(step)"})}
    bench = Bench("gated", run.circuit, f"{run.harness('in')}\n{probe}", analyses, OPTIONS)
    waves = simulate(bench, TYPICAL)["run"]
    assert run.codes(waves).tolist() == [19, 19]
    high = waves["step"][waves["time"] > run.sample_times_s[0]] > 0.5
    assert (high[1:] & ~high[:-1]).sum() == 2 * (SMALL.bits + 1)


def test_codes_that_disagree_with_the_comparator_are_refused():
    run, waves = convert_levels(SMALL, TYPICAL, [0.3])
    assert run.codes(waves).tolist() == [19]
    with pytest.raises(SimulationError, match="lost a logic event"):
        run.codes({**waves, "adc_above": 1 - waves["adc_above"]})
    with pytest.raises(SimulationError, match="no valid code"):
        replace(run, count=2).codes(waves)


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.name)
def test_each_part_gives_finite_figures(part):
    figures = part.measure(SHIPPED, TYPICAL).figures
    assert figures and np.isfinite(list(figures.values())).all()
    assert part.main_bias in AdcParameters.model_fields


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs the ngspice program")
def test_the_exported_bench_converts_in_plain_ngspice(tmp_path):
    (tmp_path / "bench.spice").write_text(PARTS[0].bench(SMALL, TYPICAL).batch_deck(TYPICAL))
    run = subprocess.run(
        ["ngspice", "-b", "bench.spice"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "1.900000e+01" in run.stdout and "4.400000e+01" in run.stdout  # 0.3 V and 0.7 V
