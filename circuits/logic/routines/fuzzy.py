"""The fuzzy controller: in fixed point, or by asking the analog chip."""

from itertools import accumulate

from circuits.logic.microcode.isa import QUESTION_INPUT_BITS
from circuits.logic.microcode.language import (
    Block,
    Byte,
    array,
    ask,
    byte,
    shared,
    table,
    unsigned,
    wide,
)
from circuits.logic.spec import FuzzyWords

BEAT_PROGRAM, STATE_PROGRAM = range(2)
_TERMS, _RULES = 3, 9
_INPUT_MASK = (1 << QUESTION_INPUT_BITS) - 1
_WIDEST_WHOLE = 1 << 13  # Nine products of wider words would not fit one.


class AnalogController(Block):
    cost_of = "fuzzy"

    def decide(self, program: int, x1: int, x2: int) -> int:
        inputs = (x2 & _INPUT_MASK) << QUESTION_INPUT_BITS | x1 & _INPUT_MASK
        return ask(inputs + (program << 2 * QUESTION_INPUT_BITS))


class DigitalController(Block):
    """Memberships are read from a table with a row for each step of an input."""

    cost_of = "fuzzy"

    def __init__(self, programs: tuple[FuzzyWords, ...]) -> None:
        self.programs = programs
        inputs = [each for program in programs for each in program.inputs]
        self.first_rows = [0, *accumulate(len(each.grades) for each in inputs)]
        self.grades = table([x for each in inputs for row in each.grades for x in row])
        self.singletons = table([x for program in programs for x in program.singletons])
        self.defaults = table([program.default for program in programs])
        self.top = max(*self.grades.values, *self.singletons.values, *self.defaults.values)
        self.second_grades = array(_TERMS, unsigned(self.top))

    def decide(self, program: int, x1: int, x2: int) -> int:
        """The class, 0 to 2."""
        first = self._row(program, 0, x1)
        second = self._row(program, 1, x2)
        average = unsigned(self.top, self._infer(program, first, second))
        if average >= self.programs[program].thresholds[1]:
            return 2
        return average >= self.programs[program].thresholds[0]

    def _row(self, program: int, which: int, step: int) -> int:
        variable = self.programs[program].inputs[which]
        row = max(min(step - variable.lowest, len(variable.grades) - 1), 0)
        return _TERMS * (row + self.first_rows[2 * program + which])

    @shared
    def _infer(self, program: Byte, first: int, second: int) -> int:
        """The singletons' average, weighted by their rules' strengths."""
        for term in range(_TERMS):
            self.second_grades[term] = self.grades[second + term]
        rule = byte(_RULES * program)
        total = high = low = wide(0)
        for _ in range(_TERMS):
            grade = unsigned(self.top, self.grades[first])
            first += 1
            for term in range(_TERMS):
                strength = unsigned(self.top, min(self.second_grades[term], grade))
                if strength:
                    total += strength
                    singleton = unsigned(self.top, self.singletons[rule])
                    if self.top >= _WIDEST_WHOLE:
                        high += (strength >> 8) * singleton
                        strength &= 255
                    low += strength * singleton
                rule += 1
        if not total:
            return self.defaults[program]
        low += total >> 1
        if self.top < _WIDEST_WHOLE:
            return low // total
        upper = high // total
        return ((high - upper * total << 8) + low) // total + (upper << 8)
