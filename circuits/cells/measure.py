"""Energy, leakage, delay and area of each cell, from a bench in which it is seen to work."""

from dataclasses import asdict, dataclass, replace
from functools import lru_cache, partial

import numpy as np

from circuits.cells.benches import (
    EDGE_S,
    EXERCISES,
    MEMORY_ROWS,
    METER_F,
    SLOT_S,
    cell_bench,
    cell_circuit,
    rails_v,
)
from circuits.cells.memory import memory_margins
from circuits.cells.parameters import DigitalParameters
from circuits.errors import SimulationError
from circuits.part import Curve, Measurement, Part
from circuits.spice import Bench, Conditions, simulate
from circuits.spice.conditions import IO_SUPPLY_V, SUPPLY_V

# Switching is over within this share of a slot; the last half of the slot shows leakage.
_SWITCHING_SHARE = 0.2
# No state of a cell at rest leaks this many times more than the usual one.
_LEAKAGE_SPREAD = 1000


@dataclass(frozen=True)
class Cell:
    """`energy_j` is for one toggle of the output, or for one access of a memory bit.

    It includes charging the cell's own inputs and a wire on each output. `leakage_w` is the
    mean over the states visited, and `delay_s` the longest delay seen.
    """

    energy_j: float
    leakage_w: float
    delay_s: float
    area_m2: float


# What stands for a shifter between equal supplies.
WIRE = Cell(energy_j=0.0, leakage_w=0.0, delay_s=0.0, area_m2=0.0)


@dataclass(frozen=True)
class CellLibrary:
    """`clock_energy_j` is what a flip-flop spends on a clock cycle in which its data stays.

    `level_shifter` rises from the ADC's 1 V to the logic's supply, and `io_shifter` from that to
    3.3 V. Either is `WIRE` where there is no such crossing.
    """

    supply_v: float
    flip_flop: Cell
    full_adder: Cell
    gate: Cell
    memory_bit: Cell
    rom_bit: Cell
    level_shifter: Cell
    clock_energy_j: float
    memory_read_energy_j: float
    memory_write_energy_j: float
    io_shifter: Cell = WIRE

    def towards_io(self) -> "CellLibrary":
        """The library for logic whose level shifters drive pads, fuzzy chip or amplifier."""
        return replace(self, level_shifter=self.io_shifter)


@lru_cache(maxsize=256)
def measure_cells(supply_v: float, conditions: Conditions) -> CellLibrary:
    """The cells at a nominal supply, which `conditions.supply_scale` multiplies.

    A chip has thousands of each cell, so their mismatch averages out: a Monte Carlo die gets
    the figures of a die without mismatch.
    """
    if conditions.die is not None:
        return measure_cells(supply_v, conditions.replace(die=None))
    needless = {"logic_shifter": supply_v <= SUPPLY_V, "io_shifter": supply_v >= IO_SUPPLY_V}
    figures = {
        name: asdict(WIRE)
        if needless.get(name)
        else dict(measure_cell(name, supply_v, conditions).figures)
        for name in EXERCISES
    }
    return CellLibrary(
        supply_v=supply_v * conditions.supply_scale,
        clock_energy_j=figures["flip_flop"].pop("clock_energy_j"),
        memory_read_energy_j=figures["memory_bit"].pop("read_energy_j"),
        memory_write_energy_j=figures["memory_bit"].pop("write_energy_j"),
        level_shifter=Cell(**figures.pop("logic_shifter")),
        **{name: Cell(**each) for name, each in figures.items()},
    )


@lru_cache(maxsize=256)
def measure_cell(name: str, supply_v: float, conditions: Conditions) -> Measurement:
    """One cell's figures and waveforms. A cell that breaks its truth table raises."""
    exercise, rails = EXERCISES[name], rails_v(name, supply_v, conditions)
    waves = simulate(cell_bench(name, supply_v, conditions), conditions)["steps"]
    time, starts = waves["time"], np.arange(exercise.slots) * SLOT_S

    def at(vector: str, share: float) -> np.ndarray:
        return np.interp(starts + share * SLOT_S, time, waves[vector])

    for pin, levels in exercise.outputs.items():
        wanted = np.array([int(level) for level in levels])
        for share in (_SWITCHING_SHARE, 1):
            if np.abs(at(pin, share) / rails["vdd"] - wanted).max() > 0.25:
                raise SimulationError(
                    f"The {name} cell gives a wrong `{pin}` at {rails['vdd']:.3g} V, corner "
                    f"{conditions.corner}, {conditions.temperature_c:g} °C. Raise the supply."
                )

    energy_j, leakage_w = np.zeros(exercise.slots), {}
    for rail, volts in rails.items():
        scale = METER_F * (-volts if rail == "vtwin" else volts)
        resting_w = scale * (at(rail, 1) - at(rail, 0.5)) / (0.5 * SLOT_S)
        energy_j += scale * (at(rail, _SWITCHING_SHARE) - at(rail, 0))
        energy_j -= resting_w * _SWITCHING_SHARE * SLOT_S
        # The first slot is left out: ngspice can start a latch in a state that no real one holds.
        leakage_w[rail] = resting_w[1:]
        if rail == "vcolumn":  # shared by all rows, and resting in the even slots
            leakage_w[rail] = np.repeat(resting_w[2::2], 2) / MEMORY_ROWS
    by_state_w = np.sum(list(leakage_w.values()), axis=0)
    if by_state_w.mean() <= 0 or np.abs(by_state_w).max() > _LEAKAGE_SPREAD * np.median(by_state_w):
        raise SimulationError(
            f"The {name} cell did not come to rest at {rails['vdd']:.3g} V, corner "
            f"{conditions.corner}, {conditions.temperature_c:g} °C. Change the supply slightly."
        )

    energies = _energies(name, energy_j)
    cell = Cell(
        energy_j=energies["energy_j"],
        leakage_w=float(by_state_w.mean()),
        delay_s=_longest_delay_s(name, waves, rails),
        area_m2=_area_m2(name, conditions),
    )
    traces = {pin: waves[pin] for pin in (*exercise.inputs, *exercise.outputs)}
    return Measurement(
        asdict(cell) | energies, {"waveforms": Curve("Time (s)", "Voltage (V)", time, traces)}
    )


def _energies(name: str, slot_j: np.ndarray) -> dict[str, float]:
    """Share the energy of each slot among the events of the cell's exercise."""
    if name in ("flip_flop", "memory_bit"):
        cycles = slot_j[1:9].reshape(4, 2).sum(axis=1)
        odd, even = float(cycles[::2].mean()), float(cycles[1::2].mean())
        if name == "flip_flop":
            return {"energy_j": even - odd, "clock_energy_j": odd}
        return {"energy_j": (odd + even) / 2, "write_energy_j": odd, "read_energy_j": even}
    levels = next(iter(EXERCISES[name].outputs.values()))
    toggles = levels.count("01") + levels.count("10")
    return {"energy_j": float(slot_j[1:].sum()) / toggles}


def _longest_delay_s(name: str, waves: dict[str, np.ndarray], rails: dict[str, float]) -> float:
    """From the middle of the ideal edge, through the driving inverter, to half the supply."""
    time, delays = waves["time"], []
    for pin in EXERCISES[name].outputs:
        above = waves[pin] - rails["vdd"] / 2
        before = np.flatnonzero(np.diff(above > 0))
        share = above[before] / (above[before] - above[before + 1])
        crossings = time[before] + share * np.diff(time)[before]
        delays.append((crossings % SLOT_S).max(initial=0) - EDGE_S / 2)
    return float(max(delays))


def _area_m2(name: str, conditions: Conditions) -> float:
    return cell_circuit(name).area_m2(conditions, logic=True)


def _bench(name: str, parameters: DigitalParameters, conditions: Conditions) -> Bench:
    return cell_bench(name, parameters.supply_v, conditions)


def _measure(name: str, parameters: DigitalParameters, conditions: Conditions) -> Measurement:
    measured = measure_cell(name, parameters.supply_v, conditions)
    if name != "memory_bit":
        return measured
    margins = memory_margins(parameters.supply_v, conditions)
    return replace(measured, figures={**measured.figures, **margins.figures()})


PARTS = tuple(
    Part(name, description, "digital", "supply_v", partial(_bench, name), partial(_measure, name))
    for name, description in {
        "flip_flop": "Rising-edge D flip-flop",
        "full_adder": "One-bit mirror adder",
        "gate": "Two-input NAND",
        "memory_bit": f"Six-transistor memory bit in a column of {MEMORY_ROWS}",
        "rom_bit": f"Bit of mask ROM in a column of {MEMORY_ROWS}",
        "logic_shifter": "Logic level shifter from 1 V to the digital supply",
        "io_shifter": "The same shifter from the digital supply to 3.3 V",
    }.items()
)
