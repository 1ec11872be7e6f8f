"""Standard cells in ngspice, to hold the count of their switching against."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from circuits.cells.benches import EDGE_S, METER_F, metered_supply
from circuits.logic.gates.events import drive, prepare
from circuits.logic.gates.figures import OPTIONS, for_the_cells
from circuits.logic.gates.library import KINDS, standard_cells
from circuits.logic.gates.loading import load
from circuits.logic.gates.netlist import HIGH, LOW, Netlist
from circuits.logic.gates.synthesis import synthesize
from circuits.spice import Analysis, Bench, Circuit, Conditions, simulate

# A small block that glitches as the engine does: it adds up products.
_BLOCK = """\
module block (input clock, input [3:0] a, input [2:0] b, input keeps, output reg [6:0] total);
  reg [3:0] first;
  reg [2:0] second;
  always @(posedge clock) {first, second, total} <= {a, b, keeps ? total + first * second : 7'd0};
endmodule
"""
_PREPARING, CYCLES = 2, 10
_DELAYS_A_STEP = 100


@cache
def small_block() -> Netlist:
    return synthesize(_BLOCK, "", (), "block")


def transient(
    netlist: Netlist,
    sources: Mapping[int, str],
    stop_s: float,
    supply_v: float,
    conditions: Conditions,
) -> dict[str, np.ndarray]:
    """`sources` drive nets. Gives `time`, the supply's `charge`, and each output as NAME_BIT."""
    library, volts = standard_cells(), supply_v * conditions.supply_scale
    wires_f, names = load(netlist, supply_v, conditions).wires_f, {LOW: "0", HIGH: "vdd"}
    lines = [metered_supply("vdd", volts), *(f"v{net} n{net} 0 {x}" for net, x in sources.items())]
    for cell in netlist.cells:
        pins = zip(
            (*KINDS[cell.kind].inputs, KINDS[cell.kind].output),
            (*cell.inputs, cell.output),
            strict=True,
        )
        nodes = {pin: names.get(net, f"n{net}") for pin, net in pins} | {"vdd": "vdd"}
        lines.append(library.instance(str(cell.output), cell.kind, nodes))
        lines.append(f"c{cell.output} n{cell.output} 0 {wires_f[cell.output]:.4g}")
    vectors = {"time": "time", "charge": "v(vdd_charge)"}
    for name, nets in netlist.outputs.items():
        vectors |= {f"{name}_{bit}": f"v(n{net})" for bit, net in enumerate(nets)}
    circuit = Circuit("cells", library.text(*{cell.kind for cell in netlist.cells}), {})
    analysis = Analysis(f"tran {stop_s / 200:.4g} {stop_s:.6g}", vectors)
    bench = Bench("standard cells", circuit, "\n".join(lines), {"run": analysis}, OPTIONS, 600)
    waves = simulate(bench, for_the_cells(conditions))["run"]
    return waves | {"charge": waves["charge"] * METER_F}


def small_block_energies_j(
    codes: Sequence[int], supply_v: float, conditions: Conditions
) -> tuple[float, float]:
    """What the block takes for `CYCLES` of these codes' lowest bits: as counted, and in ngspice."""
    netlist, volts = small_block(), supply_v * conditions.supply_scale
    loading, pins = load(netlist, supply_v, conditions), netlist.inputs
    data = [*pins["a"], *pins["b"]]
    # A step is the level of every input. The data changes as the clock falls.
    steps = [
        {pins["clock"][0]: is_high, pins["keeps"][0]: int(cycle >= _PREPARING)}
        | {net: int(code) >> bit & 1 for bit, net in enumerate(data)}
        for cycle, code in enumerate(codes[: _PREPARING + CYCLES])
        for is_high in (0, 1)
    ]
    simulation = prepare(netlist, loading.delays_s, {}, {})
    for number, step in enumerate(steps):
        if number == 2 * _PREPARING:
            simulation.toggles[:] = 0
        for net, level in step.items():
            drive(simulation, net, level)
    # The bench's sources charge the inputs, and not the supply.
    toggle_j, driven = loading.toggle_j.copy(), list(steps[0])
    toggle_j[driven] -= loading.loads_f[driven] * volts**2 / 2

    step_s = float(f"{_DELAYS_A_STEP * np.median(loading.delays_s):.2g}")
    sources = {net: _stepped([volts * x[net] for x in steps], step_s) for net in driven}
    waves = transient(netlist, sources, len(steps) * step_s, supply_v, conditions)
    charge = np.interp(
        [2 * _PREPARING * step_s, len(steps) * step_s], waves["time"], waves["charge"]
    )
    return float(simulation.toggles @ toggle_j), float(np.ptp(charge) * volts)


def _stepped(levels_v: list[float], step_s: float) -> str:
    edges = (
        f"{n * step_s:.9g} {levels_v[n - 1]:g} {n * step_s + EDGE_S:.9g} {levels_v[n]:g}"
        for n in range(1, len(levels_v))
        if levels_v[n] != levels_v[n - 1]
    )
    return f"pwl(0 {levels_v[0]:g} {' '.join(edges)})"
