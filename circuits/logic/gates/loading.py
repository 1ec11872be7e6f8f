"""What each net and cell of a netlist costs and takes, at one supply and corner."""

from dataclasses import dataclass

import numpy as np

from circuits.logic.gates.figures import CellFigures, for_the_cells, measure_standard_cell
from circuits.logic.gates.library import BUFFER, INVERTER
from circuits.logic.gates.netlist import Netlist
from circuits.spice import Conditions

_SINKS_A_WIRE = 3  # A net has `wire_load_f` for so many of its sinks, and at least once.
# Cells are measured behind inverters. A slower edge than theirs also holds up the next cell, by
# this share of the difference: a ring of slow cells shows that in ngspice.
_SLOW_EDGE_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class Loading:
    """By net: `wires_f`, `loads_f` with the pins on it, and `toggle_j` for one change, with
    what that causes in those cells.

    By cell: `leakage_w`, and `delays_s` for a rising and a falling output.
    """

    wires_f: np.ndarray
    loads_f: np.ndarray
    toggle_j: np.ndarray
    leakage_w: np.ndarray
    delays_s: np.ndarray


def cell_figures(kind: str, supply_v: float, conditions: Conditions) -> CellFigures:
    """At a nominal supply, which `conditions.supply_scale` multiplies."""
    volts = round(supply_v * conditions.supply_scale, 6)
    return measure_standard_cell(kind, volts, for_the_cells(conditions))


def load(netlist: Netlist, supply_v: float, conditions: Conditions) -> Loading:
    """A memory's input loads its net as a buffer does."""
    kinds = np.array([cell.kind for cell in netlist.cells])
    figures = {
        x: cell_figures(x, supply_v, conditions) for x in {BUFFER, INVERTER, *kinds.tolist()}
    }
    sinks, pins_f, toggle_j = np.zeros((3, netlist.nets))
    macros_inputs = [(BUFFER, [net]) for macro in netlist.macros for net in macro.inputs]
    for kind, inputs in [*((cell.kind, cell.inputs) for cell in netlist.cells), *macros_inputs]:
        for net, pin_f, pin_j in zip(
            inputs, figures[kind].input_f, figures[kind].input_j, strict=True
        ):
            sinks[net] += 1
            pins_f[net] += pin_f
            toggle_j[net] += pin_j
    wires_f = conditions.assumptions.wire_load_f * np.maximum(sinks / _SINKS_A_WIRE, 1)
    toggle_j += wires_f * (supply_v * conditions.supply_scale) ** 2 / 2
    outputs = np.array([cell.output for cell in netlist.cells])
    leakage_w, delays_s = np.zeros(len(kinds)), np.zeros((len(kinds), 2))
    for kind, each in figures.items():
        nets = outputs[kinds == kind]
        toggle_j[nets] += each.output_j
        leakage_w[kinds == kind] = each.leakage_w
        own_s, usual_s = (x.delay_s((wires_f + pins_f)[nets]) for x in (each, figures[INVERTER]))
        delays_s[kinds == kind] = own_s + _SLOW_EDGE_SHARE * np.maximum(own_s - usual_s, 0)
    return Loading(wires_f, wires_f + pins_f, toggle_j, leakage_w, delays_s)
