"""Simulates a netlist change by change, with each cell's own delay, so that glitches are counted.

A pulse shorter than a cell's delay does not pass it. One a little longer comes out narrower, as
the output turns back before it has reached the rail. Clocks have no delay, as in a balanced tree.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from circuits.logic.gates.library import CLOCK_GATE, FLIP_FLOP, KINDS, LATCH, RESET_FLIP_FLOP
from circuits.logic.gates.netlist import HIGH, LOW, Netlist

_GATE, _REGISTER, _LATCH, _CLOCK_GATE, _READ, _WRITE = range(6)
_BEHAVIOURS = {
    FLIP_FLOP: _REGISTER,
    RESET_FLIP_FLOP: _REGISTER,
    LATCH: _LATCH,
    CLOCK_GATE: _CLOCK_GATE,
}
# Columns of a part. For a memory's port, the first three are its clock, its enable and its place
# in `ports`; and there its store, and the counts and nets of its address and its data.
_FIRST, _SECOND, _THIRD, _OUTPUT, _BEHAVIOUR, _TRUTH, _RISE, _FALL = range(8)
_TICKS_A_DELAY, _SLOTS, _NONE = 8, 1024, -1


class Simulation(NamedTuple):
    """`values` and `toggles` are by net. A net's change is `due` in a slot of a wheel of time,
    whose nets are linked through `earlier` and `later`. `changed_at` is the tick of each net's last
    change, and then the present one."""

    parts: np.ndarray
    ports: np.ndarray
    stores: np.ndarray
    first_sink: np.ndarray
    sinks: np.ndarray
    values: np.ndarray
    toggles: np.ndarray
    due: np.ndarray
    earlier: np.ndarray
    later: np.ndarray
    changed_at: np.ndarray


def prepare(
    netlist: Netlist,
    delays_s: np.ndarray,
    access_s: Mapping[str, float],
    contents: Mapping[str, Sequence[int]],
) -> Simulation:
    """At rest, with every input low. `contents` and `access_s` are by memory."""
    tick_s, clocks = float(np.median(delays_s)) / _TICKS_A_DELAY, netlist.clock_roots()
    ticks = np.clip(np.rint(delays_s / tick_s), 1, _SLOTS - 1).astype(int).tolist()
    truths = {
        x: sum(y << n for n, y in enumerate(KINDS[x].truth)) for x in KINDS if KINDS[x].function
    }
    parts, heeded = [], []
    for cell, delays in zip(netlist.cells, ticks, strict=True):
        behaviour = _BEHAVIOURS.get(cell.kind, _GATE)
        inputs = [*cell.inputs, *[LOW if behaviour == _GATE else HIGH] * 2][:3]
        is_clock = cell.output in clocks
        parts.append(
            [
                *inputs,
                cell.output,
                behaviour,
                truths.get(cell.kind, 0),
                *([0, 0] if is_clock else delays),
            ]
        )
        heeded.append(set(inputs[::2] if behaviour in (_REGISTER, _CLOCK_GATE) else inputs))
    ports: list[int] = []
    stores: list[int] = []
    for macro in netlist.macros:
        pins, access = macro.pins, min(round(access_s[macro.module] / tick_s), _SLOTS - 1)
        for name, behaviour in (("read", _READ), ("write", _WRITE)):
            if f"{name}s" in pins:
                (clock,), (enable,) = pins[f"{name}_clock"], pins[f"{name}s"]
                parts.append([clock, enable, len(ports), 0, behaviour, 0, access, access])
                heeded.append({clock})
                address, data = pins[f"{name}_address"], pins[f"{name}_data"]
                ports += [len(stores), len(address), len(data), *address, *data]
        held = list(contents.get(macro.module, ()))
        stores += held + [0] * ((1 << len(pins["read_address"])) - len(held))
    pairs = np.array(
        sorted((net, part) for part, nets in enumerate(heeded) for net in nets), np.int32
    )
    values, links = (
        np.zeros(netlist.nets, np.int8),
        np.arange(netlist.nets + _SLOTS, dtype=np.int32),
    )
    values[HIGH] = 1
    gates = {part[_OUTPUT]: part for part in parts if part[_BEHAVIOUR] == _GATE}
    for net in netlist.in_order():
        first, second, third, *_ = part = gates[net]
        values[net] = (
            part[_TRUTH] >> int(values[first] | values[second] << 1 | values[third] << 2) & 1
        )
    return Simulation(
        np.array(parts, np.int32),
        np.array(ports, np.int32),
        np.array(stores, np.int64),
        np.searchsorted(pairs[:, 0], np.arange(netlist.nets + 1)).astype(np.int32),
        pairs[:, 1].copy(),
        values,
        np.zeros(netlist.nets, np.int64),
        np.zeros(netlist.nets, np.bool_),
        links,
        links.copy(),
        np.zeros(netlist.nets + 1, np.int64),
    )


# Counting references to these arrays would take most of the time.
_COMPILED: dict[str, Any] = {"cache": True, "nogil": True, "_nrt": False}


@njit(**_COMPILED)
def drive(simulation: Simulation, net: int | np.int64, value: int | np.int64) -> None:
    """Set an input, and go on until all is at rest."""
    parts, _, _, first_sink, sinks, values, toggles, due, earlier, later, changed_at = simulation
    wheel, now, tick = len(values), 0, changed_at[-1] + _SLOTS
    waiting = _aim(net, value, wheel, values, due, earlier, later)
    while waiting:
        net = later[wheel + now]
        if net >= wheel:
            now, tick = now + 1 & _SLOTS - 1, tick + 1
            continue
        waiting += _aim(net, values[net], 0, values, due, earlier, later)
        values[net] ^= 1
        toggles[net] += 1
        changed_at[net] = tick
        for sink in range(first_sink[net], first_sink[net + 1]):
            part = sinks[sink]
            first, second, third = parts[part, _FIRST], parts[part, _SECOND], parts[part, _THIRD]
            behaviour = parts[part, _BEHAVIOUR]
            if behaviour == _GATE:
                state = values[first] | values[second] << 1 | values[third] << 2
                value = parts[part, _TRUTH] >> state & 1
            elif behaviour == _CLOCK_GATE:
                value = values[first] & values[second]
            elif behaviour == _REGISTER and not values[third]:
                value = 0
            elif not values[first] or (behaviour == _REGISTER and net != first):
                continue
            elif behaviour <= _LATCH:
                value = values[second]
            else:
                if values[second]:
                    slot = wheel + (now + parts[part, _RISE] & _SLOTS - 1)
                    waiting += _access(simulation, third, behaviour == _WRITE, slot)
                continue
            output, delay = parts[part, _OUTPUT], np.int64(parts[part, _FALL - value])
            since, to_the_rail = tick - changed_at[output], parts[part, _RISE + value]
            if since < to_the_rail:
                delay = delay * since // to_the_rail + 1
            slot = wheel + (now + delay & _SLOTS - 1)
            waiting += _aim(output, value, slot, values, due, earlier, later)
    changed_at[-1] = tick


@njit(**_COMPILED, inline="always")
def _aim(
    net: int,
    value: int,
    slot: int,
    values: np.ndarray,
    due: np.ndarray,
    earlier: np.ndarray,
    later: np.ndarray,
) -> int:
    """Plan a net's change, or call one off. Gives the change in how many are planned."""
    if (values[net] != value) == due[net]:
        return 0
    due[net] = not due[net]
    if due[net]:
        earlier[net], later[net] = earlier[slot], slot
        later[earlier[slot]] = net
        earlier[slot] = net
        return 1
    later[earlier[net]], earlier[later[net]] = later[net], earlier[net]
    return -1


@njit(**_COMPILED)
def _access(simulation: Simulation, port: int, writes: bool, slot: int) -> int:
    _, ports, stores, _, _, values, _, due, earlier, later, _ = simulation
    place, address_bits, width = ports[port], ports[port + 1], ports[port + 2]
    for bit in range(address_bits):
        place += values[ports[port + 3 + bit]] << bit
    word = planned = 0
    for bit in range(width):
        net = ports[port + 3 + address_bits + bit]
        if writes:
            word |= values[net] << bit
        else:
            planned += _aim(net, stores[place] >> bit & 1, slot, values, due, earlier, later)
    if writes:
        stores[place] = word
    return planned
