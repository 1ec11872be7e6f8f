"""The QRS detector's work on each sample: its filters, and the picking of peaks."""

from circuits.logic.microcode.language import (
    Block,
    Wide,
    array,
    byte,
    half,
    ring,
    signed,
    wrapped,
)
from circuits.logic.routines.common import Signal
from circuits.logic.routines.gaps import Gaps
from circuits.logic.routines.peaks import Peaks
from circuits.logic.spec import Algorithm

_QUICKER = 4


def largest_sum(algorithm: Algorithm) -> int:
    settings = algorithm.detector
    return ((2**algorithm.bits - 1) * settings.stride >> settings.drop) * settings.smoothing


class RunningExtreme(Block):
    """The largest or least of the last `length` values, in three comparisons each (van Herk).

    Time is cut into stretches of that length. The answer is the extreme of this stretch so far
    and of the rest of the one before, whose places the new values take.
    """

    cost_of = "qrs"

    def __init__(self, length: int, top: int, is_largest: int) -> None:
        self.pick, self.neutral = (max, 0) if is_largest else (min, top)
        self.values, self.so_far = array(length + 1, signed(top)), signed(top)

    def feed(self, value: Wide, place: int) -> int:
        self.values[place] = value
        self.so_far = self.pick(value, self.so_far)
        return self.pick(self.so_far, self.values[place + 1])


class Filters(Block):
    """The moving sum, less its opening and its closing."""

    cost_of = "qrs"

    def __init__(self, algorithm: Algorithm, signal: Signal) -> None:
        self.signal, self.settings = signal, algorithm.detector
        self.length, self.top = self.settings.element, largest_sum(algorithm)
        self.extremes = [RunningExtreme(self.length, self.top, x) for x in (0, 1, 1, 0)]
        self.delayed = array(self.length, signed(self.top))
        self.total, self.place = signed(self.top), half()

    def start(self) -> None:
        """As if the first code had always been."""
        self.total = self.settings.smoothing * self._sample(1)
        for place in range(self.length):
            self.delayed[place] = self.total
            for extreme in self.extremes:
                extreme.values[place] = self.total
        for extreme in self.extremes:
            extreme.so_far = extreme.values[self.length] = extreme.neutral

    def _sample(self, back: int) -> int:
        if self.settings.stride == 1:
            return self.signal.codes[self.signal.now - back] >> self.settings.drop
        total = self.signal.codes[self.signal.now - back]
        for earlier in tuple(range(1, self.settings.stride)):
            total += self.signal.codes[self.signal.now - back - earlier]
        return total >> self.settings.drop

    def feed(self) -> int:
        self.total -= self._sample(self.settings.stride * self.settings.smoothing)
        self.total += self._sample(0)
        self.delayed[self.place] = self.total
        value = signed(2 * self.top, self.extremes[0].feed(self.total, self.place))
        both = signed(2 * self.top, self.extremes[1].feed(value, self.place))
        value = self.extremes[2].feed(self.total, self.place)
        both += self.extremes[3].feed(value, self.place)
        self.place += 1
        if self.place == self.length:
            self._turn()
        return 2 * self.delayed[self.place] - both

    def _turn(self) -> None:
        """Each value becomes the extreme of itself and those after it."""
        for place in range(self.length - 2, 0, -1):
            for each in self.extremes:
                each.values[place] = each.pick(each.values[place], each.values[place + 1])
        for each in self.extremes:
            each.so_far = each.neutral
        self.place = 0


class Picker(Block):
    """Holds each peak for the refractory time, and drops it if a higher one comes meanwhile."""

    cost_of = "qrs"

    def __init__(self, algorithm: Algorithm, signal: Signal, gaps: Gaps, peaks: Peaks) -> None:
        self.signal, self.gaps, self.peaks = signal, gaps, peaks
        self.settings = settings = algorithm.detector
        self.top = top = largest_sum(algorithm)
        self.shift, self.less = settings.mean_shift, settings.mean_shift - _QUICKER
        self.recent, self.clock = ring(2 * settings.bend + 1, signed(top)), byte()
        self.magnitudes = signed(top + 1 << self.shift)
        self.slow, self.quick = (signed(4 * top + 1 << x) for x in (self.shift, self.less))
        self.previous, self.held, self.is_quiet = signed(5 * top), signed(5 * top), byte()
        self.time, self.left, self.sign = half(), half(), byte()
        self.height, self.bend, self.burst = (signed(4 * top) for _ in range(3))
        # From the code that dates a peak to the one at which the picker sees it.
        self.lag = settings.codes_in(settings.bend + settings.filter_delay)
        self.first_peak = settings.stride * (settings.element + 2 * settings.smoothing)
        self.first_peak += settings.stride * settings.bend

    def feed(self, filtered: Wide) -> None:
        self.recent[self.clock] = filtered
        bend = signed(
            4 * self.top,
            abs(
                2 * self.recent[self.clock - self.settings.bend]
                - self.recent[self.clock]
                - self.recent[self.clock - 2 * self.settings.bend]
            ),
        )
        self.slow = self.slow - (self.slow >> self.shift) + bend
        self.quick = self.quick - (self.quick >> self.less) + bend
        magnitude = signed(self.top, abs(self.recent[self.clock - self.settings.bend]))
        self.magnitudes = self.magnitudes - (self.magnitudes >> self.shift) + magnitude
        value = signed(5 * self.top, magnitude + bend if self.is_quiet else magnitude)
        if value > self.held and value > self.previous and self._has_settled():
            self.held = value
            self.bend = bend
            self.height = max(value - magnitude >> 1, magnitude)
            self.sign = self.recent[self.clock - self.settings.bend] > 0
            self.time = wrapped(self.signal.now - self.lag)
            self.left = self.settings.refractory
        elif self.left:
            self.left -= 1
            if not self.left:
                self._release()
            elif self.left == self.settings.refractory - 2 * self.settings.bend:
                self.burst = self.quick >> self.less
        self.previous = value
        self.clock = wrapped(self.clock + 1)

    def _has_settled(self) -> bool:
        """A glitch in the first codes after reset is no beat."""
        return self.signal.seconds or self.signal.now >= self.first_peak

    def _release(self) -> None:
        self.held = 0
        self.is_quiet = self.slow < 2 * self.settings.floor << self.shift
        if not self.gaps.any_off(self.time, 1):
            self.peaks.add(self)
