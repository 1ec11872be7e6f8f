"""Standard cells: their timing and their switching, against ngspice and against arithmetic."""

import numpy as np
import pytest

from circuits.logic.gates import ring
from circuits.logic.gates.events import drive, prepare
from circuits.logic.gates.figures import crossings_s
from circuits.logic.gates.in_spice import small_block, transient
from circuits.logic.gates.loading import load
from circuits.logic.gates.timing import longest_paths_s
from circuits.spice import Conditions

pytestmark = pytest.mark.slow


def test_the_ring_has_its_period_in_ngspice_and_rests_high():
    netlist, period_s = ring.ring(3), ring.period_s(3, 1.0, Conditions())
    wake = f"pwl(0 0 {period_s:g} 0 {1.01 * period_s:g} 1)"
    waves = transient(netlist, {netlist.inputs["wake"][0]: wake}, 6 * period_s, 1.0, Conditions())
    edges_s = crossings_s(waves["time"], waves["clock_0"], 1.0)
    assert waves["clock_0"][0] > 0.99 and edges_s[0] > period_s
    assert np.diff(edges_s[::2]).mean() == pytest.approx(period_s, rel=0.15)


def run_small_block(delays_s, pairs):
    """Its total, and the toggles of all nets."""
    netlist = small_block()
    simulation, pins = prepare(netlist, delays_s, {}, {}), netlist.inputs
    for cycle, (a, b) in enumerate([(0, 0), *pairs, (0, 0)]):
        for name, value in {"a": a, "b": b, "keeps": cycle > 0, "clock": 1}.items():
            for bit, net in enumerate(pins[name]):
                drive(simulation, net, value >> bit & 1)
        drive(simulation, pins["clock"][0], 0)
    bits = simulation.values[netlist.outputs["total"]].astype(int)
    return bits @ 2 ** np.arange(len(bits)), simulation.toggles


def test_the_gates_calculate_and_glitch():
    pairs = np.random.default_rng(0).integers(0, [16, 8], (50, 2)).tolist()
    total, toggles = run_small_block(load(small_block(), 1.0, Conditions()).delays_s, pairs)
    assert total == sum(a * b for a, b in pairs) % 128
    # Without glitches, a net of the arithmetic changes at most once a cycle.
    clocks = small_block().clock_roots()
    assert np.delete(toggles, list(clocks)).max() > len(pairs) + 2


def test_static_timing_counts_the_cells_on_the_longest_path():
    netlist, depths = small_block(), {}
    gates = {cell.output: cell.inputs for cell in netlist.cells}
    registers = set(gates) - set(netlist.in_order())
    depths = dict.fromkeys(registers, 1)
    for net in netlist.in_order():
        depths[net] = 1 + max(depths.get(x, -np.inf) for x in gates[net])
    deepest = max(depths.get(gates[net][1], 0) for net in registers)
    assert longest_paths_s(netlist, np.ones((len(gates), 2)), {}) == {"clock": deepest + 1}
