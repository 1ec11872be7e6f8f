"""Writes instructions, and remembers what the registers hold so that none is loaded twice."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from circuits.logic.microcode.assembly import Assembly, Label, Line, Origin
from circuits.logic.microcode.isa import LEAST_FIELD_BITS, Flow, Mode, Op
from circuits.logic.microcode.language import Variable
from circuits.logic.microcode.syntax import Node, is_constant, split_offset

SMALL = range(-(1 << LEAST_FIELD_BITS - 1), 1 << LEAST_FIELD_BITS - 1)


class Emitter:
    def __init__(self) -> None:
        self.assembly = Assembly()
        self.origin = Origin("engine", "", "")
        self.large_constants: dict[int, Variable] = {}
        self._accumulator: list[Any] = []
        self._index: Any = None
        self._is_reached = True
        # Locals share their places, as on a stack.
        self._locals: dict[int, list[Variable]] = defaultdict(list)
        self._taken: dict[int, int] = defaultdict(int)

    def emit(self, code: Op | Flow | None, base: Any = None, offset: int = 0) -> None:
        """An instruction with no variable."""
        mode = Mode.FLOW if isinstance(code, Flow) else Mode.IMMEDIATE
        self._append(Line(code, mode, base, offset, self.origin))
        if isinstance(code, Op) or code in (Flow.EXECUTE, Flow.DOT, Flow.ASK):
            self._accumulator = self._accumulator if code is Op.INDEX else []
        if code is Op.INDEX or code is Flow.TO_INDEX or code is Flow.DOT:
            self._index = None
        if code is Flow.JUMP or code is Flow.RETURN:
            self._is_reached = False

    def _append(self, line: Line) -> None:
        if self._is_reached:
            self.assembly.items.append(line)

    def place(self, label: Label) -> None:
        self.assembly.items.append(label)
        self._accumulator, self._index, self._is_reached = [], None, True

    def holds(self, value: Any) -> bool:
        return value in self._accumulator

    def apply(self, op: Op, operand: Any, may_wrap: bool = False) -> None:
        """`operand` is one for which `is_operand` holds."""
        if op is Op.LOAD and self.holds(operand):
            return
        if is_constant(operand) and int(operand) in SMALL:
            self.emit(op, offset=int(operand))
        else:
            self._append(Line(op, *self._address(operand), self.origin, may_wrap))
        if op is Op.STORE:
            self._stored(operand, may_wrap)
        elif op is not Op.INDEX:
            self._accumulator = [operand] if op is Op.LOAD else []

    def _stored(self, target: Any, may_wrap: bool) -> None:
        variable = target.args[0] if isinstance(target, Node) else target

        def is_stale(held: Any) -> bool:
            inner = (held.args[0], split_offset(held.args[1])[0]) if isinstance(held, Node) else ()
            return held is variable or variable in inner

        self._accumulator = [x for x in self._accumulator if not is_stale(x)]
        self._accumulator += [] if may_wrap else [target]
        self._index = None if self._index is variable else self._index

    def use_index(self, variable: Variable) -> None:
        if self._index is not variable:
            self.apply(Op.INDEX, variable)
            self._index = variable

    def apply_indexed(self, op: Op, array: Variable, offset: int) -> None:
        """On the element that the index register points at already."""
        self._append(Line(op, Mode.INDEXED, self._own(array), offset * array.size, self.origin))
        self._accumulator = []

    def _address(self, operand: Any) -> tuple[Mode, Variable, int]:
        if is_constant(operand):
            variable = Variable(2 if abs(operand) < 1 << 15 else 4)
            operand = self.large_constants.setdefault(operand, variable)
        if isinstance(operand, Variable):
            return Mode.DIRECT, self._own(operand), 0
        array, at = operand.args
        if is_constant(at):
            assert array.is_ring or 0 <= at < array.length
            return Mode.DIRECT, self._own(array), at % array.length * array.size
        index, offset = split_offset(at)
        self.use_index(index)
        return Mode.INDEXED, self._own(array), offset % array.length * array.size

    def _own(self, variable: Variable) -> Variable:
        self.assembly.owners.setdefault(variable, self.origin.block)
        return variable

    def local(self, size: int) -> Variable:
        """A variable that lasts to the end of the innermost `frame`."""
        if self._taken[size] == len(self._locals[size]):
            self._locals[size].append(Variable(size))
        self._taken[size] += 1
        return self._locals[size][self._taken[size] - 1]

    @contextmanager
    def frame(self) -> Iterator[None]:
        taken = self._taken.copy()
        yield
        self._taken = taken

    def begin_own_locals(self) -> None:
        """Those of a shared routine must not lie on any caller's."""
        self._locals, self._taken = defaultdict(list), defaultdict(int)


def fits_field(array: Variable, offset: int) -> bool:
    """The field must lie in its array, since the address tells the elements' size."""
    return array.is_ring or 0 <= offset < array.length


def is_operand(value: Any) -> bool:
    """Whether one instruction can name it, after loading the index register if need be."""
    if not isinstance(value, Node):
        return True
    if value.kind != "[]" or not isinstance(value.args[0], Variable):
        return False
    index, offset = split_offset(value.args[1])
    return not isinstance(index, Node) and fits_field(value.args[0], offset)
