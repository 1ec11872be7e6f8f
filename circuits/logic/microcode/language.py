"""The part of Python in which the engine's routines are written.

A routine is a method of a `Block`. Whatever depends only on the design is worked out when it is
compiled, so `if`, `for` and any call on constants cost nothing. The rest is 32-bit arithmetic:

- `+`, `-`, `&`, `|`, `<<`, `>>`, `min`, `max`, `abs`, comparisons, `and`, `or` and `not`;
- `a * b`, where `a` fits 17 bits; and `a // b`, where `a` is not negative and `b` is positive;
- `if`, `while`, `for` over a `range`, `break`, `continue` and `return`.

A `for` over anything else is unrolled. A call is compiled in place unless it is `@shared`.
A name for a block, or for each part of a tuple, is only another name for it.
Attributes that are variables last, and start at 0. A local has 16 bits unless its first value is
marked, as in `total = wide(0)`, or it is an argument annotated `Byte` or `Wide`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

Byte = Annotated[int, 1]
Wide = Annotated[int, 4]
_Routine = TypeVar("_Routine", bound=Callable[..., Any])


class Block:
    """Routines and their variables. `cost_of` names the block of the chip that pays for them."""

    cost_of = "engine"


@dataclass(eq=False)
class Variable:
    """`length` elements of `size` bytes. `address` is set when the program is laid out."""

    size: int
    length: int = 1
    is_ring: bool = False
    address: int = -1


@dataclass(frozen=True)
class Table:
    values: tuple[int, ...]


def byte(value: int = 0) -> Any:
    """0 to 255."""
    return Variable(1)


def half(value: int = 0) -> Any:
    """16 bits with a sign."""
    return Variable(2)


def wide(value: int = 0) -> Any:
    """32 bits with a sign."""
    return Variable(4)


def signed(largest: int, value: int = 0) -> Any:
    """The smaller of `half` and `wide` that holds this magnitude."""
    return Variable(2 if largest < 1 << 15 else 4)


def unsigned(largest: int, value: int = 0) -> Any:
    return Variable(1) if largest < 1 << 8 else signed(largest)


def array(length: int, element: Variable) -> Any:
    return Variable(element.size, length)


def ring(least_length: int, element: Variable) -> Any:
    """An array whose index wraps. Its length is a power of two."""
    return Variable(element.size, 1 << (least_length - 1).bit_length(), is_ring=True)


def table(values: Sequence[int]) -> Any:
    """Constants in the ROM, read as an array is."""
    return Table(tuple(map(int, values)))


def shared(routine: _Routine) -> _Routine:
    """Compile this routine once, and jump to it."""
    vars(routine)["is_shared"] = True
    return routine


def _instruction(name: str) -> Callable[..., Any]:
    def only_on_the_engine(*_: Any) -> Any:
        raise TypeError(f"{name} needs a variable: it runs only on the engine")

    return only_on_the_engine


def log2(value: int) -> int:
    """In 16ths: the place of the leading one and the four bits after it. That of 0 is 0."""
    place = max(value, 1).bit_length() - 1
    return 16 * place + (value << 4 >> place & 15)


# `x = wrapped(value)` keeps the low bits, where any other store must fit.
wrapped = _instruction("wrapped")
# `dot(array, weights, start)` is `start` plus the sum of the weights times the signed bytes.
dot = _instruction("dot")
# `boot(codes)` zeroes every variable but that ring, into which the ADC's codes are written.
boot = _instruction("boot")
# `wait_for(n)` sleeps until code number n has arrived.
wait_for = _instruction("wait_for")
# `send_sample(word)` and `send(word)` hand a word to the control unit.
send_sample, send = _instruction("send_sample"), _instruction("send")
# `ask(question)` is the analog fuzzy chip's answer.
ask = _instruction("ask")
