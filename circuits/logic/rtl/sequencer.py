"""The SAR converter's sequencer."""

from typing import Any

from amaranth import Cat, Module, Signal

from circuits.adc.parameters import CYCLES_PER_SAMPLE
from circuits.logic.rtl.parts import Block, clocked, single, unreset

_HOLDING_CYCLES = 16


class Sequencer(Block):
    """Tracks for 48 of every 64 cycles, and converts in the rest.

    A bit is `tried` a cycle after the one above it. The comparator is asked while the clock is
    low, and at the next edge the bit is `dropped` if it said `over`. The DAC raises each bit that
    is tried and not dropped, until `done`. When the hold ends, `code` and `was_off` are renewed
    and `arrival` changes.
    """

    def __init__(self, bits: int, is_gated: bool) -> None:
        self._bits, self._is_gated = bits, is_gated
        outputs = single("tracking", "compare", "done", "was_off", "arrival")
        outputs |= dict.fromkeys(("tried", "dropped", "code"), bits)
        super().__init__(single("clock", "reset", "over", "lead_off"), outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocked(m, "sync", self.clock, self.reset)
        cycle = Signal(range(CYCLES_PER_SAMPLE))
        holding = Signal()
        m.d.sync += cycle[:2].eq(cycle[:2] + 1)
        with m.If(cycle[:2].all()):
            m.d.sync += cycle[2:].eq(cycle[2:] + 1)
        m.d.sync += holding.eq(cycle >= CYCLES_PER_SAMPLE - _HOLDING_CYCLES)
        m.d.comb += self.tracking.eq(~holding)
        m.d.comb += self.compare.eq(~self.clock & self.tried[-1] & ~self.done)

        turns = Cat(self.done, self.tried)
        on_trial = self.tried & ~turns[:-1]
        kept, moves = holding.replicate(self._bits + 1), holding ^ self.done
        with m.If(moves if self._is_gated else 1):
            m.d.sync += turns.eq(Cat(self.tried, 1) & kept)
        with m.If(moves):
            dropping = on_trial & self.over.replicate(self._bits)
            m.d.sync += self.dropped.eq((self.dropped | dropping) & kept)

        code, was_off = unreset(self._bits, "last_code"), unreset(1, "last_lead_off")
        with m.If(self.done & ~holding):
            m.d.sync += [code.eq(~self.dropped), was_off.eq(self.lead_off)]
            m.d.sync += self.arrival.eq(~self.arrival)
        m.d.comb += [self.code.eq(code), self.was_off.eq(was_off)]
        return m
