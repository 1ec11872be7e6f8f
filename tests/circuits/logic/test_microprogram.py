"""The engine's program, run by the emulator, gives the behavioural model's words."""

import numpy as np
import pytest

from circuits.errors import SimulationError
from circuits.logic.microcode.compiler import compile_routine
from circuits.logic.microcode.emulator import emulate
from circuits.logic.microcode.language import Block, boot, half, ring, send_sample, wait_for
from circuits.logic.routines.schedule import microprogram
from circuits.logic.words import PAYLOAD_BITS, Tag, differences
from explore import Design
from explore.chip.logic import AT_LENGTH, excerpt, logic_spec, vectors
from random_logic import hostile_case, ideal_chip, random_design


def emulated(spec, played):
    return emulate(microprogram(spec.algorithm), played.arrivals, played.answers).words


@pytest.mark.parametrize("seed", range(10))
def test_a_random_design_on_hostile_codes(seed):
    spec, played = hostile_case(random_design(seed), seed)
    assert differences(emulated(spec, played), played.words) == []


@pytest.mark.parametrize("name", ["shipped", "low-power"])
def test_a_real_ecg_that_is_long_enough_for_states(name):
    design = Design.load(name)
    chip, codes = ideal_chip(design), excerpt(design, AT_LENGTH).arrivals
    spec, played = logic_spec(design, chip.front_end.as_codes(codes)), vectors(design, chip, codes)
    assert {Tag.BEAT_N, Tag.BEAT_V, Tag.SECOND, Tag.STATE} <= set(played.words >> PAYLOAD_BITS)
    assert differences(emulated(spec, played), played.words) == []


class Summing(Block):
    def __init__(self):
        self.codes, self.now, self.total = ring(8, half()), half(), half()

    def run(self):
        boot(self.codes)
        while True:
            wait_for(self.now)
            self.total += self.codes[self.now]
            send_sample(self.codes[self.now])
            self.now += 1


def test_a_number_that_outgrows_its_word_is_reported_with_its_statement():
    program, no_answers = compile_routine(Summing().run), np.zeros(1)
    assert len(emulate(program, np.full(8, 4095), no_answers).words) == 8
    with pytest.raises(SimulationError, match="Summing.run .*self.total \\+="):
        emulate(program, np.full(9, 4095), no_answers)


def test_one_missing_or_wrong_word_counts_once():
    words = np.array([0x2001, 0x4100, 0x2002, 0x2003, 0xA048, 0x2004])
    assert differences(np.delete(words, 1), words) == [(0, 0, 0x4100)]
    assert differences(words ^ [0, 0, 0, 0, 1, 0], words) == [(2, 0xA049, 0xA048)]


@pytest.mark.parametrize(
    ("name", "less", "more"),
    [
        ("hrv", False, True),
        ("templates", 2, 4),
        ("template_points", 10, 18),
        ("template_bits", 8, 9),
        ("detector_rate_hz", 128, 256),
        ("look_ahead_s", 0.4, 1.4),
    ],
)
def test_each_choice_that_stores_less_makes_the_memory_smaller(name, less, more):
    def ram_words(value):
        design = Design().with_values({name: value})
        converter = ideal_chip(design).front_end.as_codes(np.empty(0))
        return microprogram(logic_spec(design, converter).algorithm).ram_words

    assert ram_words(less) < ram_words(more)
