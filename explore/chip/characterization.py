"""From a design to a chip: run ngspice on each block, and build the models from the results."""

import math
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from behavioral.analog.adc import AdcModel
from behavioral.analog.amplifier import AmplifierModel
from behavioral.analog.electrodes import Electrodes
from behavioral.analog.waveform import Waveform
from behavioral.chip import Chip, Classifier, Substitutes
from behavioral.controller import AnalogController, Controller, DigitalController
from behavioral.front_end import FrontEnd
from behavioral.reference.fuzzy import infer
from circuits.adc import measure_adc
from circuits.amplifier import AmplifierMeasurement, measure_amplifier
from circuits.amplifier.disturbances import under_mains
from circuits.errors import InputError, SimulationError
from circuits.oscillator import measure_clock
from circuits.process_check import check_models
from circuits.spice import Conditions
from circuits.spice.conditions import Surroundings
from circuits.spice.process import default_process, load_process
from circuits.spice.replacements import read_replacement
from explore.chip.costing import block_costs, logic_load
from explore.chip.own_circuits import check_own_circuits
from explore.chip.pads import die_area_m2
from explore.chip.silicon import SLOW_FIGURES, design_rule_breaks, slow_figures
from explore.chip.supplies import as_powered, board_parts, psrr_db, ripple, supplied
from explore.design.design import Design, as_design
from explore.recordings import example_recording

TEMPERATURE_RANGE_C = (-40.0, 125.0)
SUPPLY_SCALE_RANGE = (0.5, 1.5)
MAX_SEED = 2**31 - 1
_DIES_PER_SEED = 100_000
_WAVEFORM_ERROR_S = 60.0
_SMALL_MAINS_V = 0.02  # Beyond this, the common mode is simulated as a large signal.


def surroundings(
    corner: str,
    capacitor_corner: str,
    temperature_c: float,
    supply_scale: float,
    die: int | None,
    flicker: str = "typical",
) -> Surroundings:
    require_within("temperature_c", temperature_c, *TEMPERATURE_RANGE_C)
    require_within("supply_scale", supply_scale, *SUPPLY_SCALE_RANGE)
    if die is not None:
        require_within("die", die, 1, MAX_SEED)
    return Surroundings(
        corner, capacitor_corner, float(temperature_c), float(supply_scale), die, flicker
    )


def conditions_for(
    design: Design,
    corner: str = "tt",
    capacitor_corner: str = "typical",
    temperature_c: float = 37.0,
    supply_scale: float = 1.0,
    die: int | None = None,
    flicker: str = "typical",
) -> Conditions:
    at, files = (
        surroundings(corner, capacitor_corner, temperature_c, supply_scale, die, flicker),
        design.circuits,
    )
    conditions = Conditions(
        **vars(at),
        process=load_process(files.process) if files.process else default_process(),
        assumptions=design.assumptions,
        replacements=tuple(map(read_replacement, files.subcircuits)),
        own_values=design.own_values,
    )
    conditions = as_powered(design, conditions)
    if files.process:
        check_models(conditions.process, files.process)
    check_own_circuits(design, conditions)
    return conditions


def die_numbers(count: int, seed: int) -> list[int]:
    """Dies 1 to `count` for seed 0, and a fresh run of numbers for each other seed."""
    require_within("seed", seed, 0, MAX_SEED)
    first = seed * _DIES_PER_SEED % (MAX_SEED - _DIES_PER_SEED)
    return list(range(first + 1, first + count + 1))


def require_within(name: str, value: float, low: float, high: float = math.inf) -> None:
    if not low <= value <= high:
        span = f"{low:.10g} or more" if high == math.inf else f"{low:.10g} to {high:.10g}"
        raise InputError(f"{name} = {value} is out of range. Use {span}.")


def characterize(
    design: Design | str | Path | None = None,
    *,
    corner: str = "tt",
    capacitor_corner: str = "typical",
    temperature_c: float = 37.0,
    supply_scale: float = 1.0,
    die: int | None = None,
    flicker: str = "typical",
    seed: int = 0,
) -> Chip:
    """Size, trim and measure a design in ngspice. Results are cached on disk.

    Args:
        design: A `Design`, a design's name or a file. Default: the shipped design.
        corner: The transistors' corner: "tt", "ss", "ff", "sf" or "fs".
        capacitor_corner: "typical", "low" or "high".
        temperature_c: The temperature in °C.
        supply_scale: The supply as a share of the design's, such as 0.9.
        die: The number of a die with random mismatch, from 1. Default: no mismatch.
        flicker: The transistors' flicker noise: "typical", or the foundry's "worst".
        seed: Seeds the noise of the behavioural models.

    Raises:
        InputError: The design cannot be read, or a condition is out of range.
        SimulationError: ngspice is missing or gave no usable result.

    Examples:
        >>> slow = characterize("low-power", corner="ss", temperature_c=25)
        >>> slow.power_w < 1e-6
        True
    """
    design = as_design(design)
    conditions = conditions_for(
        design, corner, capacitor_corner, temperature_c, supply_scale, die, flicker
    )
    return build_chip(design, conditions, seed, SLOW_FIGURES)


def working_chip(design: Design, seed: int = 0) -> Chip:
    """At the typical corner, for a job that shows none of the `SLOW_FIGURES`."""
    return build_chip(design, conditions_for(design), seed)


def measured_amplifier(design: Design, conditions: Conditions) -> AmplifierMeasurement:
    return measure_amplifier(design.amplifier, supplied(design, conditions), adc_load_f(design))


def build_front_end(design: Design, conditions: Conditions, seed: int = 0) -> FrontEnd:
    require_within("seed", seed, 0, MAX_SEED)
    amplifier = measured_amplifier(design, conditions)
    conditions, mains, clock_share = amplifier.harness.conditions, None, 1.0
    electrodes = Electrodes.assumed(design.electrodes, conditions, amplifier.lead_current_a)
    if electrodes.mains_v > _SMALL_MAINS_V:
        mains = under_mains(amplifier, electrodes.mains_v, electrodes.mains_hz)
    if design.oscillator.topology == "rc":  # a crystal's few ppm move nothing
        clock_share += measure_clock(design.oscillator, design.adc.clock_hz, conditions).error
    adc = AdcModel.from_measurement(measure_adc(design.adc, conditions))
    model = AmplifierModel(amplifier, electrodes, mains)
    return FrontEnd(model, adc, seed, ripple(design, amplifier), clock_share)


def adc_load_f(design: Design) -> float:
    """The ADC's array, which the buffer drives while the ADC tracks."""
    return design.adc.unit_capacitance_f * 2**design.adc.bits


def build_chip(
    design: Design, conditions: Conditions, seed: int = 0, wanted: Collection[str] = ()
) -> Chip:
    """Of the `SLOW_FIGURES`, it has those that are `wanted`."""
    front_end = build_front_end(design, conditions, seed)
    amplifier = front_end.amplifier.measurement
    conditions = amplifier.harness.conditions
    classifier = _classifier(design, conditions.on_the_core())
    blocks = block_costs(design, conditions, front_end, classifier)
    for name, cost in blocks.items():
        if not cost.power_w > 0:
            raise SimulationError(
                f"ngspice gave the {name} block a power of {cost.power_w:.3g} W, which cannot be. "
                "Look at its parts with `ecgsoc sweep`."
            )
    power_w, area_m2 = (
        sum(getattr(x, key) for x in blocks.values()) for key in ("power_w", "area_m2")
    )
    clock, board = (
        measure_clock(design.oscillator, design.adc.clock_hz, conditions),
        board_parts(design),
    )
    figures = {
        "power_w": power_w,
        "area_m2": area_m2,
        "cell_power_w": power_w / board.regulator_efficiency + board.regulator_quiescent_w,
        "die_area_m2": die_area_m2(design, area_m2),
        **front_end.figures(),
        "adc_power_w": blocks["adc"].power_w,
        "waveform_error": front_end.waveform_error(_reference_ecg()),
        "psrr_db": psrr_db(design, amplifier),
        **slow_figures(design, amplifier, wanted).figures,
        "design_rule_breaks": len(design_rule_breaks(design, conditions)),
        "logic_load": logic_load(design, conditions),
        "clock_error": abs(clock.error),
        "oscillator_start_margin": clock.start_margin,
        "fuzzy_rms_error": _controller_error(classifier) if classifier else 0.0,
    }
    return Chip(
        front_end,
        design.qrs,
        classifier,
        blocks,
        figures,
        _substitutes(design),
        design.classifier.template_sizes,
    )


def _substitutes(design: Design) -> Substitutes:
    methods = design.methods()
    detector = None if design.algorithms.detector == "morphological" else methods.detector
    return Substitutes(methods.notch, detector, methods.classifier)


@cache
def _reference_ecg() -> Waveform:
    excerpt = example_recording()
    return Waveform.from_samples(excerpt.signal_v, excerpt.sample_rate_hz).first(_WAVEFORM_ERROR_S)


def _classifier(design: Design, conditions: Conditions) -> Classifier | None:
    chosen = design.classifier
    if chosen.controller == "none":
        return None
    controller: Controller = (
        AnalogController(design.fuzzy, conditions)
        if chosen.controller == "analog"
        else DigitalController(chosen.digital_bits)
    )
    return Classifier(
        controller, design.programs.beat, design.programs.state, chosen.epoch_s * chosen.hrv
    )


def _controller_error(classifier: Classifier) -> float:
    """RMS distance from the ideal controller on a 21 × 21 grid, over the index's range."""
    program = classifier.beat_program
    axes = (np.linspace(each.low, each.high, 21) for each in program.inputs)
    x1, x2 = (grid.ravel() for grid in np.meshgrid(*axes))
    error = classifier.controller.infer(program, x1, x2) - infer(program, x1, x2)
    return float(np.sqrt(np.mean(error**2)) / 2)


def chip_summary(chip: Chip) -> dict[str, Any]:
    return {
        "power_w": chip.power_w,
        "area_m2": chip.area_m2,
        "blocks": {name: vars(cost) for name, cost in chip.blocks.items()},
        "figures": chip.figures,
    }
