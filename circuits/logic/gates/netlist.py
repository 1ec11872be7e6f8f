"""A netlist of standard cells, as Yosys leaves it and with buffers where a net is too loaded."""

from collections import defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Any, NamedTuple, Self

from circuits.logic.gates.library import BUFFER, KINDS, standard_cells

LOW, HIGH = 0, 1  # The nets of the constants.
_MOST_SINKS = 12
_MEMORY_PORTS = ("read", "write")


@dataclass
class Cell:
    """`inputs` are nets, in the order of its kind's pins. `block` is the top level's instance."""

    kind: str
    inputs: list[int]
    output: int
    block: str


class Macro(NamedTuple):
    """An SRAM or the ROM, with the nets at each of its ports."""

    module: str
    block: str
    pins: dict[str, list[int]]

    @property
    def inputs(self) -> set[int]:
        """A net that goes to both ports is one pin."""
        return {net for pin, nets in self.pins.items() if pin != "read_data" for net in nets}


@dataclass
class Netlist:
    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]]
    cells: list[Cell] = field(default_factory=list)
    macros: list[Macro] = field(default_factory=list)
    nets: int = 2

    @classmethod
    def read(cls, modules: dict[str, Any], top: str) -> Self:
        """From the `modules` of Yosys's JSON. The hierarchy is flattened."""
        netlist, joined = cls({}, {}), dict[int, int]()
        ports = modules[top]["ports"]
        pins = {x: [netlist._new_net() for _ in port["bits"]] for x, port in ports.items()}
        netlist._add(modules, top, pins, "", joined)

        def merged(nets: list[int]) -> list[int]:
            return [merged([joined[x]])[0] if x in joined else x for x in nets]

        for cell in netlist.cells:
            *cell.inputs, cell.output = merged([*cell.inputs, cell.output])
        for macro in netlist.macros:
            macro.pins.update({pin: merged(nets) for pin, nets in macro.pins.items()})
        for name, port in ports.items():
            (netlist.inputs if port["direction"] == "input" else netlist.outputs)[name] = merged(
                pins[name]
            )
        netlist._buffer()
        return netlist

    def _new_net(self) -> int:
        self.nets += 1
        return self.nets - 1

    def _add(
        self,
        modules: dict[str, Any],
        name: str,
        pins: dict[str, list[int]],
        block: str,
        joined: dict[int, int],
    ) -> None:
        """`joined` leads from an output that is only another name for a net, to that net."""
        nets: dict[int | str, int] = defaultdict(self._new_net, {"0": LOW, "1": HIGH, "x": LOW})
        ports = sorted(modules[name]["ports"].items(), key=lambda x: x[1]["direction"] != "input")
        for pin, port in ports:
            for bit, outer in zip(port["bits"], pins.get(pin, ()), strict=False):
                if nets.setdefault(bit, outer) != outer:
                    joined[outer] = nets[bit]
        for instance, cell in modules[name]["cells"].items():
            inner = {pin: [nets[bit] for bit in bits] for pin, bits in cell["connections"].items()}
            kind, owner = cell["type"], block or ("" if instance.startswith("$") else instance)
            if kind in KINDS:
                inputs = [inner[pin][0] for pin in KINDS[kind].inputs]
                self.cells.append(Cell(kind, inputs, inner[KINDS[kind].output][0], owner))
            elif "blackbox" in modules[kind]["attributes"]:
                self.macros.append(Macro(kind, owner, inner))
            else:
                self._add(modules, kind, inner, owner, joined)

    def sinks(self) -> dict[int, list[tuple[Cell, int]]]:
        """The cells on each net, and at which of their inputs."""
        found = defaultdict(list)
        for cell in self.cells:
            for pin, net in enumerate(cell.inputs):
                found[net].append((cell, pin))
        return found

    def _buffer(self) -> None:
        """Trees, for clocks and data alike, in which nothing drives more than `_MOST_SINKS`."""
        for net, sinks in self.sinks().items():
            while net > HIGH and len(sinks) > _MOST_SINKS:
                count = -(-len(sinks) // _MOST_SINKS)
                groups = [
                    sinks[n * len(sinks) // count : (n + 1) * len(sinks) // count]
                    for n in range(count)
                ]
                sinks = []
                for group in groups:
                    buffer = Cell(BUFFER, [net], self._new_net(), group[0][0].block)
                    for cell, pin in group:
                        cell.inputs[pin] = buffer.output
                    self.cells.append(buffer)
                    sinks.append((buffer, 0))

    def in_order(self) -> list[int]:
        """The outputs of the gates, each after those that it depends on."""
        gates = {x.output: x.inputs for x in self.cells if KINDS[x.kind].function}
        return [net for net in TopologicalSorter(gates).static_order() if net in gates]

    def clock_roots(self) -> dict[int, int]:
        """For each net that clocks something, or leads to one that does: the pin it is from."""
        drivers, roots = {cell.output: cell for cell in self.cells}, dict[int, int]()

        def root_of(net: int) -> int:
            if net not in roots:
                roots[net] = root_of(drivers[net].inputs[0]) if net in drivers else net
            return roots[net]

        for cell in self.cells:
            if not KINDS[cell.kind].function:
                root_of(cell.inputs[0])
        for macro in self.macros:
            for port in _MEMORY_PORTS:
                for net in macro.pins.get(f"{port}_clock", ()):
                    root_of(net)
        return roots

    def areas_m2(self) -> dict[str, float]:
        """Of each block's cells."""
        areas, sizes = defaultdict[str, float](float), standard_cells().areas_m2
        for cell in self.cells:
            areas[cell.block] += sizes[cell.kind]
        return areas
