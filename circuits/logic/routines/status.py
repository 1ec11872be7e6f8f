"""The signal monitor: sums at each tick, and from them a status for each second."""

from circuits.logic.microcode.language import (
    Block,
    Wide,
    array,
    byte,
    half,
    ring,
    signed,
    wide,
    wrapped,
)
from circuits.logic.routines.common import TICKS, Signal
from circuits.logic.routines.gaps import Gaps
from circuits.logic.routines.judging import SURE
from circuits.logic.spec import Algorithm

_LAGS = (2, 3, 4, 5, 6)
_BEATING, _IRREGULAR, _QUIET, _LEAD_OFF, _UNREADABLE, _FLUTTER = range(6)
_DOUBTFUL, _CERTAIN = 5 * SURE // 2, 5 * SURE
_DOUBTS_TO_BEGIN, _DOUBTS_TO_GO_ON, _BOUT_S, _RECOVERY_S = 5, 3, 8, 8
_BUSY, _JOLTED, _RAILED = 1, 2, 4
_BACK = 3  # A second is judged when so many more have begun in judged time.


class Sums(Block):
    """What is known of each of the last four seconds from the codes alone.

    `leaks` is how much of its wave does not cancel, in 16ths, with the seconds either side.
    """

    cost_of = "status"

    def __init__(self, algorithm: Algorithm, signal: Signal) -> None:
        self.signal, self.levels = signal, algorithm.levels
        self.span, self.is_even = signal.rate // TICKS, signal.rate % TICKS == 0
        self.top = top = signal.box * self.span << algorithm.bits
        self.total, self.older, self.value = signed(top), signed(top), signed(top)
        self.slope, self.two_slopes, self.waves = signed(top), signed(top), ring(7, signed(top))
        self.tick, self.due, self.spare, self.second = byte(), half(), byte(), byte()
        self.wave, self.hum, self.level, self.early, self.late = (wide() for _ in range(5))
        self.peak, self.is_inside, self.leaking = signed(2 * top), byte(), array(len(_LAGS), wide())
        self.last_wave, self.two_waves, self.last_leak, self.two_leaks = (wide() for _ in range(4))
        self.peaks, self.hums = ring(4, signed(2 * top)), ring(4, signed(top))
        self.marks, self.leaks = ring(4, byte()), ring(4, byte())

    def start(self) -> None:
        self.value = self.span * self.signal.total
        if not self.is_even:
            self.total = self.value
            self.older = self.signal.total
        self.due = self.span - 1
        self.spare = self.signal.rate % TICKS

    def feed(self) -> None:
        if self.is_even:
            self.total += self.signal.total
        else:  # Ticks then differ in length, so the sum runs on.
            self.older = (
                self.older
                + self.signal.codes[self.signal.now - self.span]
                - self.signal.codes[self.signal.now - self.span - self.signal.box]
            )
            self.total = self.total + self.signal.total - self.older

    def end_tick(self) -> None:
        slope = signed(self.top, self.total - self.value)
        self.peak = max(abs(slope - self.slope), self.peak)
        self.waves[self.tick] = slope + self.two_slopes
        self.wave += abs(self.waves[self.tick])
        for column, lag in enumerate(_LAGS):
            self.leaking[column] += abs(self.waves[self.tick] + self.waves[self.tick - lag])
        self.two_slopes = slope + self.slope
        self.slope = slope
        middle = self.signal.codes[self.signal.now + 1 + self.signal.box // 2 - self.signal.box]
        self.hum += abs(self.signal.box * middle - self.signal.total)
        self.value = self.total
        self.level += self.total
        if not self.is_inside and self.top >> 3 <= self.total <= self.top - (self.top >> 3):
            self.is_inside = 1
        self.due = wrapped(self.due + self.span)
        if self.is_even:
            self.total = 0
        else:
            self.spare += self.signal.rate % TICKS
            self.due = wrapped(self.due + self.spare // TICKS)
            self.spare &= TICKS - 1
        self.tick += 1
        if self.tick == TICKS // 2:
            self.early = self.level
            self.level = 0
        elif self.tick == TICKS:
            self._end_second()

    def _end_second(self) -> None:
        leak = wide(self.leaking[0])
        for column in range(len(_LAGS)):
            leak = min(self.leaking[column], leak)
            self.leaking[column] = 0
        if not self.signal.seconds:  # The first second stands for the one before it too.
            self.late = self.level
            self.last_wave = self.wave
            self.last_leak = leak
        self.leaks[self.second - 1] = _sixteenths(self.two_leaks + leak, self.two_waves + self.wave)
        self.two_waves = self.last_wave + self.wave
        self.two_leaks = self.last_leak + leak
        self.last_wave = self.wave
        self.last_leak = leak
        marks = byte(0 if self.is_inside else _RAILED)
        if self.wave > self.levels.wave * TICKS:
            marks += _BUSY
        swing = wide(max(abs(self.early - self.late), abs(self.level - self.early)))
        if swing > self.levels.swing * TICKS // 2:
            marks += _JOLTED
        self.marks[self.second] = marks
        self.peaks[self.second] = self.peak
        self.hums[self.second] = self.span * self.hum // TICKS
        self.late = self.level
        self.tick = self.wave = self.hum = self.level = self.peak = self.is_inside = 0
        self.second = wrapped(self.second + 1)


def _sixteenths(part: Wide, whole: Wide) -> int:
    """Rounded down, and 15 at most. Sixteen times the part might not fit a word."""
    share = byte(0)
    part = min(part, whole)
    for _ in range(4):
        part *= 2
        share *= 2
        if part >= whole:
            part -= whole
            share += 1
    return share


class Monitor(Block):
    """`status` is that of the last second judged. The rings are by seconds of judged time.

    `beating` has a bit for each second with a beat, the lowest for the next. `rhythms` holds 2
    where a second's last beat was irregular, and 1 where it was not.
    """

    cost_of = "status"

    def __init__(self, sums: Sums, gaps: Gaps) -> None:
        self.sums, self.signal, self.gaps, self.levels = sums, sums.signal, gaps, sums.levels
        self.doubts, self.certain, self.rhythms = (ring(8, byte()) for _ in range(3))
        self.beating, self.rhythm, self.status = byte(), byte(), byte()
        self.usual_peak, self.usual_hum = signed(2 * sums.top), signed(sums.top)
        self.recovering, self.bout = byte(), byte()
        # For the last two doubtful peaks: how many more beats each of them discounts.
        self.last_doubt, self.earlier_doubt = byte(), byte()

    def count_peak(self, score: int) -> None:
        if abs(score) < _DOUBTFUL:
            self.doubts[self.signal.second] += 1
            self.earlier_doubt = self.last_doubt
            self.last_doubt = 4
        elif score > _CERTAIN:
            self.certain[self.signal.second] += 1

    def count_beat(self, phase: int) -> None:
        """A beat's T wave may reach into the next second, and its QRS into the one before."""
        self.beating |= 2
        if phase < self.signal.rate // 8:
            self.beating |= 4
        if phase >= self.signal.rate - self.signal.rate * 5 // 8:
            self.beating |= 1

    def discount(self) -> int:
        """Steps to take off a beat's deformity, for doubtful peaks in its last four intervals."""
        steps = byte(0)
        for doubt in (self.last_doubt, self.earlier_doubt):
            if doubt:
                doubt -= 1
                steps += 2
        return steps

    def next_second(self) -> None:
        self.beating = wrapped(self.beating << 1)
        self.doubts[self.signal.second] = self.certain[self.signal.second] = 0
        if self.signal.judged_s == 1:
            self.doubts[-1] = self.doubts[0]
            self.certain[-1] = self.certain[0]
        if self.signal.judged_s >= _BACK:
            self._judge(self.signal.second - _BACK)

    def _judge(self, now: int) -> None:
        if self.rhythms[now - 2]:
            self.rhythm = self.rhythms[now - 2] - 1
            self.rhythms[now - 2] = 0
        doubts = byte(self.doubts[now - 1] + self.doubts[now] + self.doubts[now + 1])
        certain = byte(self.certain[now - 1] + self.certain[now] + self.certain[now + 1])
        # Flutter that has begun may go on a little less evenly.
        allowed = byte(12 if certain < 2 else 10 if certain < 3 else 0)
        allowed += self.status == _FLUTTER
        has_beat = byte(self.beating & 2 << _BACK)
        marks = byte(self.sums.marks[now])
        if marks & _JOLTED:
            self.recovering = _RECOVERY_S
        elif has_beat and self.certain[now]:
            self.recovering = 0
        else:
            self.recovering = max(self.recovering - 1, 0)
        too_many = byte(_DOUBTS_TO_GO_ON if self.bout else _DOUBTS_TO_BEGIN)
        if self.gaps.long_seconds & 1 << _BACK or (
            not has_beat and (marks & _RAILED or self._is_humming(now))
        ):
            self.status = _LEAD_OFF
        elif marks & _BUSY and self.sums.leaks[now] < allowed:
            self.status = _FLUTTER
        elif not has_beat:
            is_disturbed = marks & _BUSY or self.recovering or not self._is_quiet(now)
            self.status = _UNREADABLE if is_disturbed else _QUIET
        elif (certain >> 1) + too_many <= doubts or (marks & _JOLTED and not self.certain[now]):
            self.status = _UNREADABLE
        else:
            self.status = _IRREGULAR if self.rhythm else _BEATING
            self.usual_peak += self.sums.peaks[now] - self.usual_peak >> 2
            self.usual_hum += self.sums.hums[now] - self.usual_hum >> 3
        self.bout = _BOUT_S if self.status == _UNREADABLE else max(self.bout - 1, 0)

    def _is_humming(self, now: int) -> bool:
        return max(4 * self.usual_hum, self.levels.hum, self.sums.peaks[now]) < self.sums.hums[now]

    def _is_quiet(self, now: int) -> bool:
        limit = wide(max(self.usual_peak >> 1, self.levels.always_quiet))
        return min(limit, self.levels.never_quiet) > self.sums.peaks[now]
