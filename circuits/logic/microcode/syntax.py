"""Reads a routine's expressions, and works out all in them that is constant."""

import ast
import builtins
import inspect
import operator
import textwrap
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from circuits.logic.microcode import language
from circuits.logic.microcode.language import Table, Variable

_BINARY: dict[type, tuple[str, Callable[[Any, Any], Any]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.FloorDiv: ("//", operator.floordiv),
    ast.Mod: ("%", operator.mod),
    ast.LShift: ("<<", operator.lshift),
    ast.RShift: (">>", operator.rshift),
    ast.BitAnd: ("&", operator.and_),
    ast.BitOr: ("|", operator.or_),
    ast.Lt: ("<", operator.lt),
    ast.LtE: ("<=", operator.le),
    ast.Gt: (">", operator.gt),
    ast.GtE: (">=", operator.ge),
    ast.Eq: ("==", operator.eq),
    ast.NotEq: ("!=", operator.ne),
}
_NEUTRAL = {"+": 0, "-": 0, "<<": 0, ">>": 0, "|": 0, "*": 1, "//": 1}
_MARKS = (language.byte, language.half, language.wide)
_SIZED_MARKS = (language.signed, language.unsigned)


class Node(NamedTuple):
    """What the engine must work out. Its arguments are constants, variables and other nodes."""

    kind: str
    args: tuple[Any, ...]


def is_constant(value: Any) -> bool:
    return not isinstance(value, Node | Variable)


def binary(symbol: type, left: Any, right: Any) -> Any:
    kind, function = _BINARY[symbol]
    if is_constant(left) and is_constant(right):
        return function(left, right)
    if is_constant(right) and _NEUTRAL.get(kind) == right:
        return left
    if is_constant(left) and kind in "+*|" and _NEUTRAL[kind] == left:
        return right
    if kind in "+-" and is_constant(right):
        inner, offset = split_offset(left)
        offset += right if kind == "+" else -right
        return Node("+", (inner, offset)) if offset else inner
    return Node(kind, (left, right))


def split_offset(value: Any) -> tuple[Any, int]:
    """An expression less its added constant, and that constant."""
    if isinstance(value, Node) and value.kind == "+" and is_constant(value.args[1]):
        return value.args[0], value.args[1]
    return value, 0


class Source(NamedTuple):
    """A routine's statements and lines of text. Of its names, those that it assigns, and those
    that it uses only once, first thing: such an argument need not be stored."""

    body: list[ast.stmt]
    assigned: frozenset[str]
    used_at_once: frozenset[str]
    lines: list[str]


@cache
def source_of(function: Callable[..., Any]) -> Source:
    text = textwrap.dedent(inspect.getsource(function))
    definition = ast.parse(text).body[0]
    assert isinstance(definition, ast.FunctionDef)
    body = definition.body[bool(ast.get_docstring(definition)) :]
    names = [x for each in body for x in ast.walk(each) if isinstance(x, ast.Name)]
    assigned = frozenset(x.id for x in names if isinstance(x.ctx, ast.Store))
    uses = Counter(x.id for x in names)
    first = ast.walk(body[0]) if isinstance(body[0], ast.Assign | ast.Return) else ()
    once = frozenset(x.id for x in first if isinstance(x, ast.Name) and uses[x.id] == 1)
    return Source(body, assigned, once, text.splitlines())


@dataclass
class Scope:
    """One call of a routine. `names` holds its arguments and locals."""

    function: Callable[..., Any]
    names: dict[str, Any] = field(default_factory=dict)

    def bind(self, target: ast.expr, value: Any) -> None:
        """Let a name, or a tuple of them, stand for something."""
        if isinstance(target, ast.Tuple):
            for part, each in zip(target.elts, value, strict=True):
                self.bind(part, each)
        else:
            assert isinstance(target, ast.Name)
            self.names[target.id] = value

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.Name(name):
                for names in (self.names, self.function.__globals__):
                    if name in names:
                        return names[name]
                return getattr(builtins, name)
            case ast.Attribute(owner, name):
                return getattr(self.value(owner), name)
            case ast.BinOp(left, symbol, right):
                return binary(type(symbol), self.value(left), self.value(right))
            case ast.Subscript(owner, index):
                held, at = self.value(owner), self.value(index)
                is_stored = isinstance(held, Variable | Table)
                return Node("[]", (held, at)) if is_stored else held[at]
            case ast.Call(function, args, []):
                return _call(self.value(function), [self.value(each) for each in args])
            case ast.Compare(left, symbols, others):
                sides = [self.value(each) for each in (left, *others)]
                pairs = zip(symbols, sides, sides[1:], strict=False)
                return _joined("and", [binary(type(x), a, b) for x, a, b in pairs])
            case ast.BoolOp(symbol, values):
                return self._condition("and" if isinstance(symbol, ast.And) else "or", values)
            case ast.UnaryOp(ast.USub(), operand):
                return binary(ast.Sub, 0, self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                denied = self.value(operand)
                return (not denied) if is_constant(denied) else Node("not", (denied,))
            case ast.IfExp(test, body, orelse):
                if is_constant(condition := self.value(test)):
                    return self.value(body if condition else orelse)
                return Node("if", (condition, self.value(body), self.value(orelse)))
            case ast.Tuple(elements):
                return tuple(map(self.value, elements))
        raise SyntaxError(f"{self.function.__qualname__}: no microcode for {ast.unparse(node)}")

    def _condition(self, kind: str, nodes: list[ast.expr]) -> Any:
        """What follows a constant that settles it is not read, as in Python."""
        values = []
        for node in nodes:
            values.append(self.value(node))
            if is_constant(values[-1]) and bool(values[-1]) == (kind == "or"):
                break
        return _joined(kind, values)


def _joined(kind: str, values: list[Any]) -> Any:
    kept = [x for x in values if not is_constant(x) or bool(x) == (kind == "or")]
    return Node(kind, tuple(kept)) if len(kept) > 1 else kept[0] if kept else kind == "and"


def _call(function: Any, args: list[Any]) -> Any:
    if function in _MARKS or function in _SIZED_MARKS:
        return Node("marked", (function(*args[:-1]).size, args[-1]))
    if inspect.ismethod(function) and isinstance(function.__self__, language.Block):
        return Node("call", (function.__func__, function.__self__, *args))
    if function in _INSTRUCTIONS or not all(map(is_constant, args)):
        return Node("call", (function, *args))
    return function(*args)


_INSTRUCTIONS = (language.wrapped, language.wait_for, language.send, language.send_sample)
