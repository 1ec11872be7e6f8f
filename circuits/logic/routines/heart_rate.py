"""The heart rate: beats judged in the last minute, scaled up for the time that the lead was off."""

from circuits.logic.microcode.language import Block, array, byte, half, signed
from circuits.logic.routines.common import Signal, nearest

_WINDOW_S, _LEAST_SIGNAL_S = 60, 10
_BEAT_BITS = 3


class HeartRate(Block):
    """Each second of the minute has a word: its samples lost, and below them its beats."""

    cost_of = "status"

    def __init__(self, signal: Signal) -> None:
        self.signal, self.rate = signal, signal.rate
        self.minute, self.place, self.second = array(_WINDOW_S, half()), byte(), half()
        self.beats, self.lost = half(), signed(_WINDOW_S * self.rate + self.rate)

    def count_beat(self) -> None:
        self.second += 1

    def count_lost(self) -> None:
        self.second += 1 << _BEAT_BITS

    def end_second(self, is_off: int) -> int:
        """Beats a minute, or 0 if that is not known."""
        oldest = self.minute[self.place]
        self.minute[self.place] = self.second
        self.beats += (self.second & (1 << _BEAT_BITS) - 1) - half(oldest & (1 << _BEAT_BITS) - 1)
        self.lost += (self.second >> _BEAT_BITS) - half(oldest >> _BEAT_BITS)
        self.second = 0
        self.place = self.place + 1 if self.place < _WINDOW_S - 1 else 0
        if is_off:
            return 0
        if not self.lost:
            return self.beats
        window = signed(_WINDOW_S * self.rate, min(self.signal.seconds, _WINDOW_S) * self.rate)
        if window - self.lost < _LEAST_SIGNAL_S * self.rate:
            return 0
        return nearest(self.beats * window, window - self.lost)
