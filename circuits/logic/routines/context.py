"""The measures that describe a candidate peak by those around it, for the two networks."""

from circuits.logic.microcode.language import (
    Block,
    Byte,
    array,
    byte,
    half,
    log2,
    shared,
    signed,
    wrapped,
)
from circuits.logic.routines.peaks import POINTS_UP, Peaks, eighths

OCTAVE, TOP = 8, 31
_MEASURES, _RHYTHM_MEASURES = 40, 16
_SEEN_AGAIN = tuple(enumerate((1, 4, 5, 8, 11, 15, 18, 34), start=_RHYTHM_MEASURES))[::-1]


class Context(Block):
    """`row` holds the measures of the peak to be judged, as signed bytes."""

    cost_of = "qrs"

    def __init__(self, peaks: Peaks) -> None:
        self.peaks, self.settings = peaks, peaks.settings
        self.second, self.fine_second = eighths(self.settings.second), log2(self.settings.second)
        self.floor = eighths(self.settings.floor)
        self.row, self.column = array(_MEASURES, byte()), byte()
        self.height, self.bend, self.burst, self.strength, self.mean = (byte() for _ in range(5))
        # The three strongest other peaks, the strongest just before, and the strongest to come.
        self.top, self.high, self.fair, self.recent, self.coming = (byte() for _ in range(5))
        self.quietest, self.loudest, self.twins, self.rivals = (byte() for _ in range(4))
        self.typical, self.nearest_twin, self.history = byte(), half(), half()

    def _put(self, column: int, value: int) -> None:
        self.row[column] = wrapped(max(min(value, TOP), -TOP))

    def _is_alike(self, other: int) -> bool:
        return not (self.peaks.marks[other] - self.peaks.marks[self.peaks.own]) & POINTS_UP

    def describe(self) -> None:
        self.height = self.peaks.heights[self.peaks.own]
        self.bend = self.peaks.bends[self.peaks.own]
        self.burst = self.peaks.bursts[self.peaks.own]
        self.strength = self.peaks.strengths[self.peaks.own]
        self.mean = self.quietest = self.loudest = self.peaks.means[self.peaks.own]
        self._survey()
        self._rank()
        self._neighbours()
        # The rhythm of the clear peaks, which may lack this one, and that of its equals.
        clear = min(max(self.recent, self.coming), self.peaks.strengths[self.typical]) - 6
        self._rhythm(clear, 21)
        self._rhythm(self.strength - 4, 26)
        reach = self.peaks.apart(self.peaks.own, self.peaks.begin) + self.settings.second // 2
        self.history = eighths(reach) - self.second - OCTAVE
        self._put(31, self.history)

    def _survey(self) -> None:
        self.top = self.high = self.fair = self.recent = self.coming = self.twins = self.rivals = 0
        self.nearest_twin = self.settings.memory
        best = runner_up = byte(self.peaks.own)
        for other in range(self.peaks.begin, self.peaks.end):
            if other == self.peaks.own:
                continue
            self.quietest = min(self.peaks.means[other], self.quietest)
            self.loudest = max(self.peaks.means[other], self.loudest)
            value = byte(self.peaks.strengths[other])
            if value > self.fair:
                self.fair = min(value, self.high)
                if value > self.top:
                    self.high = self.top
                    self.top = value
                    runner_up = best
                    best = other
                elif value > self.high:
                    self.high = value
                    runner_up = other
            if other > self.peaks.own:
                self.coming = max(value, self.coming)
            elif self.peaks.apart(self.peaks.own, other) < (3 * self.settings.second + 1) // 2:
                self.recent = max(value, self.recent)
            # A twin's strength is within 4 of this peak's.
            if value + 4 >= self.strength:
                self.rivals += 1
                self._count_twin(other)
        self.typical = best if runner_up == self.peaks.own else runner_up

    def _count_twin(self, other: int) -> None:
        unlike = abs(self.peaks.heights[other] - self.height)
        unlike += abs(self.peaks.bursts[other] - self.burst)
        if abs(self.peaks.bends[other] - self.bend) + unlike <= 7 and self._is_alike(other):
            self.twins += 1
            self.nearest_twin = min(abs(self.peaks.apart(other, self.peaks.own)), self.nearest_twin)

    def _rank(self) -> None:
        for column, rival in enumerate((self.top, self.high, self.fair, self.recent, self.coming)):
            self._put(column, self.strength - rival)
        sharpness = self.bend - self.height
        self._put(5, sharpness)
        self._put(6, sharpness - self.peaks.bends[self.typical] + self.peaks.heights[self.typical])
        self._put(33, self.burst - self.peaks.bursts[self.typical])
        self._put(39, 2 * (self.peaks.over_rough[self.typical] - self.peaks.zero - OCTAVE))
        self.row[7] = wrapped(OCTAVE if self._is_alike(self.typical) else -OCTAVE)
        self._put(8, self.height - self.mean - 2 * OCTAVE)
        self._put(9, self.mean - self.quietest)
        self._put(10, self.loudest - self.mean)
        self._put(11, min(self.height - self.floor - 2 * OCTAVE, 2 * OCTAVE))
        self._put(12, log2(self.twins + 1) >> 1)
        self._put(13, (log2(self.rivals + 1) >> 1) - 2 * OCTAVE)
        self._put(32, 2 * (self.burst - self.height + OCTAVE))
        self._put(34, 2 * (self.peaks.over_rough[self.peaks.own] - self.peaks.zero - OCTAVE))
        self._put(35, self.peaks.over_wake[self.peaks.own] - self.peaks.zero - 2 * OCTAVE)
        self._put(38, 2 * (eighths(self.nearest_twin) - self.second))

    def _neighbours(self) -> None:
        """A T wave follows a beat closely, and a P wave precedes one."""
        before = byte(max(self.peaks.own - 1, self.peaks.begin))
        after = byte(min(self.peaks.own + 2, self.peaks.end) - 1)
        self._put(14, self._spacing(self.peaks.apart(self.peaks.own, before)))
        self._put(15, self._spacing(self.peaks.apart(after, self.peaks.own)))
        for other, columns in ((before, (16, 17, 36)), (after, (18, 19, 37))):
            self._put(columns[0], self.height - self.peaks.heights[other])
            self._put(columns[1], self.bend - self.peaks.bends[other])
            self._put(columns[2], self.burst - self.peaks.bursts[other])
        self._put(20, self.mean - self.peaks.means[before])

    def _spacing(self, samples: int) -> int:
        """With no neighbour it is 0, and counts as a second."""
        return 2 * (eighths(samples) - self.second + 12) if samples else 24

    @shared
    def _rhythm(self, least: int, column: Byte) -> None:
        """Of the other peaks of the `least` strength: how near they come, and how evenly."""
        count = last = earliest = -1
        shortest = since = self.settings.memory
        longest = 0
        for other in range(self.peaks.begin, self.peaks.own):
            if self.peaks.strengths[other] >= least:
                count += 1
                if count:
                    interval = self.peaks.apart(other, last)
                    shortest = min(interval, shortest)
                    longest = max(interval, longest)
                else:
                    earliest = other
                last = other
        until = self.settings.second * 3 // 2
        for other in range(self.peaks.own + 1, self.peaks.end):
            if self.peaks.strengths[other] >= least:
                until = self.peaks.apart(other, self.peaks.own)
                break
        usual = self.second + OCTAVE
        if count >= 0:
            since = self.peaks.apart(self.peaks.own, last)
        if count > 0:
            usual = (log2(self.peaks.apart(last, earliest)) >> 1) - half(eighths(count))
        spread = 2 * (eighths(longest) - half(eighths(shortest))) - OCTAVE if count > 1 else OCTAVE
        for place, value in enumerate(
            (
                2 * (eighths(since) - self.second + OCTAVE),
                2 * (eighths(until) - self.second + OCTAVE),
                2 * (usual - self.second + OCTAVE),
                2 * ((log2(since + until) >> 1) - usual),
                spread,
            )
        ):
            self.row[column + place] = wrapped(max(min(value, TOP), -TOP))

    def follow(self, first_score: int) -> None:
        """The second network's row: the shape and rhythm of the likely beats before this peak."""
        for column, source in _SEEN_AGAIN:
            self.row[column] = self.row[source]
        votes = agreeing = count = longest = last_score = 0
        height = bend = burst = signed(8 * 184 * self.peaks.times.length, 0)
        # Samples back to the earliest, the last and the last sure one of those beats.
        earliest = last = surest = shortest = self.settings.memory
        for other in range(self.peaks.begin, self.peaks.own):
            if self.peaks.scores[other]:
                last_score = self.peaks.scores[other] - 1
                vote = byte(min(last_score >> 4, 7) + 1)
                votes += vote
                height += vote * self.peaks.heights[other]
                bend += vote * self.peaks.bends[other]
                burst += vote * self.peaks.bursts[other]
                if self._is_alike(other):
                    agreeing += vote
                back = self.peaks.apart(self.peaks.own, other)
                if count:
                    shortest = min(last - back, shortest)
                    longest = max(last - back, longest)
                else:
                    earliest = back
                if vote > 2:
                    surest = back
                last = back
                count += 1
        self._put(0, first_score >> 2)
        self._put(1, 2 * (log2(votes + 1) >> 1) - 6 * OCTAVE)
        self._put(2, last_score >> 3)
        self._put(3, log2(last) - self.fine_second + OCTAVE)
        if not count:
            for column in range(4, _RHYTHM_MEASURES):
                self.row[column] = 0
            return
        height //= votes
        bend //= votes
        self._put(4, 2 * (self.height - height))
        self._put(5, 2 * (self.bend - bend))
        self._put(6, 2 * (self.burst - burst // votes))
        self._put(7, 2 * OCTAVE * agreeing // votes - OCTAVE)
        usual = log2(earliest - last) - half(log2(count - 1)) if count > 1 else self.fine_second
        self._put(8, 2 * (log2(last) - usual))
        self._put(9, log2(surest) - usual)
        self._put(10, log2(longest) - half(log2(shortest)) - OCTAVE if count > 2 else OCTAVE)
        self._put(15, usual - self.fine_second)
        self._look_ahead(height, bend, usual, last)

    def _look_ahead(self, height: int, bend: int, usual: int, last: int) -> None:
        """The next peak of the usual shape may be a better one for this place in the rhythm."""
        unlike = abs(self.height - height) + half(abs(self.bend - bend))
        until = self.settings.second * 3 // 2
        next_unlike = TOP
        for other in range(self.peaks.own + 1, self.peaks.end):
            apart = abs(self.peaks.heights[other] - height)
            apart += abs(self.peaks.bends[other] - bend)
            if apart <= 6 or unlike >> 1 > apart:
                until = self.peaks.apart(other, self.peaks.own)
                next_unlike = apart
                break
        self._put(11, 2 * (log2(until) - usual))
        self._put(12, 2 * (log2(last + until) - usual))
        self._put(13, 2 * unlike - TOP)
        self._put(14, 2 * next_unlike - TOP)
