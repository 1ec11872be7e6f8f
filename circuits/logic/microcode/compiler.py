"""Compiles routines, statement by statement, into a microprogram."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from circuits.logic.microcode import language
from circuits.logic.microcode.assembly import Label, Microprogram, Origin
from circuits.logic.microcode.emitting import is_operand
from circuits.logic.microcode.expressions import Expressions
from circuits.logic.microcode.isa import Flow, Op
from circuits.logic.microcode.language import Block, Variable
from circuits.logic.microcode.syntax import (
    Node,
    Scope,
    binary,
    is_constant,
    source_of,
    split_offset,
)


@dataclass
class _Call:
    """A routine that is being compiled. `loops` holds where `continue` and `break` lead."""

    scope: Scope
    block: str
    end: Label = field(default_factory=Label)
    is_left_early: bool = False
    loops: list[tuple[Label, Label]] = field(default_factory=list)


@dataclass
class _Subroutine:
    entry: Label
    arguments: list[Variable]
    block: str


def compile_routine(main: Callable[[], None]) -> Microprogram:
    """`main` is a block's routine that begins with `boot` and never returns."""
    return _Compiler().program(main)


class _Compiler(Expressions):
    def __init__(self) -> None:
        super().__init__()
        self._subroutines: dict[tuple[Any, Block | None], _Subroutine] = {}
        self._boot, self._booted, self._codes = Label(), Label(), Variable(2)

    def program(self, main: Any) -> Microprogram:
        self.call(main.__func__, (main.__self__,))
        done = 0
        while done < len(self._subroutines):
            (function, owner), subroutine = list(self._subroutines.items())[done]
            self._subroutine(function, owner, subroutine)
            done += 1
        for instructions, (label, origin) in self.tables.items():
            self.origin = origin
            self.place(label)
            for op, value in instructions:
                self.emit(op, offset=value)
        self._write_boot()
        return self.assembly.link(self._codes)

    def call(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        if function is language.boot:
            self._codes = args[0]
            self.emit(Flow.JUMP, self._boot)
            self.place(self._booted)
        elif getattr(function, "is_shared", False):
            self._jump_and_return(function, args)
        else:
            scope, source = Scope(function), source_of(function)
            for name, value in zip(_parameters(function), args, strict=True):
                is_needed_later = isinstance(value, Node) and name not in source.used_at_once
                if is_needed_later or name in source.assigned:
                    self._store(value, value := self.local(_size_of(function, name)))
                scope.names[name] = value
            self._body(scope, self.origin.block)

    def _jump_and_return(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        owner = args[0] if args and isinstance(args[0], Block) else None
        names = _parameters(function)[owner is not None :]
        arguments = [Variable(_size_of(function, name)) for name in names]
        fresh = _Subroutine(Label(), arguments, self.origin.block)
        subroutine = self._subroutines.setdefault((function, owner), fresh)
        for value, argument in zip(args[owner is not None :], subroutine.arguments, strict=True):
            self._store(value, argument)
        self.emit(Op.LOAD, back := Label())
        self.emit(Flow.JUMP, subroutine.entry)
        self.place(back)

    def _subroutine(self, function: Any, owner: Block | None, subroutine: _Subroutine) -> None:
        self.begin_own_locals()
        self.origin = Origin(subroutine.block, function.__qualname__, "")
        self.place(subroutine.entry)
        self.apply(Op.STORE, back := Variable(2))
        values = [*([owner] if owner else []), *subroutine.arguments]
        names = dict(zip(_parameters(function), values, strict=True))
        self._body(Scope(function, names), subroutine.block)
        self.use_index(back)
        self.emit(Flow.RETURN)

    def _body(self, scope: Scope, callers_block: str) -> None:
        outer, owner = self.origin, scope.names.get("self")
        call = _Call(scope, owner.cost_of if owner else callers_block)
        self._statements(source_of(scope.function).body, call, is_last=True)
        if call.is_left_early:
            self.place(call.end)
        self.origin = outer

    def _statements(self, statements: list[ast.stmt], call: _Call, is_last: bool = False) -> None:
        """`is_last` says that the routine ends after them."""
        for statement in statements:
            if isinstance(statement, ast.If) and is_constant(
                test := call.scope.value(statement.test)
            ):
                taken = statement.body if test else statement.orelse
                returns = bool(taken) and isinstance(taken[-1], ast.Return)
                self._statements(taken, call, is_last and (returns or statement is statements[-1]))
                if returns:
                    return
            else:
                self._statement(statement, call, is_last and statement is statements[-1])

    def _statement(self, statement: ast.stmt, call: _Call, is_last: bool) -> None:
        scope, function = call.scope, call.scope.function
        text = source_of(function).lines[statement.lineno - 1].strip()
        self.origin = Origin(call.block, function.__qualname__, text)
        match statement:
            case ast.Expr(value):
                if not is_constant(effect := scope.value(value)):
                    self.load(effect)
            case ast.Assign(targets, value):
                self._assign(targets, scope.value(value), scope)
            case ast.AugAssign(target, symbol, value):
                changed = binary(type(symbol), scope.value(target), scope.value(value))
                self._assign([target], changed, scope)
            case ast.If(test, body, orelse):
                self._if(scope.value(test), body, orelse, call)
            case ast.While(test, body, []):
                self._loop(scope.value(test), body, call)
            case ast.For(target, values, body, []):
                self._for(target, scope.value(values), body, call)
            case ast.Continue() | ast.Break():
                self.emit(Flow.JUMP, call.loops[-1][isinstance(statement, ast.Break)])
            case ast.Return(value):
                if value:
                    self.load(scope.value(value))
                if not is_last:
                    call.is_left_early = True
                    self.emit(Flow.JUMP, call.end)
            case _:
                raise SyntaxError(f"{function.__qualname__}: no microcode for {text}")

    def _assign(self, targets: list[ast.expr], value: Any, scope: Scope) -> None:
        if is_constant(value) and not isinstance(value, int):
            scope.bind(targets[0], value)
            return
        for target in targets:
            if isinstance(target, ast.Name) and target.id not in scope.names:
                is_marked = isinstance(value, Node) and value.kind == "marked"
                scope.names[target.id] = self.local(value.args[0] if is_marked else 2)
        first, *others = map(scope.value, targets)
        self._store(value, first)
        for other in others:
            self.apply(Op.STORE, other)

    def _store(self, value: Any, target: Any) -> None:
        with self.frame():
            if not is_operand(target):
                self.wrap(target.args[1], index := self.local(2))
                target = Node("[]", (target.args[0], index))
            if isinstance(value, Node) and value.args[0] is language.wrapped:
                self.wrap(value.args[1], target)
            elif value != target:
                self.load(value)
                self.apply(Op.STORE, target)

    def _if(self, test: Any, body: list[ast.stmt], orelse: list[ast.stmt], call: _Call) -> None:
        if not orelse and isinstance(body[0], ast.Continue | ast.Break):
            self.jump_if(test, True, call.loops[-1][isinstance(body[0], ast.Break)])
            return
        otherwise, end = Label(), Label()
        self.jump_if(test, False, otherwise)
        self._statements(body, call)
        if orelse:
            self.emit(Flow.JUMP, end)
        self.place(otherwise)
        if orelse:
            self._statements(orelse, call)
            self.place(end)

    def _loop(
        self, test: Any, body: list[ast.stmt], call: _Call, step: Any = None, is_entered: Any = None
    ) -> None:
        """The test stands before the loop and at its foot. `step` is a counter and its change."""
        top, foot, end, origin = Label(), Label(), Label(), self.origin
        self.jump_if(test if is_entered is None else is_entered, False, end)
        self.place(top)
        call.loops.append((foot, end))
        self._statements(body, call)
        call.loops.pop()
        self.origin = origin
        if any(isinstance(x, ast.Continue) for each in body for x in ast.walk(each)):
            self.place(foot)
        if step:
            self._store(Node("+", step), step[0])
        self.jump_if(test, True, top)
        self.place(end)

    def _for(self, target: ast.expr, values: Any, body: list[ast.stmt], call: _Call) -> None:
        names = call.scope.names
        if isinstance(values, range):
            start, stop, step = values.start, values.stop, values.step
        elif isinstance(values, Node):
            bounds = values.args[1:] if len(values.args) > 2 else (0, values.args[1])
            start, stop, step = (*bounds, 1)[:3]
        else:
            for each in values:
                call.scope.bind(target, each)
                self._statements(body, call)
            return
        assert isinstance(target, ast.Name) and not isinstance(split_offset(stop)[0], Node)
        if not isinstance(names.get(target.id), Variable):
            names[target.id] = self.local(2)
        self._store(start, counter := names[target.id])
        test = Node("<", (counter, stop)) if step > 0 else Node(">=", (counter, stop + 1))
        is_entered = bool(values) if isinstance(values, range) else None
        self._loop(test, body, call, (counter, step), is_entered)

    def _write_boot(self) -> None:
        """Zeroes the RAM, counting in the one word that no code reaches so soon."""
        self.origin = Origin("engine", "boot", "")
        links, loop, cleared = self.assembly, Label(), Label()
        counter = Node("[]", (self._codes, -1))
        anywhere = next(x for x in links.owners if x.size == 2 and not x.is_ring)
        self.place(self._boot)
        self.emit(Op.LOAD, links.last_word)
        self.place(loop)
        self.emit(Op.SUBTRACT, links.codes_last)
        self.emit(Flow.JUMP_NE, outside := Label())
        self.emit(Op.LOAD, links.codes_first, -1)
        self.emit(Flow.JUMP_LT, cleared)
        self.emit(Op.SUBTRACT, links.codes_last)
        self.place(outside)
        self.emit(Op.ADD, links.codes_last)
        self.apply(Op.STORE, counter)
        self.emit(Op.SHIFT_LEFT, offset=1)
        self.emit(Op.SUBTRACT, anywhere)
        self.emit(Op.SHIFT_RIGHT, offset=1)
        self.emit(Flow.TO_INDEX)
        self.load(0)
        self.apply_indexed(Op.STORE, anywhere, 0)
        self.load(Node("+", (counter, -1)))
        self.emit(Flow.JUMP_GE, loop)
        self.place(cleared)
        for value, variable in self.large_constants.items():
            self._load_in_pieces(value)
            self.apply(Op.STORE, variable)
        self.emit(Flow.JUMP, self._booted)

    def _load_in_pieces(self, value: int) -> None:
        if abs(value) < 1 << 11:
            self.emit(Op.LOAD, offset=value)
            return
        self._load_in_pieces(value >> 11)
        self.emit(Op.SHIFT_LEFT, offset=11)
        if value & 2047:
            self.emit(Op.ADD, offset=value & 2047)


def _parameters(function: Callable[..., Any]) -> tuple[str, ...]:
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def _size_of(function: Callable[..., Any], name: str) -> int:
    return getattr(function.__annotations__[name], "__metadata__", (2,))[0]
