"""Judges each candidate peak with two small networks, and the fixed rules above them."""

from circuits.logic.microcode.language import Block, array, byte, dot, wrapped
from circuits.logic.routines.context import OCTAVE, Context
from circuits.logic.routines.gaps import Gaps
from circuits.logic.routines.peaks import FLATTERED, UNDER_FLOOR, Peaks
from circuits.logic.spec import Algorithm, Rows

SURE = 16
_VETO = -8 * SURE
_SHIFT, _UNIT_TOP = 4, 127


def _units(layer: Rows) -> list[tuple[int, tuple[int, ...], int]]:
    """Each unit's place, weights, and bias as it is before the shift."""
    return [(place, row[:-1], row[-1] << _SHIFT) for place, row in enumerate(layer)]


class Judge(Block):
    cost_of = "qrs"

    def __init__(self, algorithm: Algorithm, peaks: Peaks, gaps: Gaps) -> None:
        self.peaks, self.gaps, self.context = peaks, gaps, Context(peaks)
        self.settings = settings = algorithm.detector
        self.first, self.second = ([_units(x) for x in each] for each in algorithm.networks)
        self.units = array(max(len(each[0]) for each in algorithm.networks), byte())
        # So many codes either side of a peak lie beside it.
        self.after = settings.stride * (settings.second // 2) + 1
        self.before = settings.stride * (settings.second // 3)

    def judge(self) -> int:
        """The final score of the next peak, in 16ths of log odds. From 0 up it is a beat."""
        self.peaks.forget()
        self.peaks.scores[self.peaks.own] = 0
        if self.peaks.marks[self.peaks.own] & UNDER_FLOOR:
            return _VETO
        self.context.describe()
        if self._may_be_a_wave_of_a_hidden_beat():
            return _VETO
        score = self._score(self.first)
        self.peaks.scores[self.peaks.own] = max(min(score + 1, 255), 0)
        if score <= _VETO:
            return _VETO
        self.context.follow(score)
        return self._overrule(score, self._score(self.second) - self.settings.threshold)

    def _may_be_a_wave_of_a_hidden_beat(self) -> int:
        is_lesser = self.context.strength - self.context.top < -7 or (
            self.context.history <= -OCTAVE and self.context.bend - self.context.height < -6
        )
        first = wrapped(self.peaks.times[self.peaks.own] - self.after)
        return is_lesser and self.gaps.any_off(first, self.after + self.before)

    def _score(self, network: list) -> int:
        for place, weights, bias in network[0]:
            self.units[place] = min(
                max(dot(self.context.row, weights, bias) >> _SHIFT, 0), _UNIT_TOP
            )
        return dot(self.units, network[1][0][1], network[1][0][2]) >> _SHIFT

    def _overrule(self, first_score: int, score: int) -> int:
        is_flattered = byte(self.peaks.marks[self.peaks.own] & FLATTERED != 0)
        prominence = self.context.height - self.context.mean - 2 * OCTAVE - OCTAVE * is_flattered
        # Pure noise has a likely peak now and then, but none is sure, and none stands out.
        if first_score >= (6 * SURE if is_flattered else 3 * SURE):
            self.peaks.last_sure = self.peaks.own
        if self.peaks.last_sure < self.peaks.begin and prominence < 4:
            score -= SURE * is_flattered + SURE * 7 // 4
        # Whatever the weights say, a peak that towers over its surroundings is a beat.
        if (
            prominence >= 7
            and self.context.strength - self.context.high >= -2
            and self.context.strength - self.context.coming >= -4
            and self.context.height >= self.context.floor + 2 * OCTAVE - 2
        ):
            return max(score, 0)
        return score
