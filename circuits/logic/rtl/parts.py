"""Small parts that several blocks use."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, ClockDomain, Const, Instance, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Block(wiring.Component):
    """A module of the Verilog. Its clocks and its reset are among its inputs."""

    def __init__(self, inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> None:
        ports = {name: In(shape) for name, shape in inputs.items()}
        super().__init__(ports | {name: Out(shape) for name, shape in outputs.items()})

    def instance(self, module: str) -> Instance:
        """This block in another, by its module's name, so that it keeps its own ports."""
        ports = {
            f"{'i' if member.flow == In else 'o'}_{name}": Value.cast(getattr(self, name))
            for name, member in self.signature.members.items()
        }
        return Instance(module, **ports)


def single(*names: str) -> dict[str, Any]:
    """Ports of one bit."""
    return dict.fromkeys(names, 1)


def clocked(
    m: Module, name: str, clock: Value, reset: Value | None = None, edge: str = "pos"
) -> None:
    """Adds a clock domain. Its reset needs no clock."""
    domain = ClockDomain(name, clk_edge=edge, reset_less=reset is None, async_reset=True)
    m.domains += domain
    m.d.comb += domain.clk.eq(clock)
    if reset is not None:
        m.d.comb += domain.rst.eq(reset)


def unreset(shape: ShapeLike, name: str) -> Signal:
    """A register that is always written before it is read, and so takes the smaller cell."""
    return Signal(shape, name=name, reset_less=True)


def named(m: Module, name: str, value: Value) -> Signal:
    """Gives an expression a name in the Verilog."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def extended(value: Value, width: int) -> Value:
    """With its sign."""
    return Cat(value, value[-1].replicate(width - len(value)))


def chosen(width: int, *choices: tuple[Value, Value]) -> Value:
    """The value whose condition holds, or 0 if none does. No two may hold at once."""
    gated = (
        Cat(x[:width] & when.replicate(len(x[:width])), Const(0, width))[:width]
        for when, x in choices
    )
    return reduce(or_, gated)


def bit_at(value: Value, place: Value) -> Value:
    """A tree of multiplexers. A place beyond the value gives any of its bits."""
    bits = list(value)
    for choice in place:
        pairs = (bits[first : first + 2] for first in range(0, len(bits), 2))
        bits = [Mux(choice, x[1], x[0]) if len(x) == 2 else x[0] for x in pairs]
    return bits[0]


def synchronized(m: Module, name: str, value: Value, stages: int, domain: str) -> list[Signal]:
    """The chain of flip-flops that brings a value from another clock. The last is safe to use."""
    chain = [Signal(len(value), name=f"{name}_{stage}") for stage in range(stages)]
    m.d[domain] += [later.eq(x) for x, later in zip((value, *chain), chain, strict=False)]
    return chain


def to_gray(count: Value) -> Value:
    return count ^ count.shift_right(1)


def from_gray(code: Value) -> Value:
    bits = [code[-1]]
    for bit in code[-2::-1]:
        bits.append(bits[-1] ^ bit)
    return Cat(bits[::-1])


def clock_gate(clock: Value, enable: Value, gated: Value) -> Instance:
    return Instance("clock_gate", i_clock=clock, i_enable=enable, o_gated=gated)
