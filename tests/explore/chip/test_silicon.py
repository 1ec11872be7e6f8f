"""Pads, supplies and the clock, as they reach a whole chip's figures and codes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from behavioral.analog.waveform import Waveform
from behavioral.link.alerts import AlertCounts
from explore import (
    Design,
    InputError,
    characterize,
    explore,
    score_beats,
    sweep,
    synthetic_recording,
)
from explore.chip.characterization import build_chip, build_front_end, conditions_for
from explore.chip.pads import die_area_m2, pad_power_w
from explore.chip.wearable import alert_counts, wearable_figures
from explore.design.limits import load_limits


def chip_of(design, **where):
    return build_chip(design, conditions_for(design, **where))


def test_the_ring_of_pads_surrounds_the_core_or_sets_the_size_itself():
    assert die_area_m2(Design(), 4e-6) == pytest.approx((2e-3 + 2 * 355e-6) ** 2)
    assert die_area_m2(Design(), 1e-9) == pytest.approx((4 * 75e-6 + 2 * 355e-6) ** 2)


def test_a_pads_load_costs_its_charge_at_each_cycle():
    def watts(load_f):
        design = Design().with_values({"pad_load_f": load_f})
        return pad_power_w(design, conditions_for(design), 254)

    cycles_hz = 256 * 16 / 4 + 1
    assert watts(10e-12) - watts(0) == pytest.approx(cycles_hz * 10e-12 * 3.3**2)


@pytest.mark.parametrize(
    "values", [{"digital.supply_v": 1.8}, {"controller": "analog"}, {"battery": "lipo"}]
)
def test_what_a_cell_cannot_feed_is_refused(values):
    with pytest.raises(InputError, match="supply.source = 'cell'"):
        Design.load("diagnostic").with_values(values)


def test_an_unknown_flicker_corner_is_refused():
    with pytest.raises(InputError, match="flicker corner 'wurst'.*worst"):
        characterize(flicker="wurst")


@pytest.mark.slow
def test_from_the_cell_a_chip_draws_its_currents_at_the_cells_voltage():
    design = Design.load("diagnostic")
    cell, board = chip_of(design), chip_of(design.with_values({"supply.source": "board"}))
    # The PGA's current hardly depends on its supply.
    assert cell.blocks["pga"].power_w == pytest.approx(3 * board.blocks["pga"].power_w, rel=0.05)
    assert cell.power_w == pytest.approx(sum(each.power_w for each in cell.blocks.values()))
    assert cell.figures["cell_power_w"] == cell.power_w < board.figures["cell_power_w"]
    assert "supply" not in board.blocks and board.blocks["pads"].power_w > 0
    assert wearable_figures(design, cell, AlertCounts())["regulator_power_w"] == pytest.approx(0)


@pytest.mark.slow
@pytest.mark.parametrize(("rate_hz", "is_too_slow"), [(128, True), (256, False)])
def test_silicon_refuses_a_rate_that_aliases_over_half_of_a_tones_power(rate_hz, is_too_slow):
    design = Design().with_values({"adc.sample_rate_hz": rate_hz})
    front_end, times_s = build_front_end(design, conditions_for(design)), np.arange(10_000) / 1000
    in_band, aliased = (
        front_end.digitize(Waveform(1e-3 * np.sin(2 * np.pi * hz * times_s), 1000.0))[
            rate_hz:
        ].var()
        for hz in (10, rate_hz / 2 + 3)
    )
    excess = load_limits("silicon")["nyquist_share"].excess(front_end.figures()["nyquist_share"])
    assert (excess > 0) == (aliased > in_band / 2) == is_too_slow


@pytest.mark.slow
@pytest.mark.parametrize("name", ["shipped", "low-power"])
def test_ripple_reaches_the_codes_as_the_figure_says(name):
    design = Design.load(name).with_values({"supply_ripple_v": 0.1})
    front_end = build_front_end(design, conditions_for(design))
    times_s = np.arange(20_000) / 1000
    waveform = Waveform((4e-3 * np.sin(6 * np.pi * times_s)).astype(np.float32), 1000.0)
    added = front_end.digitize(waveform) - replace(front_end, ripple=None).digitize(waveform)
    figures = chip_of(design).figures
    step_v = front_end.adc.lsb_v / figures["gain"]
    peak_v, one_supply_v = np.abs(added).max() * step_v, 0.1 / 10 ** (figures["psrr_db"] / 20)
    assert 0.7 * one_supply_v < peak_v < 2 * one_supply_v + step_v
    # Where the supply is the reference, a tenth of it takes a tenth of the signal.
    assert (peak_v > 0.1 * 4e-3) == (name == "shipped")


@pytest.mark.slow
def test_a_slow_clock_shortens_the_intervals_that_the_chip_reports_and_moves_no_beat():
    design, recording = Design.load("low-power"), synthetic_recording(1)
    chip = chip_of(design, corner="ff", capacitor_corner="low", temperature_c=10, supply_scale=1.1)
    output, error = chip.process(recording), chip.figures["clock_error"]
    assert error > 0.015
    assert score_beats(output.beats, recording.labels, recording.unscored_s).qrs.f1 > 0.99
    reported_s = np.median(output.detections.rr_counts) / design.adc.sample_rate_hz
    true_s = np.median(np.diff(recording.labels.times_s))
    assert reported_s / true_s == pytest.approx(1 - error, abs=0.005)
    # A rule between the true rate and the reported one is met by the chip alone.
    quickest_s = np.min(recording.labels.times_s[8:] - recording.labels.times_s[:-8]) / 8
    system = design.system.model_copy(update={"fast_bpm": 60 / quickest_s * (1 + error / 2)})
    assert (
        alert_counts(system, recording, output).raised
        > alert_counts(design.system, recording, output).raised
    )
    assert math.isinf(chip.figures["oscillator_start_margin"])


@pytest.mark.slow
def test_a_sweep_moves_the_supply_that_it_names_though_the_chip_regulates_it():
    def swept(block, volts):
        return sweep(block, design="diagnostic", vary={"supply_v": volts}, workers=1)

    low, high = swept("dac", [0.94, 1.1])["energy_j"]
    assert high / low == pytest.approx((1.1 / 0.94) ** 2, rel=0.02)
    (from_cell_w,) = swept("supply", [3.0])["power_w"]
    assert from_cell_w == chip_of(Design.load("diagnostic")).blocks["supply"].power_w


@pytest.mark.slow
def test_a_search_holds_a_large_event_and_a_die_to_their_limits(tmp_path):
    (tmp_path / "study.toml").write_text(
        'design = "low-power"\npreset = ["monitor", "silicon"]\ndefault_ranges = false\n'
        "[robustness]\ndies = 1\n[search]\nqrs.threshold = [0.3, 0.4]\n"
    )
    found = explore(
        tmp_path / "study.toml", out=tmp_path / "out", trials=1, workers=1, confirm=False
    )
    trial, figures = found.trials.iloc[0], characterize("low-power").figures
    die = characterize("low-power", die=1).figures
    assert trial["feasible"] and trial["startup_s"] == pytest.approx(figures["startup_s"])
    assert trial["worst.psrr_db"] == pytest.approx(min(figures["psrr_db"], die["psrr_db"]))
    assert trial["worst.startup_s"] == pytest.approx(max(figures["startup_s"], die["startup_s"]))
    assert math.isnan(trial.get("pulse_offset_v", math.nan))  # nothing asked for it
