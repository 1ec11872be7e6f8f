"""`netlist`: a sized circuit as files for any ngspice."""

from pathlib import Path
from typing import Any, NotRequired

from circuits.files import write_atomically
from circuits.spice import Conditions
from circuits.spice.replacements import for_export
from explore.chip.characterization import conditions_for
from explore.chip.parts import Block, find_block
from explore.design.design import Design, as_design
from explore.jobs.netlist.book import schematic
from explore.support.output import DesignSummary, output_folder, write_summary


class NetlistSummary(DesignSummary):
    """`sizes` are the netlist's parameters, in SI units. The logic has no devices to count, and
    lists its `files`."""

    block: str
    corner: str
    subcircuit: str
    transistors: int
    capacitors: int
    resistors: int
    sizes: dict[str, float]
    plots: list[str]
    files: NotRequired[list[str]]


def netlist(
    block: str, design: Design | str | Path | None = None, *, out: str | Path, corner: str = "tt"
) -> NetlistSummary:
    """Export a sized block as `circuit.spice`, with `schematic.svg` and a `bench.spice`.

    The bench runs in plain `ngspice -b`. The block "logic" is `logic.v`, with a `bench.v` that
    checks it in Icarus Verilog, and `registers.md`.

    Args:
        block: "amplifier", "adc", "fuzzy", or a part of one, such as "lna"; or "logic".
        design: A `Design`, a design's name or a file. Default: the shipped design.
        out: The folder for the results.
        corner: The transistors' corner: "tt", "ss", "ff", "sf" or "fs".

    Raises:
        InputError: The block is unknown, or the folder cannot be written.
        SimulationError: ngspice is missing or gave no usable result.

    Examples:
        >>> netlist("lna", out="out/netlist")["transistors"] > 4
        True
    """
    found, design = None if block == "logic" else find_block(block, ["logic"]), as_design(design)
    conditions, folder = conditions_for(design, corner), output_folder(out)
    content = {
        "block": block,
        "design": design.name,
        "design_table": design.table(),
        "corner": corner,
    }
    if found:
        return write_summary(
            folder, "netlist", content | _circuit(block, found, design, conditions, folder)
        )
    from explore.jobs.netlist.logic import export_logic  # Amaranth is slow to import

    no_devices = {"transistors": 0, "capacitors": 0, "resistors": 0}
    return write_summary(
        folder, "netlist", content | no_devices | export_logic(design, conditions, folder)
    )


def _circuit(
    block: str, found: Block, design: Design, conditions: Conditions, folder: Path
) -> dict[str, Any]:
    bench = found.bench(design, conditions)
    text = for_export(bench.circuit_text(conditions), bench.circuit.replaced(conditions))
    write_atomically(folder / "circuit.spice", text)
    write_atomically(folder / "bench.spice", bench.batch_deck(conditions, "circuit.spice"))
    schematic(block, design).save(folder / "schematic.svg")
    devices = bench.circuit.devices(conditions)

    def count(*kinds: str) -> int:
        return sum(device.kind in kinds for device in devices)

    return {
        "subcircuit": bench.circuit.top,
        "transistors": count("nch", "pch"),
        "capacitors": count("cap"),
        "resistors": count("res"),
        "sizes": bench.circuit.sizes,
        "plots": ["schematic.svg"],
    }
