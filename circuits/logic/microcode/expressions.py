"""Compiles expressions into the accumulator, and conditions into jumps."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from circuits.logic.microcode import language
from circuits.logic.microcode.assembly import Label, Origin
from circuits.logic.microcode.emitting import SMALL, Emitter, fits_field, is_operand
from circuits.logic.microcode.isa import LAST_WEIGHT, LOG_START, WEIGHTS_A_WORD, Flow, Op
from circuits.logic.microcode.language import Table, Variable
from circuits.logic.microcode.syntax import Node, is_constant, split_offset

# Each operator's instruction, and the one that takes its sides in the other order.
_OPS: dict[Any, tuple[Op, Op | None]] = {
    "+": (Op.ADD, Op.ADD),
    "-": (Op.SUBTRACT, Op.SUBTRACT_FROM),
    "&": (Op.AND, Op.AND),
    "|": (Op.OR, Op.OR),
    "*": (Op.MULTIPLY, None),
    "//": (Op.DIVIDE, None),
    min: (Op.MIN, Op.MIN),
    max: (Op.MAX, Op.MAX),
}
_JUMPS = {
    "<": Flow.JUMP_LT,
    "==": Flow.JUMP_EQ,
    "<=": Flow.JUMP_LE,
    ">": Flow.JUMP_GT,
    "!=": Flow.JUMP_NE,
    ">=": Flow.JUMP_GE,
}
_ON_THE_ACCUMULATOR: dict[Any, Op | Flow] = {
    abs: Op.ABS,
    language.log2: Op.LOG,
    language.wait_for: Flow.WAIT,
    language.send: Flow.SEND,
    language.send_sample: Flow.SEND_SAMPLE,
    language.ask: Flow.ASK,
}
_LONGEST_VARIABLE_SHIFT = 7


class Expressions(Emitter, ABC):
    def __init__(self) -> None:
        super().__init__()
        # Runs of instructions for `EXECUTE`, which follow the routines in the ROM.
        self.tables: dict[tuple[tuple[Op, int], ...], tuple[Label, Origin]] = {}

    @abstractmethod
    def call(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        """Leaves the routine's result in the accumulator."""

    def load(self, value: Any) -> None:
        if is_operand(value):
            self.apply(Op.LOAD, value)
            return
        kind, args = value
        with self.frame():
            if kind == "marked":
                self.load(args[1])
            elif kind == "call":
                self._call(args[0], args[1:])
            elif kind == "[]":
                self._element(*args)
            elif kind in ("<<", ">>"):
                self._shift(Op.SHIFT_LEFT if kind == "<<" else Op.SHIFT_RIGHT, *args)
            elif kind in ("*", "//") and (scaling := _as_shift(kind, *args)):
                self._shift(*scaling)
            elif kind in _OPS:
                self._combine(*_OPS[kind], *args)
            else:
                self._choose(*(args if kind == "if" else (value, 1, 0)))

    def _combine(self, op: Op, swapped: Op | None, left: Any, right: Any) -> None:
        is_better_swapped = not is_operand(right) or (self.holds(right) and not self.holds(left))
        if swapped is not None and is_operand(left) and is_better_swapped:
            op, left, right = swapped, right, left
        right = self.operand(right)
        self.load(left)
        self.apply(op, right)

    def operand(self, value: Any, size: int = 4) -> Any:
        """The value, in a local of the present frame unless an instruction can name it."""
        if is_operand(value):
            return value
        self.load(value)
        self.apply(Op.STORE, kept := self.local(value.args[0] if value.kind == "marked" else size))
        return kept

    def _call(self, function: Any, args: tuple[Any, ...]) -> None:
        if function in _OPS:
            self._combine(*_OPS[function], args[0], args[1])
            for other in args[2:]:
                assert is_operand(other)
                self.apply(_OPS[function][0], other)
        elif function in _ON_THE_ACCUMULATOR:
            self.load(args[0])
            self.emit(_ON_THE_ACCUMULATOR[function], offset=LOG_START * (function is language.log2))
        elif function is language.dot:
            self._dot(*args)
        elif function is language.wrapped:
            self.apply(Op.LOAD, self.wrap(args[0], self.local(2)))
        else:
            self.call(function, args)

    def wrap(self, value: Any, target: Any) -> Any:
        self.load(value)
        self.apply(Op.STORE, target, may_wrap=True)
        return target

    def _element(self, array: Variable | Table, at: Any) -> None:
        index, offset = split_offset(at)
        if isinstance(array, Variable):
            index, offset = (index, offset) if fits_field(array, offset) else (at, 0)
            self._point_at(index)
            self.apply_indexed(Op.LOAD, array, offset % array.length)
        elif is_constant(at):
            self.load(array.values[at])
        else:
            self._point_at(index)
            if all(x in SMALL for x in array.values):
                self._execute([(Op.LOAD, x) for x in array.values], offset)
            else:
                self._execute([(Op.LOAD, x >> 8) for x in array.values], offset)
                self.emit(Op.SHIFT_LEFT, offset=8)
                self._execute([(Op.ADD, x & 255) for x in array.values], offset)

    def _point_at(self, index: Any) -> None:
        if isinstance(index, Variable):
            self.use_index(index)
        else:
            self.load(index)
            self.emit(Flow.TO_INDEX)

    def _execute(self, instructions: list[tuple[Op, int]], offset: int = 0) -> None:
        label, _ = self.tables.setdefault(tuple(instructions), (Label(), self.origin))
        self.emit(Flow.EXECUTE, label, offset)

    def _shift(self, op: Op, value: Any, places: Any) -> None:
        if is_constant(places):
            assert 0 < places < 32
            self.load(value)
            self.emit(op, offset=places)
            return
        if isinstance(places, Node):
            self.load(places)
            self.apply(Op.STORE, places := self.local(1))
        self.load(value)
        self.use_index(places)
        self._execute([(Op.ADD, 0), *((op, n + 1) for n in range(_LONGEST_VARIABLE_SHIFT))])

    def _dot(self, array: Variable, weights: tuple[int, ...], start: int) -> None:
        assert array.size == 1 and start in SMALL and LAST_WEIGHT not in weights
        self.emit(Op.INDEX, array, -1)
        self.emit(Flow.DOT, offset=start)
        ended = (*weights, LAST_WEIGHT)
        for first in range(0, len(ended), WEIGHTS_A_WORD):
            self.emit(None, ended[first : first + WEIGHTS_A_WORD])

    def _choose(self, condition: Any, if_true: Any, if_false: Any) -> None:
        otherwise, end = Label(), Label()
        self.jump_if(condition, False, otherwise)
        self.load(if_true)
        self.emit(Flow.JUMP, end)
        self.place(otherwise)
        self.load(if_false)
        self.place(end)

    def jump_if(self, condition: Any, is_true: bool, target: Label) -> None:
        kind, args = condition if isinstance(condition, Node) else ("", ())
        if is_constant(condition):
            if bool(condition) == is_true:
                self.emit(Flow.JUMP, target)
        elif kind == "not":
            self.jump_if(args[0], not is_true, target)
        elif kind in ("and", "or") and is_true == (kind == "or"):
            for each in args:
                self.jump_if(each, is_true, target)
        elif kind in ("and", "or"):
            settled = Label()
            for each in args[:-1]:
                self.jump_if(each, not is_true, settled)
            self.jump_if(args[-1], is_true, target)
            self.place(settled)
        else:
            if kind in _JUMPS:
                condition = args[0] if args[1] == 0 else Node("-", args)
            self.load(condition)
            jump = _JUMPS.get(kind, Flow.JUMP_NE)
            self.emit(jump if is_true else Flow(Flow.JUMP - jump), target)


def _as_shift(kind: str, left: Any, right: Any) -> tuple[Op, Any, int] | None:
    """A product or a quotient by a power of two."""
    value, factor = (right, left) if kind == "*" and is_constant(left) else (left, right)
    if not is_constant(factor) or factor < 2 or factor & factor - 1:
        return None
    return Op.SHIFT_LEFT if kind == "*" else Op.SHIFT_RIGHT, value, factor.bit_length() - 1
