"""The control unit: it starts and stops the stream, counts lost words, and raises the flags."""

from enum import IntEnum
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from circuits.logic.rtl.parts import (
    Block,
    chosen,
    clocked,
    from_gray,
    named,
    single,
    synchronized,
    to_gray,
    unreset,
)
from circuits.logic.spec import LogicSpec
from circuits.logic.words import LOST_BITS, PAYLOAD_BITS, WORD_BITS, Tag


class State(IntEnum):
    """The highest bit is set while the stream runs."""

    IDLE = 0
    RESET = 1
    WAIT = 4
    MARK = 5
    SAMPLE = 6


class Control(Block):
    """Has three clocks for a sample: to heed the host, to mark lost words, and to store it. Any
    other `word` takes one more. At rest it has one clock a sample.

    `orders` is the host's control register. `flags` are the status word's lowest five.
    """

    def __init__(self, spec: LogicSpec) -> None:
        self._spec, pointer = spec, spec.fifo_words.bit_length()
        inputs = single("clock", "reset", "is_sample", "is_full", "is_nearly_full")
        inputs |= {"word": WORD_BITS, "orders": 2, "written": pointer, "next_freed": pointer}
        outputs = {"streaming": 1, "is_taken": 1, "stores": 1, "stored": WORD_BITS}
        outputs |= {"flags": 5, "is_running": 1, "lost_gray": LOST_BITS}
        super().__init__(inputs, outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocked(m, "sync", self.clock, self.reset)
        state = Signal(State)
        unmarked = Signal(PAYLOAD_BITS)
        runs, passes_samples = synchronized(
            m, "orders", self.orders, self._spec.synchronizer_stages, "sync"
        )[-1]
        self._advance(m, state, runs)

        # The mark waits for room, or a slow host would read nothing but marks.
        has_lost = named(m, "has_lost", unmarked.any())
        may_mark = (state == State.MARK) | (state == State.IDLE)
        marks = named(m, "marks", may_mark & has_lost & ~self.is_nearly_full)
        is_event = named(m, "is_event", (state == State.WAIT) & ~self.is_sample)
        offers = named(m, "offers", marks | is_event | self.is_taken & passes_samples)
        tag = Mux(is_event, self.word[PAYLOAD_BITS:], Mux(marks, Tag.LOST, Tag.SAMPLE))
        m.d.comb += self.stored.eq(Cat(Mux(marks, unmarked, self.word[:PAYLOAD_BITS]), tag))
        # Nothing may overtake the mark, or the gap would show in the wrong place.
        m.d.comb += self.stores.eq(offers & ~self.is_full & (marks | ~has_lost))
        loses = named(m, "loses", offers & ~self.stores)
        with m.If(loses & ~unmarked.all() | marks & self.stores):
            m.d.sync += unmarked.eq(Mux(loses, unmarked + 1, 0))
        lost = named(m, "lost", from_gray(self.lost_gray))
        with m.If(loses & ~lost.all()):
            m.d.sync += self.lost_gray.eq(to_gray((lost + 1)[:LOST_BITS]))

        is_ectopic = is_event & tag.matches(Tag.BEAT_S, Tag.BEAT_V)
        is_beat = is_ectopic | is_event & (tag == Tag.BEAT_N)
        _, mark_waits = self._unread(m, "mark", marks)
        overflow = Signal()
        m.d.sync += overflow.eq(mark_waits | loses | has_lost & ~self.stores)
        events = (self._unread(m, *x)[0] for x in (("beat", is_beat), ("ectopic", is_ectopic)))
        m.d.comb += self.flags.eq(Cat(self.is_full, self.is_nearly_full, overflow, *events))
        return m

    def _advance(self, m: Module, state: Signal, runs: Value) -> None:
        left = unreset(range(self._spec.reset_samples + 1), "reset_left")
        going_on = {
            State.IDLE: Mux(runs, State.RESET, State.IDLE),
            State.RESET: Mux(runs, Mux(left == 1, State.WAIT, State.RESET), State.IDLE),
            State.WAIT: Mux(self.is_sample, Mux(runs, State.MARK, State.IDLE), State.WAIT),
            State.MARK: Const(State.SAMPLE),
            State.SAMPLE: Const(State.WAIT),
        }
        following = chosen(len(state), *((state == now, then) for now, then in going_on.items()))
        following = named(m, "following", following)
        m.d.sync += [state.eq(following), self.is_running.eq(following != State.IDLE)]
        with m.If(~self.streaming):
            start = Const(self._spec.reset_samples, len(left))
            m.d.sync += left.eq(Mux(state == State.IDLE, start, left - 1))
        m.d.comb += self.streaming.eq(state[-1])
        m.d.comb += self.is_taken.eq(state == State.SAMPLE)

    def _unread(self, m: Module, name: str, is_such: Value) -> tuple[Signal, Value]:
        """Whether the newest such word waits in the FIFO: now, and after this edge."""
        waits, place = Signal(name=f"{name}_waits"), unreset(len(self.written), f"{name}_place")
        is_stored = is_such & self.stores
        with m.If(is_stored):
            m.d.sync += place.eq(self.written)
        will_wait = is_stored | waits & ~(place - self.next_freed)[len(place) - 1]
        m.d.sync += waits.eq(will_wait)
        return waits, will_wait
