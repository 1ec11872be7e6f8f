"""The report of `netlist`."""

from explore.display.pieces import Table, Text
from explore.display.results import Kind, Result, Section, Side, closing, design_side, saved_plots

RUN_BENCH = "iverilog -g2012 bench.v logic.v && vvp a.out"
_COUNTS = ("transistors", "capacitors", "resistors")


def _netlist_conclusion(result: Result) -> Text:
    summary = result.summary
    if summary["block"] == "logic":
        files = ", ".join(summary["files"])
        told = f"The logic of design {summary['design']} is written as {files}."
        return Text([told, f"{RUN_BENCH} checks it against the behavioural model."])
    counts = ", ".join(f"{summary[kind]} {kind}" for kind in _COUNTS)
    return Text(
        [
            f"Block {summary['block']} of design {summary['design']} has {counts}.",
            f"circuit.spice holds its sizes and subcircuits. ngspice -b bench.spice simulates it "
            f"at the {summary['corner']} corner.",
        ]
    )


def _sizes(result: Result) -> Table | None:
    rows = [(name, f"{value:.5g}") for name, value in result.summary["sizes"].items()]
    return Table(("Parameter of the netlist", "Value (SI)"), rows) if rows else None


def _netlist_side(result: Result) -> Side:
    summary = result.summary
    return design_side(
        result, {kind: summary[kind] for kind in _COUNTS}, f"netlist {summary['block']}"
    )


REPORT = Kind(
    "Exported circuit",
    [
        Section("conclusion", _netlist_conclusion),
        Section("schematic", saved_plots, "## Schematic"),
        Section("sizes", _sizes, "## Sizes"),
        *closing(),
    ],
    _netlist_side,
)
