"""The stream on which beats are measured, and the waves that are read from it."""

from circuits.logic.microcode.language import (
    Block,
    Wide,
    array,
    byte,
    half,
    log2,
    ring,
    signed,
    unsigned,
    wide,
    wrapped,
)
from circuits.logic.routines.common import Signal, floor_divide
from circuits.logic.spec import Templates

REACH, _CORE = 52, 12
SHIFTS, T_POINTS = 3, 6
_QRS_STRIDE, _T_START, _T_STRIDE = 2, 18, 4
FRACTION_BITS = 2
_SAMPLE = 1 << 16


class Resampler(Block):
    """Keeps the stream until the detector has judged it. Its next point is so far `ahead`."""

    cost_of = "features"

    def __init__(self, templates: Templates, signal: Signal, bits: int) -> None:
        self.signal = signal
        step, box, self.drop = templates.stream
        self.is_whole = step % _SAMPLE == 0
        self.sample, self.step = (1, step // _SAMPLE) if self.is_whole else (_SAMPLE, step)
        self.top = box * (2**bits - 1) >> self.drop
        self.points = ring(signal.delay * _SAMPLE // step + REACH + 3, unsigned(self.top))
        self.count, self.ahead = half(), signed(self.step + self.sample)
        self.previous = signed(box << bits)
        # A point is known so many samples after its own time.
        lead = box - box // 2 - self.is_whole
        self.first_ahead = lead * self.sample % self.step
        self.to_peak = (signal.delay + 1 - lead) * self.sample - self.step // 2 + self.step - 1
        self.reach = ((REACH + 1) * step >> 16) + box + 3  # In codes.

    def start(self) -> None:
        for place in range(self.points.length):
            self.points[place] = self.signal.total >> self.drop
        self.ahead = self.first_ahead
        if not self.is_whole:
            self.previous = self.signal.total

    def feed(self) -> None:
        if self.is_whole:
            if not self.ahead:
                self._keep(self.signal.total)
            self.ahead -= 1
            return
        while self.ahead < _SAMPLE:
            rise = wide(self.signal.total - self.previous)
            self._keep(((self.ahead >> 13) * rise >> 3) + self.previous)
        self.ahead -= _SAMPLE
        self.previous = self.signal.total

    def _keep(self, value: Wide) -> None:
        self.points[self.count] = value >> self.drop
        self.count = wrapped(self.count + 1)
        self.ahead = self.step if self.is_whole else self.ahead + self.step

    def judged_point(self) -> int:
        """The place of the point nearest to the sample that is being judged."""
        return self.count - (self.ahead + self.to_peak) // self.step & self.points.length - 1


class Waves(Block):
    """One beat: its QRS at three shifts, one after another, with their sizes; and its T wave."""

    cost_of = "features"

    def __init__(self, templates: Templates, stream: Resampler) -> None:
        self.stream, self.near = stream, stream.points
        self.points, self.start = templates.points, templates.start
        # A point lies within 4/3 of the stream's range from the line through the ends and the mean.
        self.largest_size = self.points * (stream.top * 3 // 2 << FRACTION_BITS)
        self.qrs = array(SHIFTS * self.points, half())
        self.sizes = array(SHIFTS, signed(self.largest_size))
        self.t_wave = array(T_POINTS, half())
        self.centre, self.steepest, self.rise = half(), half(), half()

    def read_qrs(self) -> None:
        self._find_centre(self.stream.judged_point())
        place = byte(0)
        for shift in range(SHIFTS):
            first = self.centre + shift + self.start - SHIFTS // 2
            stop = first + _QRS_STRIDE * self.points
            total = signed(self.largest_size, 0)
            for at in range(first, stop, _QRS_STRIDE):
                total += self.near[at]
            fall = self.near[stop - _QRS_STRIDE] - self.near[first]
            tilt = wide(floor_divide(fall << 7, self.points - 1))
            # The mean and the line through the ends, in 256ths, less half of the last place kept.
            baseline = wide((total << 8) // self.points - 32 - (self.points - 1) * tilt)
            tilt *= 2
            total = 1
            for at in range(first, stop, _QRS_STRIDE):
                self.qrs[place] = (self.near[at] << 8) - baseline >> 8 - FRACTION_BITS
                total += abs(self.qrs[place])
                baseline += tilt
                place += 1
            self.sizes[shift] = total

    def _find_centre(self, peak: int) -> None:
        """The centroid of the squared slope, which does not hop between R and S."""
        moment = energy = wide(0)
        self.steepest = high = 0
        low = self.stream.top
        at = peak - _CORE
        for offset in range(-_CORE, _CORE + 1):
            low = min(self.near[at], low)
            high = max(self.near[at], high)
            slope = abs(self.near[at + 1] - self.near[at - 1])
            self.steepest = max(slope, self.steepest)
            square = wide(slope * slope)
            energy += square
            moment += offset * square
            at += 1
        self.centre = floor_divide((energy >> 1) + moment, energy) + peak if energy else peak
        self.steepest = log2(self.steepest)
        self.rise = log2(high - low) - self.steepest

    def read_t_wave(self, shift: int) -> None:
        at = self.centre + shift + _T_START - SHIFTS // 2
        total = wide(0)
        for point in range(T_POINTS):
            self.t_wave[point] = self.near[at] << FRACTION_BITS
            total += self.t_wave[point]
            at += _T_STRIDE
        total //= T_POINTS
        for point in range(T_POINTS):
            self.t_wave[point] -= total

    def roughness(self) -> int:
        """The summed curvature in 170 ms before the QRS or after it, whichever is more."""
        most = wide(0)
        for side in range(-36, 17, 52):
            first = self.centre + side
            stop = first + 22
            total = signed(44 * self.stream.top, 0)
            for at in range(first, stop):
                total += abs(2 * self.near[at] - self.near[at - 2] - self.near[at + 2])
            most = max(total, most)
        return most
