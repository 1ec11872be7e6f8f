"""The queue of candidate peaks, each kept as logarithms in eighths of an octave."""

from typing import Any

from circuits.logic.microcode.language import Block, Wide, byte, half, log2, ring, shared, wrapped
from circuits.logic.routines.common import Signal
from circuits.logic.spec import DetectorSettings

# A peak's marks. One is flattered if it seems to stand out of a mean that is still charging after
# reset, or that rounds to nothing.
POINTS_UP, UNDER_FLOOR, FLATTERED = 1, 2, 4
# Two logarithms are kept as their difference from the burst's, above this.
_ZERO = 128
_WIDEST = 100


def eighths(value: Wide) -> int:
    return log2(value) >> 1


class Peaks(Block):
    """Those from `begin` to `end` are remembered, and `own` is the next to be judged.

    `scores` holds one more than a first score, within 0 to 255. `last_sure` is a peak's place.
    """

    cost_of = "qrs"
    zero = _ZERO

    def __init__(self, settings: DetectorSettings, signal: Signal) -> None:
        self.settings, self.signal = settings, signal
        self.times = ring(settings.queue_length, half())
        self.heights, self.bends, self.bursts, self.means, self.strengths = self._columns(5)
        self.over_rough, self.over_wake, self.marks, self.scores = self._columns(4)
        self.begin, self.own, self.end, self.last_sure = byte(), byte(), byte(), half()
        # The time, from reset, of a peak that the filters give a second after it.
        self.charged = settings.stride * (settings.second - settings.filter_delay)

    def _columns(self, count: int) -> list[Any]:
        return [ring(self.settings.queue_length, byte()) for _ in range(count)]

    def add(self, held: Any) -> None:
        self.forget()
        self.times[self.end] = held.time
        self.means[self.end] = log2((held.magnitudes >> held.shift) + 1) >> 1
        self.bursts[self.end] = log2(held.burst + 1) >> 1
        self.over_rough[self.end] = self._under_burst((held.slow >> held.shift) + 1)
        self.over_wake[self.end] = self._under_burst((held.quick >> held.less) + 1)
        self.bends[self.end] = eighths(held.bend)
        self.heights[self.end] = eighths(held.height)
        # A QRS is both high and sharp. P and T waves and motion are at most one of these.
        self.strengths[self.end] = (
            2 * self.heights[self.end] + self.bends[self.end] + self.bursts[self.end] >> 2
        )
        marks = byte(held.sign)
        if held.height < self.settings.floor:
            marks += UNDER_FLOOR
        is_early = self.signal.seconds < 3 and held.time < self.charged
        if is_early or held.height <= 4 * self.settings.smoothing:
            marks += FLATTERED
        self.marks[self.end] = marks
        self.end += 1
        self.signal.attend_now()

    def _under_burst(self, value: Wide) -> int:
        return min(max(self.bursts[self.end] - eighths(value), -_WIDEST), _WIDEST) + _ZERO

    @shared
    def forget(self) -> None:
        """Drop the peaks that are too old to matter to any that is yet to be judged."""
        oldest = self.settings.stride * self.settings.memory + self.signal.delay
        while self.begin < self.own and wrapped(self.signal.now - self.times[self.begin]) > oldest:
            self.begin += 1
        if self.begin >= self.times.length:
            self.begin -= self.times.length
            self.own -= self.times.length
            self.end -= self.times.length
            self.last_sure = max(self.last_sure - self.times.length, -1)

    def apart(self, later: int, earlier: int) -> int:
        """In the detector's samples."""
        return wrapped(self.times[later] - self.times[earlier]) // self.settings.stride
