"""How early a beat is, and how deformed. Its shape is measured when it is judged, and its timing
when the next beat comes or has been waited for long enough."""

from circuits.logic.microcode.language import Block, byte, half, log2, wide
from circuits.logic.routines.common import floor_divide
from circuits.logic.routines.families import PUNCTUAL, VOTE, Families
from circuits.logic.routines.shapes import FRACTION_BITS, SHIFTS, Resampler, Waves
from circuits.logic.spec import Templates

LONGEST_MS, UNKNOWN = 2000, -1
_SAME_SHAPE, _SURELY_SAME_SHAPE = 51, 16
_LEARNING_BEATS, _CHANCES, _FORGET = 8, 4, -1
_FAST_MS, _MUCH_WIDER = 500, 5
_TOP, _DEFORMITY_AT_ZERO, _PREMATURITY_AT_ZERO = 31, 13, 8
_IRREGULAR_STEPS, _STEEP, _STEEP_STEPS = 2, 7, 6


class Irregularity(Block):
    """Follows the share of intervals that are unlike both before them, in 4096ths."""

    cost_of = "features"

    def __init__(self) -> None:
        self.last, self.earlier, self.surprises, self.is_irregular = half(), half(), half(), byte()

    def follow(self, interval: int) -> None:
        change = min(abs(interval - self.last), half(abs(interval - self.earlier)))
        self.surprises += (4096 if interval >> 4 < change else 0) - self.surprises >> 4
        self.is_irregular = self.surprises > (1200 if self.is_irregular else 2500)
        self.earlier = self.last
        self.last = interval


class Meter(Block):
    """`prematurity`, `deformity` and `was_irregular` are those of the last beat that was timed."""

    cost_of = "features"

    def __init__(self, templates: Templates, stream: Resampler) -> None:
        self.waves = Waves(templates, stream)
        self.families, self.rhythm = Families(templates, self.waves), Irregularity()
        # The first three keep four more bits than what they follow, and the last eight.
        self.usual, self.scatter, self.unrest, self.mean = half(), half(), half(), wide()
        self.learnt, self.chances = byte(), half()
        self.was_normal, self.in_run, self.ready = byte(), byte(), byte()
        # Of the beat that waits to be timed.
        self.is_measured, self.confirms, self.is_normal = byte(), byte(), byte()
        self.width, self.score = half(), wide()
        self.prematurity, self.deformity, self.was_irregular = byte(), byte(), byte()

    def restart(self) -> None:
        """After a long gap, what was learnt counts only once a beat confirms it."""
        self.chances = _CHANCES if self.ready else _FORGET

    def measure_shape(self, is_cut: int) -> None:
        if self.chances == _FORGET:
            self.families.forget()
            self.chances = self.mean = self.learnt = self.in_run = self.ready = 0
            self.was_normal = 1
            self.usual = 800 << 4
            self.scatter = 26 << 4
            self.unrest = 13 << 4
        self.is_measured = 0
        if is_cut:
            return
        self.waves.read_qrs()
        self.families.compare()
        normal = byte(self.families.nearest_normal())
        distance = self.families.distances[normal]
        self.confirms = self.chances
        if self.chances and max(self.scatter >> 3, _SURELY_SAME_SHAPE) < distance:
            self.chances = self.chances - 1 if self.chances > 1 else _FORGET
            return
        self.chances = 0
        self.is_measured = 1
        self._score_shape(normal, distance)
        self.families.admit(max(self.scatter >> 3, _SAME_SHAPE))
        self.is_normal = self.families.own == normal or distance < _SAME_SHAPE
        if self.is_normal:
            self.scatter += min((self.scatter >> 3) + 3, distance) - half(self.scatter >> 4)

    def _score_shape(self, normal: int, distance: int) -> None:
        """The shape's part of the deformity, in 128ths of a step."""
        self.waves.read_t_wave(self.families.shifts[normal])
        size = log2(self.waves.sizes[SHIFTS // 2])
        self.width = size - self.waves.steepest
        normal_size = wide(self.families.sizes[normal])
        self.score = (size - log2(normal_size)) * 40
        self.score += (log2(distance + 3) - half(log2((self.scatter >> 4) + 3))) * 36
        self.score += log2((self.families.t_difference(normal) << 8) // normal_size + 3) * 16
        self.score -= log2((self.waves.roughness() << 8 + FRACTION_BITS) // normal_size + 3) * 20
        if self.waves.rise < _STEEP:
            self.score -= _STEEP_STEPS << 7

    def measure_timing(self, before: int, after: int) -> None:
        """The intervals either side, in ms. The usual one stands for one that is `UNKNOWN`."""
        self.prematurity = self.deformity = self.was_irregular = 0
        if not self.is_measured:
            return
        is_known = byte(before != UNKNOWN)
        if not is_known:
            before = self.usual >> 4 if self.learnt or after == UNKNOWN else after
        if after == UNKNOWN:
            after = self.usual >> 4 if self.learnt else before
        if self.confirms:
            self.in_run = 0
            if abs((after << 4) - self.usual) > half(self.usual >> 3):  # The rate has changed.
                self.learnt = 0
                before = after
        self.learnt = min(self.learnt + 1, 128)
        if self.learnt <= _LEARNING_BEATS:
            self.usual += floor_divide((before << 4) - self.usual, self.learnt)
        self.mean += (before + after << 7) - self.mean >> (log2(self.learnt) >> 4)
        # `usual` follows a run within a few beats; the slow mean is trusted after a sudden onset.
        earliness = floor_divide(self.usual - (before << 4) << 8, self.usual)
        haste = floor_divide(self.mean - (before << 8) << 8, self.mean)
        self.in_run = haste > 31 and (self.in_run or earliness > 40)
        self._record(before, after, earliness)
        follows_normal = byte(self.is_normal and self.was_normal)
        if follows_normal and is_known:
            self.rhythm.follow(before)
        self.was_irregular = self.rhythm.is_irregular
        self.ready = self.ready or self.families.votes[self.families.dominant] > 3 * VOTE
        if self.ready:
            self._give_steps(haste if self.in_run else min(haste, earliness))
        if follows_normal:
            limit = self.usual >> 3
            self.usual += max(min((before << 4) - self.usual, limit), half(-limit)) >> 2
            step = (self.unrest >> 4) + 1
            self.unrest += step if min(abs(earliness), 56) << 4 > self.unrest else -step
        else:  # An ectopic beat and its pause span two usual intervals, or nearly.
            self.usual += (before + after << 3) - self.usual >> 7
        self.was_normal = self.is_normal
        self.families.elect()

    def _record(self, before: int, after: int, earliness: int) -> None:
        on_time = byte(
            earliness < 31
            and (before - after << 2) + before > 0
            # A fast run of wide beats must not become normal by lasting.
            and (
                self.families.own == self.families.dominant
                or before > _FAST_MS
                or self.width - (self.families.widths[self.families.dominant] >> 4) < _MUCH_WIDER
            )
        )
        pause = max(min(log2(after) - half(log2(before)), 11), -8)
        self.families.record(self.width, pause, on_time)

    def _give_steps(self, earliness: int) -> None:
        timing = self.families.pauses[self.families.own] >> 4
        timing -= self.families.punctuality[self.families.own] >> 4
        if self.was_irregular:
            self.score -= _IRREGULAR_STEPS << 7
            timing = -PUNCTUAL if self.is_normal else timing  # No beat is on time then.
        else:
            early = earliness - 2 * (self.unrest >> 4) >> 2
            self.prematurity = max(min(early + _PREMATURITY_AT_ZERO, _TOP), 0)
        self.deformity = max(min((3 * timing + self.score >> 7) + _DEFORMITY_AT_ZERO, _TOP), 0)
