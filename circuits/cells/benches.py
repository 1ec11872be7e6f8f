"""Each cell stepped through a table of inputs, with the charge that it draws metered."""

from collections.abc import Mapping
from dataclasses import dataclass

from circuits.spice import Analysis, Bench, Circuit, Conditions, read_subcircuits
from circuits.spice.conditions import IO_SUPPLY_V, SUPPLY_V

MEMORY_ROWS = 64
# Long enough for the slowest cell to settle and for leakage to show as a slope.
SLOT_S = 1e-3
EDGE_S = 2e-10
METER_F = 1e-12
CELL_OPTIONS: dict[str, float | str] = {
    "method": "gear",
    "reltol": 1e-3,
    "chgtol": 1e-16,
    "trtol": 0.6,
}


@dataclass(frozen=True)
class Exercise:
    """A cell's wiring and truth table: one character a time slot.

    The cell draws from `vdd`, and may draw from `vlow` and `vcolumn` too.
    """

    wiring: str
    inputs: Mapping[str, str]
    outputs: Mapping[str, str]
    input_supply: str = "vdd"

    @property
    def slots(self) -> int:
        return len(next(iter(self.inputs.values())))


EXERCISES = {
    # Cycles that keep a 0, load a 1, keep it and load a 0; then d moves under a high clock.
    "flip_flop": Exercise(
        "xdut d clock q vdd 0 flip_flop",
        {"clock": "1010101011", "d": "0001111001"},
        {"q": "0000111100"},
    ),
    # All eight input states, with as many bits changing as random data would change.
    "full_adder": Exercise(
        "xdut a b c sum carry vdd 0 full_adder",
        {"a": "011100010", "b": "001010110", "c": "001111000"},
        {"sum": "011001100", "carry": "001110010"},
    ),
    "gate": Exercise("xdut a b out vdd 0 gate", {"a": "01110", "b": "01010"}, {"out": "10101"}),
    # Write 1, read it, write 0, read it; the lines are charged again after each.
    "memory_bit": Exercise(
        "xdut word line lineb vdd 0 memory_bit\n"
        f"xcolumn ready write0 write1 line lineb vcolumn 0 memory_column rows={MEMORY_ROWS}\n"
        ".ic v(xdut.bit)=0",
        {"word": "010101010", "ready": "010101010", "write1": "010000000", "write0": "000001000"},
        {"line": "111110101", "lineb": "101011111"},
    ),
    # Four reads of a bit that has a transistor, and of one that has none.
    "rom_bit": Exercise(
        "xdut word line 0 rom_bit\n"
        f"xcolumn ready line vcolumn vdd 0 rom_column rows={MEMORY_ROWS}\n"
        f"xbeside ready empty vcolumn vdd 0 rom_column rows={MEMORY_ROWS}",
        {"word": "010101010", "ready": "010101010"},
        {"line": "101010101", "empty": "111111111"},
    ),
    "logic_shifter": Exercise(
        "xdut in out vlow vdd 0 logic_shifter", {"in": "01010"}, {"out": "01010"}, "vlow"
    ),
}
EXERCISES["io_shifter"] = EXERCISES["logic_shifter"]  # the same cell, between other supplies


def cell_circuit(name: str) -> Circuit:
    top = EXERCISES[name].wiring.splitlines()[0].split()[-1]
    return Circuit(top, read_subcircuits("circuits.cells", "inverter", "cells"), {})


def rails_v(name: str, supply_v: float, conditions: Conditions) -> dict[str, float]:
    """The metered supplies of a cell's bench.

    Inverters on `vdrive` give the inputs real edges. Their unloaded twins on `vtwin` show how
    much of that charge is the inverters' own.
    """
    nominal = {"vdd": supply_v, "vcolumn": supply_v, "vlow": SUPPLY_V}
    if name == "io_shifter":
        nominal |= {"vlow": supply_v, "vdd": IO_SUPPLY_V}
    exercise = EXERCISES[name]
    rails = {rail: volts for rail, volts in nominal.items() if rail in exercise.wiring}
    rails["vdrive"] = rails["vtwin"] = nominal[exercise.input_supply]
    return {rail: volts * conditions.supply_scale for rail, volts in rails.items()}


def cell_bench(name: str, supply_v: float, conditions: Conditions) -> Bench:
    exercise, rails = EXERCISES[name], rails_v(name, supply_v, conditions)
    lines = [exercise.wiring]
    if name == "flip_flop":
        lines.append(".ic v(xdut.master)=0")
    for rail, volts in rails.items():
        lines.append(metered_supply(rail, volts))
    for pin, levels in exercise.inputs.items():
        lines += [
            f"v{pin} {pin}_ideal 0 {inverted_steps(levels, rails['vdrive'])}",
            f"xdrive_{pin} {pin}_ideal {pin} vdrive 0 inverter",
            f"xtwin_{pin} {pin}_ideal {pin}_twin vtwin 0 inverter",
        ]
    lines += [f"c{pin} {pin} 0 {conditions.assumptions.wire_load_f:g}" for pin in exercise.outputs]
    vectors = {
        "time": "time",
        **{pin: f"v({pin})" for pin in (*exercise.inputs, *exercise.outputs)},
        **{rail: f"v({rail}_charge)" for rail in rails},
    }
    lines += slot_markers(exercise.slots)
    command = f"tran {SLOT_S / 100:g} {exercise.slots * SLOT_S:g} 0 {SLOT_S / 5:g}"
    return Bench(
        name,
        cell_circuit(name),
        "\n".join(lines),
        {"steps": Analysis(command, vectors)},
        CELL_OPTIONS,
    )


def slot_markers(slots: int) -> list[str]:
    """A PWL source that misses one of its corners announces no more, and ngspice would then step
    over its edges. So each slot has a source of its own."""
    return [
        f"vslot{n} slot{n} 0 pwl(0 0 {n * SLOT_S:.12g} 0 {n * SLOT_S + EDGE_S:.12g} 1)"
        for n in range(1, slots + 1)
    ]


def metered_supply(rail: str, volts: float) -> str:
    """A supply whose delivered charge, over `METER_F`, is the voltage at `RAIL_charge`.

    ngspice integrates the current itself, so no spike falls between saved points.
    """
    return (
        f"v{rail} {rail} 0 {volts:.9g}\n"
        f"f{rail} {rail}_charge 0 v{rail} 1\n"
        f"c{rail} {rail}_charge 0 {METER_F:g}\n"
        f".ic v({rail}_charge)=0"
    )


def inverted_steps(levels: str, high_v: float) -> str:
    volts = [high_v * (level == "0") for level in levels]
    points = [f"0 {volts[0]:g}"]
    for slot in range(1, len(volts)):
        start = slot * SLOT_S
        points.append(f"{start:.12g} {volts[slot - 1]:g} {start + EDGE_S:.12g} {volts[slot]:g}")
    return f"pwl({' '.join(points)})"
