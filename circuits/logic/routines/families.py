"""Sorts beats into families of one shape, and elects the normal one."""

from circuits.logic.microcode.language import Block, array, byte, half, log2, shared, signed, wide
from circuits.logic.routines.shapes import SHIFTS, T_POINTS, Waves
from circuits.logic.spec import Templates

_MEMBER, VOTE = 1 << 8, 1 << 12
_VOTES_TO_BE_NORMAL, PUNCTUAL = 16, 180


class Families(Block):
    """A family's template is its QRS and then its T wave. `own` is the last beat's family."""

    cost_of = "features"

    def __init__(self, templates: Templates, waves: Waves) -> None:
        self.waves, self.count, self.points = waves, templates.count, templates.points
        self.length = self.points + T_POINTS
        self.templates = array(self.count * self.length, half())
        self.sizes = array(self.count, signed(waves.largest_size))
        self.members, self.votes = (array(self.count, wide()) for _ in range(2))
        self.widths, self.pauses, self.punctuality = (array(self.count, half()) for _ in range(3))
        self.distances, self.shifts = array(self.count, half()), array(self.count, byte())
        self.dominant, self.own, self.pace = byte(), byte(), byte()

    def forget(self) -> None:
        for place in range(self.templates.length):
            self.templates[place] = 0
        for family in range(self.count):
            self.members[family] = self.votes[family] = self.widths[family] = self.dominant = 0
            self.pauses[family] = self.punctuality[family] = 0
            self.sizes[family] = 1

    def compare(self) -> None:
        """Each family's distance from the beat, in 256ths, at the shift that fits it best."""
        for family in range(self.count):
            place = family * self.length
            early = level = late = signed(2 * self.waves.largest_size, 0)
            for point in range(self.points):
                value = self.templates[place]
                for shift, total in enumerate((early, level, late)):
                    total += abs(self.waves.qrs[point + shift * self.points] - value)
                place += 1
            best = byte(0)
            for shift, total in ((1, level), (2, late)):
                if total < early:
                    early = total
                    best = shift
            self.shifts[family] = best
            sizes = wide(self.waves.sizes[best] + self.sizes[family])
            self.distances[family] = (early << 8) // sizes

    def nearest_normal(self) -> int:
        """A second shape that keeps time is normal too; the wider it is, the longer it must."""
        nearest = byte(self.dominant)
        for family in range(self.count):
            if self.distances[family] < self.distances[nearest]:
                wider = max(min(self.widths[family] - self.widths[self.dominant] >> 4, 11), -5)
                needed = 3 * wider + log2(_VOTES_TO_BE_NORMAL * VOTE)
                if self.punctuality[family] >> 4 > PUNCTUAL and log2(self.votes[family]) > needed:
                    nearest = family
        return nearest

    def t_difference(self, family: int) -> int:
        place = family * self.length + self.points
        total = wide(0)
        for point in range(T_POINTS):
            total += abs(self.waves.t_wave[point] - self.templates[place])
            place += 1
        return total

    def admit(self, radius: int) -> None:
        """The beat joins the nearest family within `radius`, or the least used one, emptied."""
        self.own = 0
        for family in range(self.count):
            if self.distances[family] < self.distances[self.own]:
                self.own = family
        if self.distances[self.own] > radius or not self.members[self.own]:
            least = wide(1 << 30)
            for family in range(self.count):
                use = wide((self.votes[family] >> 6) + self.members[family])
                if use < least and (family != self.dominant or not use):
                    self.own = family
                    least = use
            self.members[self.own] = self.votes[self.own] = 0
        self.members[self.own] += _MEMBER
        self.pace = log2(self.members[self.own] + _MEMBER // 2 >> 8) >> 4
        self._blend()

    def _blend(self) -> None:
        pace = byte(min(self.pace, 3))
        rounding = byte(1 << pace >> 1)
        place = self.own * self.length
        source = (self.shifts[self.own] if pace else SHIFTS // 2) * self.points
        size = signed(self.waves.largest_size, 1)
        for point in range(-self.points, T_POINTS):
            value = self.waves.qrs[source] if point < 0 else self.waves.t_wave[point]
            value = (value - self.templates[place] + rounding >> pace) + self.templates[place]
            self.templates[place] = value
            if point < 0:
                size += abs(value)
            place += 1
            source += 1
        self.sizes[self.own] = size

    def record(self, width: int, pause: int, on_time: int) -> None:
        """The rest of what is averaged of a family, once its beat's timing is known."""
        self.votes[self.own] += VOTE * on_time
        self.widths[self.own] = self._averaged(self.widths[self.own], width << 4, 3)
        self.pauses[self.own] = self._averaged(self.pauses[self.own], pause << 8, 4)
        self.punctuality[self.own] = self._averaged(self.punctuality[self.own], on_time << 12, 5)
        for family in range(self.count):
            self.members[family] -= self.members[family] >> 7
            self.votes[family] -= self.votes[family] >> 9

    @shared
    def _averaged(self, mean: int, value: int, slowest: int) -> int:
        return (value - mean >> min(self.pace, slowest)) + mean

    def elect(self) -> None:
        """The family with the most beats on time; a narrower one needs as few as half as many."""
        for family in range(self.count):
            if 4 * self.votes[family] > self.votes[self.dominant]:
                narrower = max(min(self.widths[self.dominant] - self.widths[family] >> 4, 8), -8)
                lead = log2(self.votes[family]) - half(log2(self.votes[self.dominant]))
                if 2 * narrower + lead > 2:
                    self.dominant = family
