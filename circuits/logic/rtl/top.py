# amaranth: UnusedElaboratable=no
"""The whole logic, and its pins."""

from typing import Any

from amaranth import Cat, Const, Instance, Module, Signal
from amaranth.lib.wiring import In, Out

from circuits.logic.microcode.isa import LEAD_OFF_BIT, QUESTION_BITS
from circuits.logic.routines.schedule import microprogram
from circuits.logic.rtl.control import Control
from circuits.logic.rtl.engine import Engine
from circuits.logic.rtl.fifo import Fifo
from circuits.logic.rtl.memories import Memory
from circuits.logic.rtl.parts import Block, clock_gate, single
from circuits.logic.rtl.sequencer import Sequencer
from circuits.logic.rtl.spi import Spi
from circuits.logic.spec import LogicSpec
from circuits.logic.words import WORD_BITS

TOP = "ecg_logic"
_FUZZY_PINS = ("asked", "question", "answered", "answer")


def memories(spec: LogicSpec) -> tuple[Memory, Memory]:
    """One of the working memory's two lanes of bytes, and the FIFO's memory."""
    return (
        Memory("working_memory", microprogram(spec.algorithm).ram_words, 8, spec.memory),
        Memory("fifo_memory", spec.fifo_words, WORD_BITS, spec.fifo_memory),
    )


def blocks(spec: LogicSpec) -> dict[str, Block]:
    """Those of the top level, by their modules' names."""
    algorithm = spec.algorithm
    return {
        "sequencer": Sequencer(algorithm.bits, spec.gates_sequencer),
        "engine": Engine(microprogram(algorithm), algorithm.asks_analog_chip),
        "control_unit": Control(spec),
        "fifo": Fifo(spec.fifo_words, spec.synchronizer_stages),
        "spi": Spi(spec),
    }


class Logic(Block):
    """Three clocks come in. `adc_clock` has 64 cycles a sample. `burst_clock` must run while
    `wake` is high, and may rest high otherwise. `sclk` is the host's. `reset` needs no clock.
    """

    def __init__(self, spec: LogicSpec) -> None:
        self._spec, bits = spec, spec.algorithm.bits
        inputs = single("reset", "adc_clock", "over", "lead_off", "burst_clock")
        inputs |= single("sclk", "select_n", "mosi")
        outputs = single("tracking", "compare", "done") | {"tried": bits, "dropped": bits}
        outputs |= single("wake", "miso", "irq", "amplifier_reset")
        outputs |= {"amplifier_settings": 16, "clock_trim": 8}
        if spec.algorithm.asks_analog_chip:
            inputs |= {"fuzzy_answered": 1, "fuzzy_answer": 2}
            outputs |= {"fuzzy_asked": 1, "fuzzy_question": QUESTION_BITS}
        super().__init__(inputs, outputs)

    def elaborate(self, platform: Any) -> Module:
        m, spec, inside = Module(), self._spec, blocks(self._spec)
        for name, block in inside.items():
            m.submodules[f"the_{name}"] = block.instance(name)
            for pin in self.signature.members:
                if pin in block.signature.members:
                    _join(m, block, pin, getattr(self, pin))
        sequencer, engine, control, fifo, spi = inside.values()
        for one, other in ((engine, control), (control, fifo), (control, spi), (fifo, spi)):
            join_alike(m, one, other)
            join_alike(m, other, one)
        for name in _FUZZY_PINS * spec.algorithm.asks_analog_chip:
            _join(m, engine, name, getattr(self, f"fuzzy_{name}"))
        control_clock = Signal()
        padding = Const(0, LEAD_OFF_BIT - spec.algorithm.bits)
        m.submodules.control_gate = clock_gate(self.burst_clock, engine.strobe, control_clock)
        m.d.comb += [
            sequencer.clock.eq(self.adc_clock),
            engine.clock.eq(self.burst_clock),
            control.clock.eq(control_clock),
            fifo.clock.eq(control_clock),
            engine.arrival.eq(sequencer.arrival),
            engine.code.eq(Cat(sequencer.code, padding, sequencer.was_off)),
            control.orders.eq(spi.control),
            fifo.high_mark.eq(spi.nearly_full),
            fifo.low_mark.eq(spi.nearly_empty),
            self.irq.eq((control.flags & spi.interrupts).any()),
            self.amplifier_reset.eq(~control.streaming),
            self.amplifier_settings.eq(Cat(spi.amplifier_low, spi.amplifier_high)),
        ]

        m.submodules.rom = Instance(
            "microcode",
            i_read_clock=self.burst_clock,
            i_reads=engine.fetch,
            i_read_address=engine.rom_address,
            o_read_data=engine.instruction,
        )
        working, queue = memories(spec)
        for lane in range(2):
            m.submodules[f"ram_{lane}"] = working.instance(
                engine.read_data.word_select(lane, 8),
                write_clock=self.burst_clock,
                writes=engine.writes[lane],
                write_address=engine.ram_address,
                write_data=engine.write_data.word_select(lane, 8),
                read_clock=self.burst_clock,
                reads=engine.reads[lane],
                read_address=engine.ram_address,
            )
        m.submodules.queue = queue.instance(
            spi.head,
            write_clock=control_clock,
            writes=control.stores,
            write_address=fifo.written[:-1],
            write_data=control.stored,
            read_clock=self.sclk,
            reads=spi.reads,
            read_address=fifo.next_oldest[:-1],
        )
        return m


def _join(m: Module, block: Block, port: str, other: Signal) -> None:
    own = getattr(block, port)
    m.d.comb += own.eq(other) if block.signature.members[port].flow == In else other.eq(own)


def join_alike(m: Module, source: Block, block: Block) -> None:
    """Each output of `source` drives the block's input of the same name."""
    for name, member in source.signature.members.items():
        if member.flow == Out and name in block.signature.members:
            _join(m, block, name, getattr(source, name))
