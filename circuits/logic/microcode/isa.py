"""The engine's instructions. A word is a field, then four bits of code and two of mode.

The engine has a 32-bit accumulator and an index register. An operand is the field itself, the
variable at that address, or an element of the array there. The address tells its size.
"""

from enum import IntEnum
from typing import NamedTuple

WORD_BITS = 32
CODE_BITS, MODE_BITS, LEAST_FIELD_BITS = 4, 2, 12
# A multiplier is the accumulator's lowest 5, 9 or 17 bits: the fewest that hold it with its sign.
MULTIPLIER_BITS = (5, 9, 17)
WEIGHT_BITS, WEIGHTS_A_WORD = 6, 3
LAST_WEIGHT = -(1 << WEIGHT_BITS - 1)
# What `ASK` hands the analog fuzzy chip, from the lowest bit: two signed inputs, and the program.
QUESTION_INPUT_BITS = 7
QUESTION_BITS = 2 * QUESTION_INPUT_BITS + 1
LOG_START = 4  # The field of a logarithm: the place of the leading one that it shifts to.
LEAD_OFF_BIT = 15  # Of the word in which a code arrives.


class Mode(IntEnum):
    IMMEDIATE = 0
    DIRECT = 1
    INDEXED = 2
    FLOW = 3


class Op(IntEnum):
    """Each combines the accumulator with the operand. Shifts are by the field."""

    LOAD = 0
    ADD = 1
    SUBTRACT = 2
    SUBTRACT_FROM = 3
    AND = 4  # These two give 16 bits.
    OR = 5
    MIN = 6
    MAX = 7
    MULTIPLY = 8
    DIVIDE = 9  # Of a number that is not negative, by one that is positive.
    INDEX = 10  # The operand goes to the index register.
    STORE = 11
    SHIFT_LEFT = 12
    SHIFT_RIGHT = 13
    ABS = 14
    LOG = 15  # In 16ths: the place of the leading one, and the four bits after it.


class Flow(IntEnum):
    """The bits of a jump's code say whether it is taken below, at and above zero."""

    JUMP_LT = 1
    JUMP_EQ = 2
    JUMP_LE = 3
    JUMP_GT = 4
    JUMP_NE = 5
    JUMP_GE = 6
    JUMP = 7
    TO_INDEX = 8
    EXECUTE = 9  # The one instruction at the field plus the index.
    RETURN = 10  # To the field plus the index.
    DOT = 11  # Loads the field, then adds the weights that follow times the bytes after the index.
    WAIT = 12  # Until the count of arrived codes differs from the accumulator.
    SEND_SAMPLE = 13
    SEND = 14
    ASK = 15


class Region(NamedTuple):
    """Addresses from `start` to `stop` hold elements of `size` bytes.

    One byte is unsigned, and more are signed. An index wraps within each `ring` bytes, if not 0.
    """

    start: int
    stop: int
    size: int
    ring: int
