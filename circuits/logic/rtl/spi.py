"""The SPI port and the registers behind it. Only the host's clock clocks them."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal

from circuits.logic.rtl.parts import (
    Block,
    bit_at,
    chosen,
    clocked,
    from_gray,
    named,
    single,
    synchronized,
    unreset,
)
from circuits.logic.spec import LogicSpec
from circuits.logic.words import (
    LOST_BITS,
    SIXTEENTHS,
    WATERMARKS,
    WORD_BITS,
    WRITABLE,
    Operation,
    Register,
)

# The status's first bits are zeros: meanwhile the synchronisers catch up.
STATUS_DELAY = 4


class Spi(Block):
    """Mode 0: a bit comes in as the clock rises, and one goes out as it falls.

    A command is carried out as its last clock falls, and its answer goes out during the next.
    `head` is the FIFO's oldest word, read at a rising edge with `reads`.
    """

    def __init__(self, spec: LogicSpec) -> None:
        self._spec = spec
        inputs = single(
            "sclk", "select_n", "reset", "mosi", "is_empty", "is_nearly_empty", "is_running"
        )
        inputs |= {"head": WORD_BITS, "level": spec.fifo_words.bit_length()}
        inputs |= {"flags": 5, "lost_gray": LOST_BITS}
        registers = {each.name.lower(): width for each, (_, width) in WRITABLE.items()}
        super().__init__(inputs, single("miso", "pops", "reads") | registers)

    def elaborate(self, platform: Any) -> Module:
        m, stages = Module(), self._spec.synchronizer_stages
        clocked(m, "host", self.sclk, self.reset)
        clocked(m, "falling", self.sclk, self.reset, "neg")
        clocked(m, "transfer", self.sclk, named(m, "is_idle", self.reset | self.select_n), "neg")
        count = Signal(4)
        has_answer = Signal()
        is_popping = Signal()
        was_refused = Signal()
        incoming, outgoing = unreset(WORD_BITS, "incoming"), unreset(WORD_BITS, "outgoing")
        is_last = named(m, "is_last", count.all())
        m.d.host += incoming.eq(Cat(self.mosi, incoming))
        m.d.transfer += count.eq(count + 1)
        m.d.comb += self.pops.eq(is_last & is_popping)
        m.d.comb += self.reads.eq(is_last & (incoming[12:15] == Operation.POP))

        flags = synchronized(m, "flags", self.flags, stages, "host")[-1]
        is_running = synchronized(m, "running", self.is_running, stages, "host")[-1]
        lost = from_gray(synchronized(m, "lost", self.lost_gray, stages, "host")[-1])
        status = Cat(
            flags, Const(0, 3), is_running, self.is_nearly_empty, self.is_empty, was_refused
        )

        # The decoders see the command only at its end, so they rest while it shifts.
        command = named(m, "command", incoming & is_last.replicate(WORD_BITS))
        value, address, operation = command[:8], command[8:13], command[13:]
        registers = {
            each: Signal(width, init=init, name=f"{each.name.lower()}_register")
            for each, (init, width) in WRITABLE.items()
        }
        m.d.comb += [getattr(self, each.name.lower()).eq(x) for each, x in registers.items()]
        readable = registers | {
            Register.DEPTH: Const(self._spec.fifo_words),
            Register.LEVEL: self.level,
            Register.LOST: lost,
        }
        # The watermarks have no synchroniser, so they change only at rest.
        may_move = ~self.control[0] & ~is_running & (value >= 1) & (value <= SIXTEENTHS)
        is_writable = address.matches(*WRITABLE) & (may_move | ~address.matches(*WATERMARKS))
        writes = named(m, "writes", (operation == Operation.WRITE) & is_writable)
        shows = named(m, "shows", (operation == Operation.READ) & address.matches(*readable))
        takes = named(m, "takes", operation == Operation.POP)
        is_done = named(m, "is_done", writes | shows | takes)
        answer = chosen(
            WORD_BITS,
            (~is_last, status),
            (takes & ~self.is_empty, self.head),
            (writes, value),
            *((shows & (address == each), held) for each, held in readable.items()),
        )
        shows_status = named(m, "shows_status", ~has_answer & (count == STATUS_DELAY - 1))
        with m.If(is_last & is_done | shows_status):
            m.d.falling += outgoing.eq(answer)
        # The pin has a register of its own, as each glitch would swing the pad.
        following = (has_answer | (count >= STATUS_DELAY)) & bit_at(outgoing[-2::-1], count)
        first = Mux(is_last, answer[-1], status[-1])
        m.d.transfer += self.miso.eq(Mux(is_last | shows_status, first, following))
        with m.If(is_last):
            m.d.transfer += [has_answer.eq(is_done), is_popping.eq(takes & ~self.is_empty)]
        with m.If(operation != Operation.STATUS):
            m.d.falling += was_refused.eq(~is_done)
        for each, register in registers.items():
            with m.If(writes & (address == each)):
                m.d.falling += register.eq(value)
        return m
