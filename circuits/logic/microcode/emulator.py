"""Runs a microprogram as the engine does, and counts its cycles. It needs no compiler."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from circuits.errors import SimulationError
from circuits.logic.microcode.assembly import Microprogram
from circuits.logic.microcode.isa import (
    CODE_BITS,
    LAST_WEIGHT,
    MULTIPLIER_BITS,
    QUESTION_BITS,
    WEIGHT_BITS,
    WEIGHTS_A_WORD,
    WORD_BITS,
    Flow,
    Mode,
    Op,
)
from circuits.logic.words import Tag, framed

# What is counted of each instruction. A step is a further cycle of one that takes several.
FETCHES, STEPS, PRODUCTS, READS, WRITES = range(5)
# For each code: two cycles in the synchroniser, one to store it, and one to fall asleep.
WAKING_CYCLES = 4
SAMPLE_CLOCKS = 3  # Of the control unit.
_SAMPLE_TAG = framed(Tag.SAMPLE, 0)
_NO_FAULT = -1
_MOST_CYCLES_A_SAMPLE = 1_000_000


@dataclass(frozen=True, eq=False)
class Trace:
    """`words` is what the control unit is given, and `cycles` what each sample takes.

    `counts` has a row for each word of the ROM. Reads and writes are in bytes.
    """

    words: np.ndarray
    cycles: np.ndarray
    counts: np.ndarray


def emulate(
    program: Microprogram, arrivals: np.ndarray, answers: np.ndarray, counted_from: int = 0
) -> Trace:
    """The arrays are those of `Vectors`. `counts` leaves out the samples before `counted_from`."""
    sizes, rings = np.ones((2, 1 << program.field_bits), np.int64)
    for region in program.regions:
        sizes[region.start : region.stop] = region.size
        rings[region.start : region.stop] = region.ring or 1 << program.field_bits
    may_wrap = np.array([line.may_wrap for line in program.lines])
    words, cycles, counts, fault = _run(
        np.array(program.words),
        program.field_bits,
        sizes,
        rings,
        may_wrap,
        (program.codes.start, program.codes.ring),
        np.asarray(arrivals, np.int64),
        np.asarray(answers, np.int64),
        counted_from,
    )
    if fault != _NO_FAULT:
        _, routine, statement = program.lines[fault].origin
        raise SimulationError(
            f"A number in the logic's routine {routine} outgrew its word, at `{statement}`. "
            "This is a fault in ecgsoc: please report it with the design."
        )
    return Trace(words, cycles, counts)


@njit(cache=True, nogil=True, inline="always")
def _signed(value: int, bits: int) -> int:
    return value << 64 - bits >> 64 - bits


@njit(cache=True, nogil=True, error_model="numpy")
def _run(
    rom: np.ndarray,
    field_bits: int,
    sizes: np.ndarray,
    rings: np.ndarray,
    may_wrap: np.ndarray,
    codes: tuple[int, int],
    arrivals: np.ndarray,
    answers: np.ndarray,
    counted_from: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    mask = (1 << field_bits) - 1
    ram = np.full(mask + 1, 0xA5, np.int64)  # Nothing may count on what it holds at first.
    words, sent = np.empty(2 * len(arrivals) + 8, np.uint16), 0
    cycles, counts = np.zeros(len(arrivals) + 1, np.int64), np.zeros((len(rom), 5), np.int64)
    accumulator = index = arrived = here = 0
    following = 1
    while cycles[arrived] < _MOST_CYCLES_A_SAMPLE:
        word, at = rom[here], here
        field, code, mode = word & mask, word >> field_bits & 15, word >> field_bits + CODE_BITS
        here, following, steps = following, following + 1, 0
        counts[at, FETCHES] += 1
        if mode != Mode.FLOW.value:
            operand = _signed(field, field_bits)
            if mode != Mode.IMMEDIATE.value:
                size, within = sizes[field], rings[field] - 1
                moved = field + index * size * (mode == Mode.INDEXED.value)
                address, steps = field & ~within | moved & within, size // 4
                counts[at, WRITES if code == Op.STORE.value else READS] += size
                operand = 0
                for lane in range(size):
                    if code == Op.STORE.value:
                        ram[address + lane] = accumulator >> 8 * lane & 255
                    operand |= ram[address + lane] << 8 * lane
                operand = _signed(operand, 8 * size) if size > 1 else operand
            if code == Op.INDEX.value:
                index = operand
            elif code != Op.STORE.value:
                accumulator, more = _calculate(code, accumulator, operand)
                steps += more
                if more < 0 or accumulator != _signed(accumulator, WORD_BITS):
                    break
            elif operand != accumulator and not may_wrap[at]:
                break
        elif code <= Flow.JUMP.value:
            if code & (1 if accumulator < 0 else 4 if accumulator else 2):
                here, following = field, field + 1
        elif code == Flow.TO_INDEX.value:
            index = accumulator
        elif code == Flow.EXECUTE.value:
            here, following = field + index & mask, here
        elif code == Flow.RETURN.value:
            here, following = index & mask, (index & mask) + 1
        elif code == Flow.DOT.value:
            accumulator, taken = _signed(field, field_bits), 0
            while True:
                weights = rom[here + taken // WEIGHTS_A_WORD]
                weight = _signed(weights >> WEIGHT_BITS * (taken % WEIGHTS_A_WORD), WEIGHT_BITS)
                if weight == LAST_WEIGHT:
                    break
                index, taken = index + 1, taken + 1
                accumulator += weight * _signed(ram[index & mask], 8)
            fetched = taken // WEIGHTS_A_WORD + 1
            counts[at, FETCHES] += fetched
            counts[at, PRODUCTS] += taken
            counts[at, READS] += taken
            cycles[arrived] += fetched
            here, following, steps = here + fetched, following + fetched, taken + 1 - fetched
        elif code == Flow.WAIT.value:
            if accumulator & 0xFFFF == arrived & 0xFFFF:
                if arrived == len(arrivals):
                    return words[:sent], cycles[1:], counts, _NO_FAULT
                if arrived == counted_from:
                    counts[:] = 0
                address = codes[0] + 2 * arrived % codes[1]
                ram[address], ram[address + 1] = arrivals[arrived] & 255, arrivals[arrived] >> 8
                counts[at, WRITES] += 2
                arrived, steps = arrived + 1, WAKING_CYCLES
        elif code == Flow.ASK.value:
            accumulator, steps = answers[accumulator & (1 << QUESTION_BITS) - 1], WAKING_CYCLES
        else:
            is_sample = code == Flow.SEND_SAMPLE.value
            words[sent], sent = accumulator & 0xFFFF | is_sample * _SAMPLE_TAG, sent + 1
            steps = is_sample * (SAMPLE_CLOCKS - 1)
        counts[at, STEPS] += steps
        cycles[arrived] += 1 + steps
    return words[:sent], cycles[1:], counts, at


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _calculate(code: int, left: int, right: int) -> tuple[int, int]:
    """The result, and the cycles that it takes after the first; -1 if it cannot be had."""
    if code <= Op.SUBTRACT_FROM.value:
        return (right, left + right, left - right, right - left)[code], 0
    if code <= Op.MAX.value:
        both = (left & right & 0xFFFF, (left | right) & 0xFFFF, min(left, right), max(left, right))
        return both[code - Op.AND.value], 0
    if code == Op.MULTIPLY.value:
        for bits in MULTIPLIER_BITS:
            if left == _signed(left, bits):
                return left * right, bits
        return 0, -1
    if code == Op.DIVIDE.value:
        return (left // right, WORD_BITS + 1) if left >= 0 and 0 < right < 1 << 30 else (0, -1)
    if code == Op.ABS.value:
        return abs(left), 0
    if code == Op.LOG.value:
        place, steps = right, 0
        while left >> 5 > 0 or (0 <= left < 16 and place):
            by = 4 if left >> 8 else 1 if left >> 5 else -1
            left, place, steps = left >> by if by > 0 else left << 1, place + by, steps + 1
        return 16 * place + (left & 15), steps if left >= 0 else -1
    shifted = left << right if code == Op.SHIFT_LEFT.value else left >> right
    return shifted, right // 4 + right % 4 - 1
