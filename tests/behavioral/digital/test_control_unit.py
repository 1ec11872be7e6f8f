import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from behavioral.digital import fifo as fifo_module
from behavioral.digital.control_unit import (
    CLOCKS_A_SAMPLE,
    ControlParameters,
    ControlUnit,
    Sample,
    State,
)
from behavioral.digital.fifo import AsyncFifo, from_gray, to_gray
from behavioral.digital.spi import SpiPort, drain, transfer
from circuits.errors import InputError
from circuits.logic.words import (
    PAYLOAD_MAX,
    Control,
    Flag,
    Operation,
    Register,
    Tag,
    command,
    unframed,
)
from circuits.validation import validate

POP = command(Operation.POP)
SEEDS = st.integers(0, 2**32)


def write(register, value):
    return command(Operation.WRITE, register, value)


def read(port, register):
    return transfer(port, [command(Operation.READ, register)])[1]


def status(port):
    return Flag(transfer(port, [])[0])


def feed(unit, samples):
    for sample in samples:
        for clock in range(CLOCKS_A_SAMPLE):
            unit.clock(None if clock else sample)


def started(words=16, stages=2, control=Control.RUN | Control.SAMPLES):
    unit = ControlUnit(
        ControlParameters(fifo_words=words, synchronizer_stages=stages, reset_samples=1)
    )
    port = SpiPort(unit)
    transfer(port, [write(Register.CONTROL, control)])
    feed(unit, [None, Sample(0)])
    assert unit.state == State.WAIT
    return unit, port


def test_gray_codes_change_one_bit_at_a_time_even_at_the_wrap():
    codes = [to_gray(count) for count in range(1024)]
    assert codes[:8] == [0, 1, 3, 2, 6, 7, 5, 4]
    assert [from_gray(code) for code in codes] == list(range(1024))
    assert {(codes[index] ^ codes[index - 1]).bit_count() for index in range(1024)} == {1}


def race(words, stages, writer_share, seed):
    """Both clocks at random, with every changing bit free to go metastable."""
    rng, fifo = random.Random(seed), AsyncFifo(words, stages)
    written = taken = 0
    for _ in range(1500):
        if rng.random() < writer_share:
            written += fifo.write_clock(written if rng.random() < 0.8 else None, rng.getrandbits(8))
        else:
            pop = rng.random() < 0.8 and not fifo.empty
            assert not pop or fifo.head == taken
            fifo.read_clock(pop, rng.getrandbits(8))
            taken += pop
        assert 0 <= fifo.reader_level <= written - taken <= fifo.writer_level <= words
    for _ in range(stages + 1):
        fifo.write_clock()
        fifo.read_clock()
    assert fifo.reader_level == fifo.writer_level == written - taken


@given(st.sampled_from([4, 16, 64]), st.integers(2, 3), st.floats(0.02, 0.98), SEEDS)
def test_the_fifo_keeps_order_and_errs_on_the_safe_side_at_any_clock_ratio(
    words, stages, writer_share, seed
):
    race(words, stages, writer_share, seed)


def test_the_same_race_breaks_a_fifo_with_binary_pointers(monkeypatch):
    monkeypatch.setattr(fifo_module, "to_gray", int)
    monkeypatch.setattr(fifo_module, "from_gray", int)
    with pytest.raises(AssertionError):
        race(16, 2, 0.5, seed=0)


def test_the_shipped_fifo_holds_8_kb_and_raises_each_flag_at_its_level():
    unit, port = started(ControlParameters().fifo_words)
    levels = {flag: [] for flag in (Flag.EMPTY, Flag.NEARLY_EMPTY, Flag.NEARLY_FULL, Flag.FULL)}
    for level in range(513):
        for flag in status(port) & sum(levels):
            levels[flag].append(level)
        assert unit.interrupt == (level >= 384) and read(port, Register.LOST) == 0
        feed(unit, [Sample(level)])
    spans = [(each[0], each[-1]) for each in levels.values()]
    assert spans == [(0, 0), (0, 128), (384, 512), (512, 512)]
    assert read(port, Register.LEVEL) * 16 == read(port, Register.DEPTH) * 16 == 8192


@pytest.mark.parametrize(
    ("control", "words"),
    [
        (3, [0x2ABC, 0x80C8, 0xA048, 0xC002, 0x2001, 0x5FFF, 0xADFF]),
        (1, [0x80C8, 0xA048, 0xC002, 0x5FFF, 0xADFF]),
    ],
)
def test_words_are_framed_as_the_manual_says(control, words):
    unit, port = started(control=control)
    feed(unit, [Sample(0xABC, ("V", 200), 72, 2), Sample(1, ("N", 10_000), 300, status=5)])
    assert drain(port) == words


def test_a_late_host_sees_a_flag_a_count_and_a_mark():
    unit, port = started()
    feed(unit, map(Sample, range(21)))
    assert Flag.OVERFLOW | Flag.FULL in status(port) and read(port, Register.LOST) == 5
    assert [unframed(word)[1] for word in drain(port)] == list(range(16))
    feed(unit, [None, Sample(21)])
    assert unit.interrupt and Flag.OVERFLOW in status(port)
    assert list(map(unframed, drain(port))) == [(Tag.LOST, 5), (Tag.SAMPLE, 21)]
    feed(unit, [None])
    assert not unit.interrupt and Flag.OVERFLOW not in status(port)


def test_a_gap_too_long_for_its_mark_saturates_and_is_marked_even_after_a_stop():
    unit, port = started()
    feed(unit, [Sample(1, ("N", 1), 1, 1)] * 2100)
    transfer(port, [write(Register.CONTROL, 0)])
    assert len(drain(port)) == 16
    feed(unit, [None])
    assert list(map(unframed, drain(port))) == [(Tag.LOST, PAYLOAD_MAX)]
    assert read(port, Register.LOST) == 4 * 2100 - 16


@given(st.sampled_from([16, 32]), st.integers(2, 3), st.floats(-1.5, 1.5), st.floats(0, 1), SEEDS)
def test_whatever_the_host_does_only_marked_words_are_missing(
    words, stages, log_ratio, lateness, seed
):
    """The clocks interleave bit by bit, and the host stalls and breaks off transfers at will."""
    rng, (unit, port) = random.Random(seed), started(words, stages)
    beats = [("V", index) if rng.random() < 0.2 else None for index in range(150)]
    samples = [Sample(index, beat) for index, beat in enumerate(beats)]
    sent = []
    for sample in samples:
        sent += [(Tag.SAMPLE, sample.code)] + [(Tag.BEAT_V, sample.code)] * bool(sample.beat)
    received = []

    def host():
        while True:
            yield from range(int(rng.expovariate(1) * lateness * 200 * 10**log_ratio))
            port.select()
            word = 0
            for index in range(rng.randrange(1, 400)):
                bit = POP >> (15 - index % 16) & 1
                word = (word << 1 | port.clock(bit, rng.getrandbits(16))) & 0xFFFF
                if index % 16 == 15 and index > 16 and word:
                    received.append(word)
                yield

    edges, due = host(), 0.0
    for sample in samples:
        for clock in range(CLOCKS_A_SAMPLE):
            unit.clock(None if clock else sample, rng.getrandbits(16))
            due += 10**log_ratio
            while due >= 1:
                next(edges)
                due -= 1
    transfer(port, [write(Register.CONTROL, 0)])
    for _ in range(2):
        feed(unit, [None])
        received += drain(port)

    position = lost = 0
    for tag, payload in map(unframed, received):
        if tag == Tag.LOST:
            position, lost = position + payload, lost + payload
        else:
            assert (tag, payload) == sent[position]
            position += 1
    assert position == len(sent) and read(port, Register.LOST) == lost


@given(st.integers(0, 2), SEEDS)
def test_a_host_that_answers_the_interrupt_in_time_loses_nothing(delay, seed):
    rng, (unit, port) = random.Random(seed), started(32)
    codes, received, waited = [rng.randrange(4096) for _ in range(100)], [], 0
    for code in codes:
        feed(unit, [Sample(code)])
        waited = waited + 1 if unit.interrupt else 0
        if waited > delay:
            received += drain(port)
    assert [unframed(word) for word in received + drain(port)] == [(Tag.SAMPLE, x) for x in codes]


def test_an_ectopic_beat_interrupts_until_it_has_been_read():
    unit, port = started(control=Control.RUN)
    transfer(port, [write(Register.INTERRUPTS, Flag.ECTOPIC)])
    feed(unit, [Sample(0, ("N", 200))])
    assert not unit.interrupt and Flag.BEAT in status(port)
    feed(unit, [Sample(0, ("S", 120)), Sample(0, ("N", 280))])
    interrupts = []
    for _ in range(3):
        interrupts.append(unit.interrupt)
        transfer(port, [POP])
        feed(unit, [None])
    assert interrupts == [True, True, False] and Flag.BEAT not in status(port)


def test_a_start_resets_the_amplifier_and_frames_nothing_meanwhile():
    unit = ControlUnit(ControlParameters(reset_samples=3))
    port = SpiPort(unit)
    feed(unit, [Sample(9)])
    assert Flag.RUNNING not in status(port)
    transfer(port, [write(Register.CONTROL, 3)])
    feed(unit, [None, Sample(0), Sample(1)])
    assert unit.amplifier_reset
    feed(unit, [Sample(2), Sample(3)])
    assert not unit.amplifier_reset and drain(port) == [0x2003]


def test_commands_go_in_while_words_come_out():
    unit, port = started()
    feed(unit, map(Sample, (7, 8)))
    settings = [write(Register.AMPLIFIER_LOW, 0x34), write(Register.AMPLIFIER_HIGH, 0x12)]
    answers = transfer(port, [POP, settings[0], POP, settings[1], POP])
    assert answers == [Flag.RUNNING | Flag.NEARLY_EMPTY, 0x2007, 0x34, 0x2008, 0x12, 0]
    assert unit.amplifier_settings == 0x1234


@pytest.mark.parametrize(
    "bad", [0xFFFF, write(Register.LOST, 0), write(Register.NEARLY_FULL, 8), 0x5F00]
)
def test_a_bad_command_is_refused_and_changes_nothing(bad):
    _, port = started()
    before = [read(port, each) for each in Register]
    assert transfer(port, [bad])[1] & Flag.REFUSED
    assert [read(port, each) for each in Register] == before and Flag.REFUSED not in status(port)


def test_watermarks_move_while_the_chip_is_at_rest():
    unit = ControlUnit(ControlParameters())
    answers = transfer(SpiPort(unit), [write(Register.NEARLY_FULL, x) for x in (8, 17, 0)])
    assert [bool(each & Flag.REFUSED) for each in answers[1:]] == [False, True, True]
    assert unit.fifo.nearly_full_words == 256


def test_a_depth_that_gray_code_cannot_wrap_is_refused():
    with pytest.raises(InputError, match="power of two"):
        validate(ControlParameters, {"fifo_words": 500}, "design")
