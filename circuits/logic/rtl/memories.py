"""The memories: as the rest of the logic sees them, and as standard cells."""

from typing import Any, NamedTuple

from amaranth import Cat, Instance, Module, Signal, Value

from circuits.logic.rtl.parts import (
    Block,
    chosen,
    clock_gate,
    clocked,
    named,
    unreset,
)
from circuits.logic.spec import BANK_WORDS, MemoryKind

_ROW_BITS = BANK_WORDS.bit_length() - 1


class Memory(NamedTuple):
    """A module of its own, with a write port and a read port that each act at a rising edge.

    `read_data` keeps its value until the next read.
    """

    name: str
    words: int
    width: int
    kind: MemoryKind

    @property
    def address_bits(self) -> int:
        return (self.words - 1).bit_length()

    def instance(self, read_data: Value, **inputs: Value) -> Instance:
        ports = {f"i_{name}": value for name, value in inputs.items()}
        return Instance(self.name, o_read_data=read_data, **ports)


class Bank(Block):
    """Sixteen words, each on its own gated clock. Unless it is chosen, nothing in it switches.

    Latches open during the clock's high half, so their data must come from a register.
    """

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        inputs = {"clock": 1, "writes": 1, "write_row": _ROW_BITS, "data": memory.width}
        inputs |= {"reads": 1, "read_row": _ROW_BITS}
        super().__init__(inputs, {"read_data": memory.width})

    def elaborate(self, platform: Any) -> Module:
        m, width, opens = Module(), self._memory.width, self.writes
        if self._memory.kind == "latches":
            opens = unreset(1, "was_written")
            clocked(m, "any_write", self.clock)
            m.d.any_write += opens.eq(self.writes)
        data, own_clock = named(m, "own_data", self.data & opens.replicate(width)), Signal()
        m.submodules += clock_gate(self.clock, self.writes, own_clock)
        words = [unreset(width, f"word_{row}") for row in range(BANK_WORDS)]
        for row, word in enumerate(words):
            clock = Signal(name=f"clock_{row}")
            m.submodules += clock_gate(own_clock, self.writes & (self.write_row == row), clock)
            if self._memory.kind == "flip-flops":
                clocked(m, f"row_{row}", clock)
                m.d[f"row_{row}"] += word.eq(data)
                continue
            for bit, held in zip(data, word, strict=True):
                m.submodules += Instance("latch", i_d=bit, i_nd=~bit, i_open=clock, o_q=held)
        rows = ((self.reads & (self.read_row == row), word) for row, word in enumerate(words))
        m.d.comb += self.read_data.eq(chosen(width, *rows))
        return m


class CellMemory(Block):
    """A `Memory` of banks, which are the module `NAME_bank` so that one is synthesised for all."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        inputs = dict.fromkeys(("write_clock", "writes", "read_clock", "reads"), 1)
        inputs |= dict.fromkeys(("write_address", "read_address"), memory.address_bits)
        inputs |= {"write_data": memory.width}
        super().__init__(inputs, {"read_data": memory.width})

    def elaborate(self, platform: Any) -> Module:
        m, memory = Module(), self._memory
        clock = Signal()
        m.submodules += clock_gate(self.write_clock, self.writes, clock)
        write_address = self.write_address & self.writes.replicate(memory.address_bits)
        read_address = self.read_address & self.reads.replicate(memory.address_bits)
        data = self.write_data & self.writes.replicate(memory.width)
        if memory.kind == "latches":
            data = unreset(memory.width, "data")
            clocked(m, "write", clock)
            m.d.write += data.eq(self.write_data)
        answers = [Signal(memory.width) for _ in range(0, memory.words, BANK_WORDS)]
        for number, answer in enumerate(answers):
            m.submodules += Instance(
                f"{memory.name}_bank",
                i_clock=clock,
                i_writes=self.writes & (write_address[_ROW_BITS:] == number),
                i_write_row=write_address[:_ROW_BITS],
                i_data=data,
                i_reads=self.reads & (read_address[_ROW_BITS:] == number),
                i_read_row=read_address[:_ROW_BITS],
                o_read_data=answer,
            )
        kept = unreset(memory.width, "kept")
        clocked(m, "read", self.read_clock)
        with m.If(self.reads):
            any_answer = Cat(Cat(x[bit] for x in answers).any() for bit in range(memory.width))
            m.d.read += kept.eq(any_answer)
        m.d.comb += self.read_data.eq(kept)
        return m
