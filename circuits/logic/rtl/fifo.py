"""The pointers of the FIFO between the control unit's clock and the host's."""

from typing import Any

from amaranth import Module, Signal

from circuits.logic.rtl.parts import (
    Block,
    clocked,
    from_gray,
    named,
    single,
    synchronized,
    to_gray,
)
from circuits.logic.words import SIXTEENTHS


class Fifo(Block):
    """Each pointer has a bit more than an address, and crosses to the other side in Gray code.

    An edge of `clock` with `stores` writes at `written`. One of `sclk` with `pops` drops the
    oldest word, if there is one. `next_freed` is the read pointer as the writer will see it after
    this edge, and `next_oldest` as the reader will. The watermarks are in sixteenths.
    """

    def __init__(self, words: int, stages: int) -> None:
        self._words, self._stages, pointer = words, stages, words.bit_length()
        inputs = single("clock", "sclk", "reset", "stores", "pops") | {
            "high_mark": 5,
            "low_mark": 5,
        }
        outputs = dict.fromkeys(("written", "next_freed", "next_oldest", "level"), pointer)
        outputs |= single("is_full", "is_nearly_full", "is_empty", "is_nearly_empty")
        super().__init__(inputs, outputs)

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), len(self.written)
        clocked(m, "control", self.clock, self.reset)
        clocked(m, "host", self.sclk, self.reset)
        written_gray = Signal(width)
        oldest_gray = Signal(width)
        oldest = Signal(width)
        unit_bits = (self._words // SIXTEENTHS).bit_length() - 1

        next_written = named(m, "next_written", (self.written + self.stores)[:width])
        with m.If(self.stores):
            m.d.control += [self.written.eq(next_written), written_gray.eq(to_gray(next_written))]
        freed = synchronized(m, "freed", oldest_gray, self._stages, "control")
        m.d.comb += self.next_freed.eq(from_gray(freed[-2]))
        next_level = named(m, "next_level", (next_written - self.next_freed)[:width])
        m.d.control += self.is_full.eq(next_level[-1])
        m.d.control += self.is_nearly_full.eq(next_level[unit_bits:] >= self.high_mark)

        drops = named(m, "drops", self.pops & ~self.is_empty)
        m.d.comb += self.next_oldest.eq(oldest + drops)
        with m.If(drops):
            m.d.host += [oldest.eq(self.next_oldest), oldest_gray.eq(to_gray(self.next_oldest))]
        filled = synchronized(m, "filled", written_gray, self._stages, "host")[-1]
        m.d.comb += [
            self.level.eq(from_gray(filled) - oldest),
            self.is_empty.eq(filled == oldest_gray),
            self.is_nearly_empty.eq(self.level <= self.low_mark.shift_left(unit_bits)),
        ]
        return m
