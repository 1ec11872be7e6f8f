# amaranth: UnusedElaboratable=no
"""The RTL of the control unit, FIFO and SPI port beside their model, clock by clock."""

import random

import numpy as np
import pytest
from amaranth import Array, ClockDomain, Module, Signal
from amaranth.sim import Simulator

from behavioral.digital.control_unit import ControlUnit, Sample
from behavioral.digital.spi import SpiPort
from circuits.logic.rtl.control import Control
from circuits.logic.rtl.fifo import Fifo
from circuits.logic.rtl.spi import Spi
from circuits.logic.rtl.top import join_alike
from circuits.logic.words import BEAT_TAGS, Flag, Operation, Register, command, framed
from explore import Design
from explore.chip.logic import logic_spec
from random_logic import ideal_chip


def joined(spec):
    """As in the top level, with a memory that Amaranth can simulate."""
    m, control, spi = Module(), Control(spec), Spi(spec)
    fifo = Fifo(spec.fifo_words, spec.synchronizer_stages)
    m.submodules.control, m.submodules.fifo, m.submodules.spi = control, fifo, spi
    for one, other in ((control, fifo), (control, spi), (fifo, spi)):
        join_alike(m, one, other)
        join_alike(m, other, one)
    m.domains += [writing := ClockDomain("writing"), reading := ClockDomain("reading")]
    words = Array(Signal(16) for _ in range(spec.fifo_words))
    m.d.comb += [x.eq(control.clock) for x in (fifo.clock, writing.clk)]
    m.d.comb += [x.eq(spi.sclk) for x in (fifo.sclk, reading.clk)]
    m.d.comb += [control.orders.eq(spi.control), fifo.high_mark.eq(spi.nearly_full)]
    m.d.comb += fifo.low_mark.eq(spi.nearly_empty)
    with m.If(control.stores):
        m.d.writing += words[fifo.written[:-1]].eq(control.stored)
    with m.If(spi.reads):
        m.d.reading += spi.head.eq(words[fifo.next_oldest[:-1]])
    return m, control, spi


def any_command(rng):
    choices = (
        command(Operation.POP),
        command(Operation.WRITE, Register.CONTROL, rng.choice([0, 1, 3, 3, 3, 3])),
        command(Operation.WRITE, rng.randrange(1, 11), rng.randrange(20)),
        command(Operation.READ, rng.randrange(11)),
        rng.getrandbits(16),
    )
    return rng.choices(choices, [8, 2, 1, 2, 0.3])[0]


@pytest.mark.parametrize(("seed", "stages"), [(0, 2), (1, 3), (2, 2)])
def test_every_pin_agrees_while_the_host_stops_starts_overflows_and_breaks_off(seed, stages):
    values = {"fifo_words": 16, "synchronizer_stages": stages, "reset_samples": 1 + 2 * seed}
    design, rng = Design().with_values(values), random.Random(seed)
    spec = logic_spec(design, ideal_chip(design).front_end.as_codes(np.empty(0)))
    (m, control, spi), unit = joined(spec), ControlUnit(design.control)
    port, flags_seen = SpiPort(unit), set()

    def pulse(ctx, pin):
        ctx.set(pin, 1)
        ctx.set(pin, 0)
        flags = ctx.get(control.flags)
        flags_seen.update(Flag(flags))
        assert bool(flags & ctx.get(spi.interrupts)) == unit.interrupt
        assert ctx.get(control.streaming) != unit.amplifier_reset

    def chip(ctx):
        while True:
            code, beat = rng.getrandbits(12), (rng.choice("NSV"), rng.getrandbits(9))
            sample = Sample(code, beat if rng.random() < 0.2 else None)
            ctx.set(control.is_sample, 1)
            ctx.set(control.word, code)
            unit.clock(sample)
            is_framing = unit.state > unit.state.WAIT
            yield pulse(ctx, control.clock)
            for clock in range(is_framing * (2 + bool(sample.beat))):
                if clock == 2:
                    ctx.set(control.is_sample, 0)
                    ctx.set(control.word, framed(BEAT_TAGS[beat[0]], beat[1]))
                unit.clock()
                yield pulse(ctx, control.clock)

    def host(ctx):
        while True:
            ctx.set(spi.select_n, 0)
            port.select()
            for index in range(rng.randrange(1, 300)):
                word = any_command(rng) if index % 16 == 0 else word << 1  # noqa: F821
                ctx.set(spi.mosi, bit := word >> 15 & 1)
                assert ctx.get(spi.miso) == port.clock(bit)
                yield pulse(ctx, spi.sclk)
            ctx.set(spi.select_n, 1)
            yield from range(rng.choice([0, 10, 300]))

    async def bench(ctx):
        sides = chip(ctx), host(ctx)
        for _ in range(8):
            for side in rng.choices(sides, [rng.choice([0.02, 0.1, 0.5]), 1], k=1000):
                next(side)

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert flags_seen == {x for x in Flag if x < Flag.RUNNING} and unit.read(Register.LOST)
