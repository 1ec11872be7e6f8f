"""Remembers the lead-off pin, a bit a sample, until the samples around it have been judged."""

import math

from circuits.logic.microcode.language import Block, byte, half, ring, shared, wrapped
from circuits.logic.routines.common import Signal

LONG_S = 1.9


class Gaps(Block):
    """In judged time: `is_off` is the pin, and `long_seconds` has a bit for each of the last
    seconds that a long gap touches. `was_off` and `was_long` are since the last beat."""

    cost_of = "status"

    def __init__(self, signal: Signal) -> None:
        self.signal, self.long = signal, math.ceil(LONG_S * signal.rate)
        self.bits = ring((signal.delay + signal.rate * 5 // 8) // 8 + 3, byte())
        self.unsettled = half()  # Samples until every bit is 0 again.
        self.is_off, self.was_off, self.was_long = byte(), byte(), byte()
        self.length, self.seconds, self.long_seconds = half(), byte(), byte()

    def mark(self) -> None:
        """The pin is high at the present sample."""
        place = self.signal.now >> 3
        self.bits[place] |= 1 << (self.signal.now & 7)
        self.unsettled = 8 * self.bits.length + 8
        self.signal.attend_now()

    def follow(self) -> None:
        self.is_off = 0
        if self.unsettled:
            self.unsettled -= 1
            self.bits[(self.signal.now >> 3) + 1] = 0
            judged = wrapped(self.signal.now - self.signal.delay)
            self.is_off = self.any_off(judged, 1)

    def count(self) -> None:
        if not self.is_off:
            self.length = self.seconds = 0
            return
        self.was_off = 1
        self.seconds |= 1
        self.length = min(self.length + 1, self.long)
        if self.length == self.long:
            self.was_long = 1
            self.long_seconds |= self.seconds

    def next_second(self) -> None:
        self.seconds = wrapped(self.seconds << 1)
        self.long_seconds = wrapped(self.long_seconds << 1)

    @shared
    def any_off(self, first: int, count: int) -> int:
        """Whether the pin was high in so many samples from the `first` on."""
        while self.unsettled and count > 0:
            place = byte(first & 7)
            rest = byte(self.bits[first >> 3] >> place)
            if rest & 1:
                return 1
            passed = 1 if rest else 8 - place
            first = wrapped(first + passed)
            count -= passed
        return 0
