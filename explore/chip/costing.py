"""The power and area of each block of a chip."""

from dataclasses import replace

from behavioral.chip import Classifier
from behavioral.controller import AnalogController
from behavioral.digital.cost import Logic, logic_cost
from behavioral.digital.workload_cost import workload_logic
from behavioral.front_end import FrontEnd
from behavioral.link.host import Host
from circuits.adc import measure_adc
from circuits.amplifier.sizing import CONTROL_BITS
from circuits.cells import CellLibrary, measure_cells
from circuits.cost import Cost
from circuits.logic import accounts
from circuits.logic.model import engine_load, modelled_gates, with_spectrum
from circuits.logic.spec import LogicSpec
from circuits.logic.words import WORD_BITS
from circuits.logic.work import Work, work_on
from circuits.oscillator import measure_clock
from circuits.oscillator.relaxation import TRIM_BITS
from circuits.reuse import without
from circuits.spice import Conditions
from explore.chip.logic import BRIEFLY, excerpt, ideal_converter, logic_spec, traffic
from explore.chip.pads import OUTPUT_PADS, pad_power_w
from explore.chip.supplies import regulators
from explore.design.design import Design, Programs
from explore.design.figures import BLOCKS

_IDLE_SHARE = 0.01


def logic_cells(design: Design, conditions: Conditions) -> CellLibrary:
    return measure_cells(design.digital.supply_v, conditions.on_the_core())


def _modelled_work(design: Design) -> tuple[LogicSpec, Work]:
    # These are a few of the program's constants, so designs that differ in them share this work.
    design = design.replace(qrs=without(design.qrs, "threshold"), programs=Programs())
    spec = logic_spec(design, ideal_converter(design))
    return spec, with_spectrum(work_on(spec.algorithm, excerpt(design, BRIEFLY)), spec)


def modelled_logic(design: Design, cells: CellLibrary) -> dict[str, Cost]:
    """The blocks that have RTL, by the model of their synthesis, at the logic's own supply."""
    (spec, work), words = _modelled_work(design), traffic(design)
    gates = modelled_gates(spec, work, words, cells)
    return accounts.block_costs(spec, work, words, gates, cells, design.assumptions)


def logic_load(design: Design, conditions: Conditions) -> float:
    return engine_load(_modelled_work(design)[1], logic_cells(design, conditions))


def block_costs(
    design: Design, conditions: Conditions, front_end: FrontEnd, classifier: Classifier | None
) -> dict[str, Cost]:
    """What a regulator feeds is counted at that regulator's input voltage."""
    amplifier, adc = front_end.amplifier.measurement, front_end.adc
    cells, methods = logic_cells(design, conditions), design.methods()
    blocks = {"interface": _interface(design, cells), **modelled_logic(design, cells)}
    if (
        design.algorithms.detector != "morphological"
        or design.algorithms.detector_runs_on == "host"
    ):
        del blocks["qrs"]
    states_hz = classifier.epoch_s and 1 / classifier.epoch_s if classifier else 0
    decisions_hz = states_hz + design.assumptions.beat_rate_hz * (not methods.classifier)
    if methods.classifier and classifier:
        del blocks["features"]
        # The controller is left with the states. Without any, it still leaks.
        share = max(states_hz / (states_hz + design.assumptions.beat_rate_hz), _IDLE_SHARE)
        blocks["fuzzy"] = blocks["fuzzy"].scaled(share)
    for name, load in methods.workloads("chip").items():
        if name != "detector" or "qrs" not in blocks:
            estimate = logic_cost(workload_logic(load), cells, design.assumptions)
            blocks["qrs" if name == "detector" else name] = replace(estimate, is_estimate=True)
    if classifier and isinstance(classifier.controller, AnalogController):
        blocks["fuzzy"] += classifier.controller.cost(classifier.beat_program, decisions_hz, cells)
    clock = measure_clock(design.oscillator, design.adc.clock_hz, conditions)
    blocks["oscillator"] = Cost(clock.power_w, clock.area_m2)
    step_down = conditions.io_v / conditions.regulated_v if conditions.regulated_v else 1.0
    core = step_down if conditions.from_cell else 1.0
    analog_w = measure_adc(design.adc, conditions).analog_power_w
    blocks = {
        **{
            x: Cost(watts, amplifier.area_by_stage_m2[x])
            for x, watts in amplifier.power_by_stage_w.items()
        },
        "adc": Cost(analog_w * step_down + (adc.power_w - analog_w) * core, adc.area_m2),
        **{name: blocks[name].scaled(core) for name in BLOCKS if name in blocks},
        "pads": Cost(pad_power_w(design, conditions, traffic(design).stream_hz), 0.0),
    }
    if regulated := regulators(design, conditions):
        blocks["supply"] = Cost(regulated.power_w, regulated.area_m2)
    if methods.host_load:
        blocks["host"] = Cost(added_host_power_w(design), 0.0)
    return blocks


def added_host_power_w(design: Design) -> float:
    """What the algorithms on the MSP430 add to its power, with the reading of their samples."""
    adc, beats_hz = design.adc, design.assumptions.beat_rate_hz
    idle = Host(
        design.system,
        design.parts,
        adc.sample_rate_hz,
        adc.bits,
        beats_hz,
        design.control.fifo_words,
    )
    busy = replace(idle, load=design.methods().host_load)
    return (busy.cycles_hz - idle.cycles_hz) * design.parts.host_cycle_j


def _interface(design: Design, cells: CellLibrary) -> Cost:
    """The codes and their arrival rise from 1 V to the logic's supply, and the amplifier's settings
    and the output pads from there to 3.3 V. A signal that falls needs only a gate."""
    rate_hz, signals, assumed = design.adc.sample_rate_hz, design.adc.bits + 2, design.assumptions
    settings = CONTROL_BITS + TRIM_BITS * (design.oscillator.topology == "rc")
    from_adc = Logic(level_shifters=signals, level_shifts_hz=signals * rate_hz)
    to_pads = Logic(
        level_shifters=settings + OUTPUT_PADS, level_shifts_hz=WORD_BITS * traffic(design).spi_hz
    )
    return logic_cost(from_adc, cells, assumed) + logic_cost(to_pads, cells.towards_io(), assumed)
