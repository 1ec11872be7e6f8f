"""Writes one module of Yosys's netlist as Verilog that reads as its source does.

Yosys's own writer numbers every operation and leaves widths to be implied, which linters refuse.
Here an operation that is used once stands in its user's expression, at an explicit width.
"""

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

Bits = tuple[int | str, ...]  # A net's number, or a constant.
_SAME_WIDTH = {"$and": "&", "$or": "|", "$xor": "^", "$add": "+", "$sub": "-", "$mul": "*"}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$ge": ">=", "$le": "<=", "$gt": ">", "$lt": "<"}
_REDUCTIONS = {
    "$reduce_or": "|",
    "$reduce_bool": "|",
    "$reduce_and": "&",
    "$reduce_xor": "^",
    "$logic_not": "~|",
}
_REGISTERS = ("$dff", "$dffe", "$adff", "$adffe")
_RESERVED = ("within",)
_WIDTH = 100


def module_text(name: str, module: dict[str, Any], comment: str) -> str:
    """`module` is as `write_json` gives it, after `proc` and `opt_dff`."""
    heading = textwrap.indent(comment, "// ", lambda _: True).replace("// \n", "//\n")
    return f"{heading}\n{_Writer(module).text(name)}"


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _wrapped(line: str) -> str:
    """Broken before an `|`, a `:` or a port where that is enough."""
    pieces, lines = re.split(r" (?=[|:] |\.)", line), [" "]
    for piece in pieces:
        if len(lines[-1]) + len(piece) >= _WIDTH and lines[-1].strip():
            lines.append(" " * 5)
        lines[-1] += f" {piece}"
    return "\n".join(textwrap.fill(x, _WIDTH, subsequent_indent=" " * 8) for x in lines)


def _bare(expression: str) -> str:
    """Without brackets around the whole."""
    depth = 0
    for character in expression[:-1]:
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return expression
    return expression[1:-1] if expression.startswith("(") else expression


class _Writer:
    def __init__(self, module: dict[str, Any]) -> None:
        self._ports = {x: (y["direction"], tuple(y["bits"])) for x, y in module["ports"].items()}
        self._cells = module["cells"]
        self._given: dict[Bits, str] = {}
        for name, net in sorted(module["netnames"].items(), key=lambda x: x[0] not in self._ports):
            stem = name.partition("$")[0]
            if stem.isidentifier() and self._ports.get(name, ("",))[0] != "input":
                self._given.setdefault(tuple(net["bits"]), stem)
        self._widths = {name: len(bits) for name, (_, bits) in self._ports.items()}
        # Where each net is: in a wire or register, or in an expression that is yet to be written.
        self._places: dict[int | str, tuple[str, int]] = {}
        self._inline: dict[int | str, dict[str, Any]] = {}
        self._registers: set[str] = set()
        self._read: set[tuple[str, int]] = set()
        for name, (direction, bits) in self._ports.items():
            if direction == "input":
                self._places |= {bit: (name, place) for place, bit in enumerate(bits)}
        self._name_outputs()

    def _pins(self, cell: dict[str, Any], direction: str) -> dict[str, Bits]:
        pins = cell["connections"].items()
        return {x: tuple(y) for x, y in pins if cell["port_directions"][x] == direction}

    def _name_outputs(self) -> None:
        users = [x for cell in self._cells.values() for x in self._pins(cell, "input").values()]
        users += [bits for direction, bits in self._ports.values() if direction == "output"]
        uses = Counter(bit for bits in users for bit, _ in groupby(bits))
        clocks = {
            bit
            for cell in self._cells.values()
            for pin in ("CLK", "ARST")
            for bit in cell["connections"].get(pin, ())
        }
        stored = {
            bit
            for x in self._cells.values()
            if x["type"] in _REGISTERS
            for bit in x["connections"]["Q"]
        }
        for bits in sorted(self._given, key=len, reverse=True):
            if (
                len(set(bits)) == len(bits)
                and stored.issuperset(bits)
                and self._places.keys().isdisjoint(bits)
            ):
                self._registers.add(self._declare(self._given[bits], bits))
        for cell in self._cells.values():
            for pin, bits in self._pins(cell, "output").items():
                if cell["type"] in _REGISTERS:
                    if unplaced := tuple(x for x in bits if x not in self._places):
                        self._registers.add(self._declare("kept", unplaced))
                    continue
                is_used_once = all(uses[x] == 1 for x in bits) and any(
                    _holds(x, bits) for x in users
                )
                is_used_once |= cell["type"] == "$not" and len(bits) == 1
                is_plain = cell["type"].startswith("$") and cell["type"] != "$mul"
                if is_plain and is_used_once and bits not in self._given and bits[0] not in clocks:
                    self._inline[bits[0]] = cell
                else:
                    self._declare(self._given.get(bits, "term" if pin == "Y" else pin), bits)

    def _declare(self, name: str, bits: Bits) -> str:
        if self._ports.get(name) != ("output", bits):
            stem, number = name + "_value" * (name in _RESERVED), 1
            name = stem
            while name in self._widths:
                name, number = f"{stem}_{number}", number + 1
        self._widths[name] = len(bits)
        self._places |= {bit: (name, place) for place, bit in enumerate(bits)}
        return name

    def _signal(self, bits: Sequence[int | str]) -> str:
        """An expression of exactly these bits, the lowest first."""
        parts, rest = [], list(bits)
        while rest:
            same = next((n for n, bit in enumerate(rest) if bit != rest[0]), len(rest))
            if isinstance(rest[0], str):
                taken = next((n for n, x in enumerate(rest) if isinstance(x, int)), len(rest))
                value = sum((x == "1") << place for place, x in enumerate(rest[:taken]))
                parts.append(f"{taken}'d{value}")
            elif same > 1:
                taken = same
                parts.append(f"{{{same}{{{_bare(self._signal(rest[:1]))}}}}}")
            elif cell := self._inline.get(rest[0]):
                taken = len(cell["connections"]["Y"])
                parts.append(self._operation(cell))
            else:
                name, low = self._places[rest[0]]
                follows = (
                    self._places.get(x) == (name, low + n) for n, x in enumerate([*rest, ""])
                )
                taken = list(follows).index(False)
                self._read.update((name, low + n) for n in range(taken))
                part = f"[{low + taken - 1}:{low}]" if taken > 1 else f"[{low}]"
                parts.append(name + part * (taken < self._widths[name]))
            rest = rest[taken:]
        return parts[0] if len(parts) == 1 else f"{{{', '.join(parts[::-1])}}}"

    def _operation(self, cell: dict[str, Any]) -> str:
        kind, pins = cell["type"], cell["connections"]
        is_signed = bool(int(cell["parameters"].get("A_SIGNED", "0"), 2))

        def operand(pin: str, width: int) -> str:
            bits = pins[pin]
            text = self._signal([*bits, *[bits[-1] if is_signed else "0"] * width][:width])
            return f"$signed({text})" if is_signed and kind in ("$mul", *_COMPARISONS) else text

        width = len(pins["Y"])
        if kind == "$mux":
            return f"({self._signal(pins['S'])} ? {operand('B', width)} : {operand('A', width)})"
        if kind == "$not":
            return f"(~{text})" if (text := operand("A", width))[0] == "~" else f"~{text}"
        if kind in _SAME_WIDTH:
            first = operand("A", width)
            if self._inline.get(pins["A"][0], {}).get("type") == kind:
                first = _bare(first)
            return f"({first} {_SAME_WIDTH[kind]} {operand('B', width)})"
        assert width == 1, kind
        if kind in _REDUCTIONS:
            text = self._signal(pins["A"])
            return f"({_REDUCTIONS[kind]}{f'({text})' if text[0] == '~' else text})"
        width = max(len(pins["A"]), len(pins["B"]))
        return f"({operand('A', width)} {_COMPARISONS[kind]} {operand('B', width)})"

    def _value(self, bits: Sequence[int | str]) -> str:
        return _bare(self._signal(bits))

    def _target(self, bits: Sequence[int | str]) -> str:
        read = set(self._read)
        text, self._read = self._signal(bits), read
        return text

    def _register(self, cell: dict[str, Any]) -> str:
        pins, settings = cell["connections"], cell["parameters"]

        def is_high(pin: str) -> bool:
            return bool(int(settings[f"{pin}_POLARITY"], 2))

        edges = f"{'posedge' if is_high('CLK') else 'negedge'} {self._value(pins['CLK'])}"
        target, lines = self._target(pins["Q"]), []
        if "ARST" in pins:
            assert is_high("ARST")
            edges += f" or posedge {(reset := self._value(pins['ARST']))}"
            lines.append(f"if ({reset}) {target} <= {self._value(settings['ARST_VALUE'][::-1])};")
        when = "else " * len(lines)
        if "EN" in pins:
            enable = self._value(pins["EN"])
            when += f"if ({enable}) " if is_high("EN") else f"if (!({enable})) "
        lines.append(f"{when}{target} <= {self._value(pins['D'])};")
        return "\n".join(
            [f"  always @({edges})", *(textwrap.indent(_wrapped(x), "  ") for x in lines)]
        )

    def _instance(self, name: str, cell: dict[str, Any]) -> str:
        pins = [f".{x}({self._value(y)})" for x, y in self._pins(cell, "input").items()]
        pins += [f".{x}({self._target(y)})" for x, y in self._pins(cell, "output").items()]
        return _wrapped(
            f"{cell['type']} {re.sub(r'[^a-z0-9_]', '_', name.lower())} ({', '.join(pins)});"
        )

    def text(self, module: str) -> str:
        assignments, others = [], []
        for name, cell in self._cells.items():
            if cell["type"] in _REGISTERS:
                others.append(self._register(cell))
            elif not cell["type"].startswith("$"):
                others.append(self._instance(name, cell))
            elif (bits := cell["connections"]["Y"])[0] not in self._inline:
                text = f"assign {self._target(bits)} = {_bare(self._operation(cell))};"
                assignments.append((bits[0], _wrapped(text)))
        ports = []
        for name, (direction, bits) in self._ports.items():
            kind = "reg" if name in self._registers else "wire"
            ports.append(f"  {direction} {kind} {_range(len(bits))}{name}")
            if direction == "output" and self._places.get(bits[0], ("",))[0] != name:
                assignments.append((1 << 30, _wrapped(f"assign {name} = {self._value(bits)};")))
        declarations = [
            f"  {'reg' if name in self._registers else 'wire'} {_range(width)}{name};"
            for name, width in self._widths.items()
            if name not in self._ports
        ]
        outputs = {name for name, (direction, _) in self._ports.items() if direction == "output"}
        spare = [
            x for x, at in self._places.items() if at not in self._read and at[0] not in outputs
        ]
        if spare:
            others.append(_wrapped(f"wire unused = &{self._signal([*spare, '0'])};"))
        sections = (sorted(declarations), [text for _, text in sorted(assignments)], others)
        body = "\n\n".join("\n".join(each) for each in sections if each)
        return f"module {module} (\n" + ",\n".join(ports) + f"\n);\n{body}\nendmodule\n"


def _holds(bits: Bits, part: Bits) -> bool:
    """Whether `part` lies in `bits` whole, and its last bit is not repeated after it."""
    starts = (n for n, bit in enumerate(bits) if bit == part[0])
    return any(
        bits[n : n + len(part)] == part and (len(part) == 1 or bits.count(part[-1]) == 1)
        for n in starts
    )
