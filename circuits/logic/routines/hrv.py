"""Heart-rate variability: the inputs of the state program, once an epoch."""

import math

from circuits.logic.microcode.language import (
    Block,
    Wide,
    array,
    byte,
    half,
    ring,
    shared,
    signed,
    table,
    wide,
    wrapped,
)
from circuits.logic.routines.common import Signal, floor_divide

# From an epoch's end, in judged time, until its spectrum is surely known.
SPECTRUM_S = 5
_WINDOW_S, _TICK_MS = 120, 500
_SIZE = _WINDOW_S * 1000 // _TICK_MS
_HALF, _QUARTER = _SIZE // 2, _SIZE // 4
_SHORTEST_MS, _LONGEST_MS, _LONGEST_LINE_MS = 250, 2400, 30_000
_UNITY = 127
_FIRST_LF_BIN, _FIRST_HF_BIN = 5, 18
_POINTS_A_SLICE = 8
_SUMMING, _FOLDING, _TRANSFORMING = 1, 2, 3


def _cosines() -> list[int]:
    """Half a period, backwards, so that it is read at the distance from that half's end."""
    quarter = [round(_UNITY * math.cos(2 * math.pi * n / _SIZE)) for n in range(_QUARTER + 1)]
    return [*(-x for x in quarter), *quarter[-2::-1]]


class Intervals(Block):
    """The normal intervals, resampled twice a second, and their sums over each epoch.

    Times are in ms from the start of the judged second, and ticks count from there too.
    """

    cost_of = "hrv"

    def __init__(self, signal: Signal, epoch_s: int) -> None:
        self.signal, self.epoch_s, self.epochs = signal, epoch_s, _WINDOW_S // epoch_s
        self.usual, self.last, self.after_early, self.was_normal = half(), half(), byte(), byte()
        self.samples, self.unfilled = ring(_SIZE + 2 * SPECTRUM_S + 4, half()), half()
        self.normal_ms, self.normal = wide(), half()
        self.squares, self.filled_ms = (ring(self.epochs, wide()) for _ in range(2))
        self.pairs = ring(self.epochs, half())
        self.lost = ring(self.epochs, signed(epoch_s * signal.rate))
        self.epoch, self.elapsed_s = byte(), byte()

    def start(self) -> None:
        self.usual = 800

    def count_lost(self) -> None:
        self.lost[self.epoch] += 1

    def count_beat(self, at_ms: int, interval: int, follows_gap: int) -> None:
        """An interval is normal within a fifth of the running one, unless after an early one."""
        change = interval - self.usual
        is_normal = byte(
            not follows_gap
            and not self.after_early
            and _SHORTEST_MS <= interval <= _LONGEST_MS
            and 5 * abs(change) <= self.usual
        )
        self.after_early = 5 * change + self.usual < 0
        limit = self.usual >> 2
        self.usual += max(min(change, limit), half(-limit)) >> 2
        self.usual = max(min(self.usual, _LONGEST_MS), _SHORTEST_MS)
        if is_normal:
            self.filled_ms[self.epoch] += interval
            if self.was_normal:
                change = interval - self.last
                self.squares[self.epoch] += change * change
                self.pairs[self.epoch] += 1
            self._fill(at_ms, interval)
        self.was_normal = is_normal
        self.last = interval

    def _fill(self, at_ms: int, interval: int) -> None:
        """A straight line from the normal interval before; level if this is the first."""
        rise = interval - self.normal if self.normal else 0
        span = min(at_ms - self.normal_ms, _LONGEST_LINE_MS)
        ahead = wide(at_ms - self.unfilled * _TICK_MS)
        while ahead >= 0:
            value = interval - rise
            if ahead < span:
                value += floor_divide((span - ahead) * rise + half(span >> 1), span)
            self.samples[2 * self.signal.second + self.unfilled] = value
            self.unfilled += 1
            ahead -= _TICK_MS
        self.normal_ms = at_ms
        self.normal = interval

    def next_second(self) -> None:
        self.normal_ms = max(self.normal_ms - 1000, -_LONGEST_LINE_MS)
        self.unfilled = max(self.unfilled - 2, -_SIZE - 2)
        self.elapsed_s += 1


class Spectrum(Block):
    """The window's LF and HF power, by a Hann-windowed DFT, a slice at each tick.

    The cosine's symmetries fold the window to a quarter. That is done four times: for the odd
    and the even bins, and for their cosine and sine parts.
    """

    cost_of = "hrv"

    def __init__(self, intervals: Intervals) -> None:
        self.intervals, self.signal, self.cosines = intervals, intervals.signal, table(_cosines())
        self.folded = array(_QUARTER + 1, half())
        # The window's first tick, how many of its ticks were known, and the level after them.
        self.first, self.known, self.level = half(), half(), half()
        self.task, self.fold, self.place, self.mean = byte(), byte(), byte(), wide()
        self.low, self.high = wide(), wide()
        self.is_valid, self.variability = byte(), half()

    def end_epoch(self) -> None:
        held = self.intervals
        squares = filled_ms = lost = wide(0)
        pairs = 0
        for epoch in range(held.epochs):
            squares += held.squares[epoch]
            filled_ms += held.filled_ms[epoch]
            lost += held.lost[epoch]
            pairs += held.pairs[epoch]
        self.is_valid = (
            self.signal.judged_s >= _WINDOW_S
            and pairs >= 16
            and filled_ms >= _WINDOW_S * 1000 // 2
            and held.filled_ms[held.epoch] >= held.epoch_s * 1000 // 4
            and lost <= _WINDOW_S * self.signal.rate // 4
            and held.lost[held.epoch] <= held.epoch_s * self.signal.rate // 4
        )
        held.epoch = wrapped(held.epoch + 1)
        held.squares[held.epoch] = held.filled_ms[held.epoch] = held.elapsed_s = 0
        held.lost[held.epoch] = held.pairs[held.epoch] = 0
        if self.is_valid:
            self.variability = log2_eighths(squares // pairs) + 2 >> 2
            self.first = 2 * self.signal.second - _SIZE
            self.known = held.unfilled + _SIZE
            self.level = held.normal
            self.task = _SUMMING
            self.fold = self.place = self.low = self.high = self.mean = 0

    def ratio(self) -> int:
        return log2_eighths(self.low) - half(log2_eighths(self.high)) + 2 >> 2

    def work(self) -> None:
        if self.task == _TRANSFORMING:
            self._transform()
        elif self.task == _FOLDING:
            self._fold()
        else:
            for tick in range(_SIZE):
                self.mean += self._sample(tick)
            # The mean keeps four more bits: the window would spread its rounding.
            self.mean = (self.mean << 4) // _SIZE
            self.task = _FOLDING

    def _sample(self, tick: int) -> int:
        return self.intervals.samples[self.first + tick] if tick < self.known else self.level

    @shared
    def _tapered(self, tick: int) -> int:
        centred = wide((self._sample(tick) << 4) - self.mean)
        return (_UNITY - self.cosines[abs(tick - _HALF)] >> 1) * centred + 256 >> 9

    def _fold(self) -> None:
        """The lowest bit of `fold` asks for the odd bins, and the next for the sine."""
        for _ in range(_POINTS_A_SLICE):
            rising = self._tapered(self.place)
            falling = self._tapered(_SIZE - self.place if self.place else 0)
            after = self._tapered(_HALF + self.place)
            before = self._tapered(_HALF - self.place)
            if self.fold & 2:
                falling = -falling
                before = -before
            value = (-after - before if self.fold & 1 else after + before) + rising + falling
            # At either end, each point has been taken twice.
            self.folded[self.place] = value if 0 < self.place < _QUARTER else value >> 1
            self.place += 1
            if self.place > _QUARTER:
                self.place = _FIRST_LF_BIN + 1 - (self.fold & 1)
                self.task = _TRANSFORMING
                break

    def _transform(self) -> None:
        """One part of the bin at `place`. `phase` counts from the middle of the period."""
        phase = _QUARTER if self.fold & 2 else -_HALF
        total = wide(256)
        for point in range(_QUARTER + 1):
            total += self.cosines[abs(phase)] * self.folded[point]
            phase += self.place
            if phase > _HALF:
                phase -= _SIZE
        size = min(abs(total >> 9), (1 << 15) - 1)
        if self.place < _FIRST_HF_BIN:
            self.low = min(size * size + self.low, 1 << 30)
        else:
            self.high = min(size * size + self.high, 1 << 30)
        self.place += 2
        if self.place >= _QUARTER:
            self.place = 0
            self.fold += 1
            self.task = _FOLDING if self.fold < 4 else 0


@shared
def log2_eighths(value: Wide) -> int:
    """The place of the leading one. Each squaring of the 15 bits from there gives one more bit."""
    value = max(value, 1)
    result = 14
    while value >> 15:
        value >>= 1
        result += 1
    while not value >> 14:
        value *= 2
        result -= 1
    for _ in range(3):
        value = value * value >> 14
        result *= 2
        if value >> 15:
            value >>= 1
            result += 1
    return result
