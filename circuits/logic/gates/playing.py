"""Plays the ADC's comparator, the burst clock, the analog fuzzy chip and the host to the cells."""

from typing import NamedTuple

import numpy as np
from numba import njit

from circuits.logic.gates.events import Simulation, drive
from circuits.logic.gates.netlist import LOW, Netlist
from circuits.logic.microcode.isa import LEAD_OFF_BIT
from circuits.logic.words import WORD_BITS, Operation, command, start_command

_POP = command(Operation.POP)
_MOST_CYCLES, _MOST_IDLE_SAMPLES = 200_000, 5000


class _Pins(NamedTuple):
    reset: int
    adc_clock: int
    over: int
    lead_off: int
    tracking: int
    done: int
    burst_clock: int
    wake: int
    sclk: int
    select_n: int
    mosi: int
    miso: int
    irq: int
    amplifier_reset: int
    fuzzy_asked: int
    fuzzy_answered: int


class Player:
    """Starts the chip. Each `play` then gives it codes, and answers with the words that it gave."""

    def __init__(
        self,
        netlist: Netlist,
        simulation: Simulation,
        answers: np.ndarray,
        rate_hz: int,
        has_samples: bool,
    ) -> None:
        ports = netlist.inputs | netlist.outputs
        pins = _Pins(*(ports.get(name, [LOW])[0] for name in _Pins._fields))
        names = ("tried", "dropped", "fuzzy_question", "fuzzy_answer")
        buses = tuple(np.array(ports.get(name, []), np.int32) for name in names)
        self._bench, self._rate_hz = (simulation, pins, buses, answers.astype(np.int64)), rate_hz
        for net, value in ((pins.burst_clock, 1), (pins.reset, 1), (pins.reset, 0)):
            drive(simulation, net, value)
        _exchange(simulation, pins, start_command(has_samples))
        drive(simulation, pins.select_n, 1)
        for _ in range(_MOST_IDLE_SAMPLES):
            if not simulation.values[pins.amplifier_reset]:
                break
            self.play(np.zeros(1, np.uint16))

    def play(self, arrivals: np.ndarray) -> np.ndarray:
        """The host comes at each interrupt, after each second's codes, and after the last."""
        return _play(*self._bench, arrivals.astype(np.int64), self._rate_hz)


@njit(cache=True, nogil=True)
def _number(simulation: Simulation, nets: np.ndarray) -> int:
    number = 0
    for bit, net in enumerate(nets):
        number |= simulation.values[net] << bit
    return number


@njit(cache=True, nogil=True)
def _exchange(simulation: Simulation, pins: _Pins, word: int | np.int64) -> int:
    answer = 0
    for bit in range(WORD_BITS - 1, -1, -1):
        drive(simulation, pins.mosi, word >> bit & 1)
        answer = answer << 1 | simulation.values[pins.miso]
        for level in range(1, -1, -1):
            drive(simulation, pins.sclk, level)
    return answer


@njit(cache=True, nogil=True)
def _play(
    simulation: Simulation,
    pins: _Pins,
    buses: tuple[np.ndarray, ...],
    answers: np.ndarray,
    arrivals: np.ndarray,
    rate_hz: int,
) -> np.ndarray:
    tried, dropped, question, answer = buses
    values, words, count = simulation.values, np.empty(2 * len(arrivals) + 8, np.uint16), 0
    for sample, arrival in enumerate(arrivals):
        was_interrupted, is_last = values[pins.irq], False
        drive(simulation, pins.lead_off, arrival >> LEAD_OFF_BIT)
        while not is_last:
            is_last = values[pins.done] & values[pins.tracking] == 1
            trial = _number(simulation, tried) & ~_number(simulation, dropped)
            drive(simulation, pins.over, np.int64(trial > arrival & (1 << LEAD_OFF_BIT) - 1))
            for level in range(1, -1, -1):
                drive(simulation, pins.adc_clock, level)
        for _ in range(_MOST_CYCLES):
            if not values[pins.wake]:
                if values[pins.fuzzy_asked] == values[pins.fuzzy_answered]:
                    break
                for bit, net in enumerate(answer):
                    is_set = answers[_number(simulation, question)] >> bit & 1
                    drive(simulation, np.int64(net), is_set)
                drive(simulation, pins.fuzzy_answered, np.int64(values[pins.fuzzy_asked]))
            for level in range(2):
                drive(simulation, pins.burst_clock, level)
        is_due = (sample + 1) % rate_hz == 0 or sample == len(arrivals) - 1
        if is_due or values[pins.irq] > was_interrupted:
            drive(simulation, pins.select_n, np.int64(0))
            _exchange(simulation, pins, np.int64(_POP))
            while count < len(words):
                words[count] = _exchange(simulation, pins, np.int64(_POP))
                if not words[count]:
                    break
                count += 1
            drive(simulation, pins.select_n, np.int64(1))
    return words[:count]
