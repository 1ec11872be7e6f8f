"""Each standard cell's energies, leakage and delays, from a bench in which it is seen to work."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuits.cells.benches import (
    CELL_OPTIONS,
    EDGE_S,
    METER_F,
    SLOT_S,
    inverted_steps,
    metered_supply,
    slot_markers,
)
from circuits.errors import SimulationError
from circuits.logic.gates.library import (
    CLOCK_GATE,
    INVERTER,
    KINDS,
    LATCH,
    RESET_FLIP_FLOP,
    standard_cells,
)
from circuits.spice import Analysis, Bench, Circuit, Conditions, simulate
from circuits.spice.process import default_process

OPTIONS = CELL_OPTIONS | {"trtol": 3, "reltol": 3e-3}  # Twice as fast, and within 1 %.
# A cell is metered on the first load. A second copy, on the other, shows how its delay grows.
LOADS_F = (8e-15, 32e-15)
_SWITCHING_SHARE = 0.25
# A cell that remembers is first given a known state, and then has each of its inputs changed with
# the clock low and high. A digit is the state of the inputs, the clock as its lowest bit.
_PREPARING = 3
_CLOCKED, _OPENED = "0101010232320131020101", "0101023231013202310"


@dataclass(frozen=True)
class CellFigures:
    """A change of an input costs its `input_j`, and one of the output `output_j` and its load.

    `delays_s` has a row for a rising and a falling output, and a column for each of `LOADS_F`.
    """

    input_j: tuple[float, ...]
    input_f: tuple[float, ...]
    output_j: float
    leakage_w: float
    delays_s: tuple[tuple[float, ...], ...]

    def delay_s(self, load_f: np.ndarray) -> np.ndarray:
        """A row for each load: rising and falling."""
        light, heavy = np.transpose(self.delays_s)
        share = (np.maximum(load_f, LOADS_F[0] / 2)[:, None] - LOADS_F[0]) / np.ptp(LOADS_F)
        return light + share * (heavy - light)


def for_the_cells(conditions: Conditions) -> Conditions:
    """The cells are GF180MCU's whatever the design's process, and their mismatch averages out."""
    return Conditions(
        conditions.corner if conditions.corner in default_process().corners else "tt",
        temperature_c=conditions.temperature_c,
    )


def _exercise(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The inputs in each slot, and the output that they should give."""
    kind = KINDS[name]
    if kind.function:
        # Every change of one input, there and back.
        states = [0] * _PREPARING
        for here in (n ^ n >> 1 for n in range(1 << len(kind.inputs))):
            states += [here] * (here != states[-1])
            for bit in (1 << n for n in range(len(kind.inputs))):
                states += [here | bit, here] * (not here & bit)
        states += [0] * (states[-1] != 0)
        levels = np.array(states)[:, None] >> np.arange(len(kind.inputs)) & 1
        return levels, np.take(kind.truth, states)
    states = [int(each) for each in (_OPENED if name == LATCH else _CLOCKED)]
    clock, data = np.array(states) & 1, np.array(states) >> 1
    third = {LATCH: [1 - data], RESET_FLIP_FLOP: [np.ones_like(data)]}.get(name, [])
    outputs, kept = [], 0
    for slot, is_high in enumerate(clock):
        kept = data[slot] if is_high and (name == LATCH or not clock[slot - 1]) else kept
        outputs.append(kept & is_high if name == CLOCK_GATE else kept)
    return np.column_stack([clock, data, *third]), np.array(outputs)


def _bench(name: str, supply_v: float, levels: np.ndarray) -> Bench:
    """Inverters on `vdrive` give real edges. Their twins show what they take for themselves."""
    kind, library = KINDS[name], standard_cells()
    lines = [metered_supply(rail, supply_v) for rail in ("vdd", "vdrive", "vtwin")]
    lines.append(f"vheavy vheavy 0 {supply_v:.9g}")
    vectors = {"time": "time"} | {x: f"v({x}_charge)" for x in ("vdd", "vdrive", "vtwin")}
    for pin, column in zip(kind.inputs, levels.T, strict=True):
        steps = inverted_steps("".join(map(str, column)), supply_v)
        lines.append(f"v{pin} {pin}_ideal 0 {steps}")
        for copy, rail, load_f in zip(
            "012", ("vdrive", "vheavy", "vtwin"), LOADS_F * 2, strict=False
        ):
            node = f"{pin}_{copy}"
            nodes = {"vdd": rail, "i": f"{pin}_ideal", "nq": node}
            lines += [library.instance(node, INVERTER, nodes), f"c{node} {node} 0 {load_f:g}"]
    for copy, rail, load_f in zip("01", ("vdd", "vheavy"), LOADS_F, strict=True):
        nodes = {pin: f"{pin}_{copy}" for pin in (*kind.inputs, kind.output)}
        lines.append(library.instance(f"dut{copy}", name, nodes | {"vdd": rail}))
        lines.append(f"cload{copy} {nodes[kind.output]} 0 {load_f:g}")
        vectors |= {node: f"v({node})" for node in nodes.values()}
    lines += slot_markers(len(levels))
    command = f"tran {SLOT_S / 100:g} {len(levels) * SLOT_S:g} 0 {SLOT_S / 4:g}"
    circuit = Circuit(name, library.text(name, INVERTER), {})
    return Bench(name, circuit, "\n".join(lines), {"steps": Analysis(command, vectors)}, OPTIONS)


@lru_cache(maxsize=512)
def measure_standard_cell(name: str, supply_v: float, conditions: Conditions) -> CellFigures:
    """`conditions` are `for_the_cells`. A cell that breaks its truth table raises."""
    kind, (levels, outputs) = KINDS[name], _exercise(name)
    waves = simulate(_bench(name, supply_v, levels), conditions)["steps"]
    starts = np.arange(_PREPARING, len(levels)) * SLOT_S

    def at(vector: str, share: float) -> np.ndarray:
        return np.interp(starts + share * SLOT_S, waves["time"], waves[vector])

    for copy in "01":
        if (
            np.abs(
                at(f"{kind.output}_{copy}", _SWITCHING_SHARE) / supply_v - outputs[_PREPARING:]
            ).max()
            > 0.25
        ):
            raise SimulationError(
                f"The standard cell {name} gives a wrong output at {supply_v:.3g} V, corner "
                f"{conditions.corner}, {conditions.temperature_c:g} °C. Raise the supply."
            )

    def metered(rail: str) -> tuple[np.ndarray, np.ndarray]:
        """Each slot's energy of switching, and its power at rest."""
        rest_w = METER_F * supply_v * (at(rail, 1) - at(rail, 0.5)) / (0.5 * SLOT_S)
        drawn_j = METER_F * supply_v * (at(rail, _SWITCHING_SHARE) - at(rail, 0))
        return drawn_j - rest_w * _SWITCHING_SHARE * SLOT_S, rest_w

    (own_j, own_w), (driven_j, _), (twin_j, _) = map(metered, ("vdd", "vdrive", "vtwin"))
    changes = np.abs(np.diff(np.column_stack([levels, outputs]), axis=0))[_PREPARING - 1 :]
    pins_j = np.linalg.lstsq(changes[:, :-1], driven_j - twin_j)[0]
    *inner_j, output_j = np.linalg.lstsq(changes, own_j)[0]
    return CellFigures(
        input_j=tuple(pins_j + inner_j),
        input_f=tuple(2 * pins_j / supply_v**2),
        output_j=output_j - LOADS_F[0] * supply_v**2 / 2,
        leakage_w=float(own_w.mean()),
        delays_s=tuple(
            zip(*(_delays_s(name, x, waves, supply_v, outputs) for x in "01"), strict=True)
        ),
    )


def crossings_s(time: np.ndarray, volts: np.ndarray, supply_v: float) -> np.ndarray:
    above = volts - supply_v / 2
    before = np.flatnonzero(np.diff(above > 0))
    return (
        time[before] + above[before] / (above[before] - above[before + 1]) * np.diff(time)[before]
    )


def _delays_s(
    name: str, copy: str, waves: dict[str, np.ndarray], supply_v: float, outputs: np.ndarray
) -> tuple[float, float]:
    """The longest from an input's half to the output's, as it rises and as it falls."""
    kind = KINDS[name]

    def by_slot(pin: str) -> dict[int, float]:
        found = crossings_s(waves["time"], waves[f"{pin}_{copy}"], supply_v)
        return {int(each / SLOT_S): each for each in found}

    inputs, longest = [by_slot(pin) for pin in kind.inputs], [EDGE_S / 100] * 2
    for slot, time_s in by_slot(kind.output).items():
        if slot >= _PREPARING and outputs[slot] != outputs[slot - 1]:
            delay_s = time_s - min(each[slot] for each in inputs if slot in each)
            longest[1 - outputs[slot]] = max(longest[1 - outputs[slot]], delay_s)
    return longest[0], longest[1]
