"""The longest path of each clock, by static timing. The clock trees are taken as balanced."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from circuits.logic.gates.library import KINDS
from circuits.logic.gates.netlist import Netlist


@cache
def _senses(kind: str) -> list[tuple[bool, bool]]:
    """For each input: whether the output can follow it, and whether it can go the other way."""
    truth, senses = KINDS[kind].truth, []
    for bit in (1 << n for n in range(len(KINDS[kind].inputs))):
        changes = {truth[x | bit] - truth[x & ~bit] for x in range(len(truth))}
        senses.append((1 in changes, -1 in changes))
    return senses


def longest_paths_s(
    netlist: Netlist, delays_s: np.ndarray, access_s: Mapping[str, float]
) -> dict[str, float]:
    """By clock pin: from an edge, through a register or a memory and the logic after it, until
    the next is set up. `access_s` is by memory. A cell's set-up time is taken as its own delay."""
    roots, delays = netlist.clock_roots(), delays_s.tolist()
    numbers = {cell.output: number for number, cell in enumerate(netlist.cells)}
    in_order = [numbers[net] for net in netlist.in_order()]
    longest = {}
    for pin, (root, *_) in netlist.inputs.items():
        if root not in roots:
            continue
        arrivals, ends = [(-np.inf, -np.inf)] * netlist.nets, []
        for cell, delay in zip(netlist.cells, delays, strict=True):
            if not KINDS[cell.kind].function and roots[cell.inputs[0]] == root:
                arrivals[cell.output] = (-np.inf, -np.inf) if cell.output in roots else delay
                ends += [(net, max(delay)) for net in cell.inputs[1:]]
        for macro in netlist.macros:
            if roots[macro.pins["read_clock"][0]] == root:
                for net in macro.pins["read_data"]:
                    arrivals[net] = (access_s[macro.module],) * 2
            for port in ("read", "write"):
                if roots.get(macro.pins.get(f"{port}_clock", [0])[0]) == root:
                    pins = (x for x in macro.pins if x.startswith(port) and x != "read_data")
                    ends += [(net, 0.0) for x in pins for net in macro.pins[x]]
        for number in in_order:
            cell, rising, falling = netlist.cells[number], -np.inf, -np.inf
            for net, (follows, opposes) in zip(cell.inputs, _senses(cell.kind), strict=True):
                up, down = arrivals[net]
                if follows:
                    rising, falling = max(rising, up), max(falling, down)
                if opposes:
                    rising, falling = max(rising, down), max(falling, up)
            arrivals[cell.output] = rising + delays[number][0], falling + delays[number][1]
        longest[pin] = max(max(arrivals[net]) + setup_s for net, setup_s in ends)
    return longest
