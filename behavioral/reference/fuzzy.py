"""A fuzzy program, and the digital controllers that the analog chip is checked against.

The controller is that of section 3.3 of the chip paper: two inputs with three trapezoids each,
nine rules that fire as strongly as the smaller of their two memberships, and the average of the
rules' singletons weighted by those strengths. The output is an index from 0 to 2.
"""

import re
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from circuits.errors import InputError
from circuits.logic.spec import FuzzyInput, FuzzyWords

INDEX_SPAN = 2.0
MIN_BITS, MAX_BITS = 3, 16
TERM_NAMES = ("low", "medium", "high")
# What fitted and random programs keep to for the analog chip's sake: the width of a sloped edge
# as a share of the input's range, and the membership that some term reaches at every input.
MIN_EDGE, MAX_EDGE, MIN_COVER = 0.10, 0.60, 0.4


def _one_word(name: str) -> str:
    if not re.fullmatch(r"[^\W\d][\w/-]{0,39}", name):
        raise ValueError("use one word of up to 40 letters, digits, _, - or /, a letter first")
    return name


def _on_index(value: float) -> float:
    if not 0 <= value <= INDEX_SPAN:
        raise ValueError("use a value on the output index, from 0 to 2")
    return value


def _require_distinct(names: Sequence[str], what: str) -> None:
    if len({name.casefold() for name in names}) < len(names):
        raise ValueError(f"the {what} are named {', '.join(names)}. Give each its own name")


Word = Annotated[str, AfterValidator(_one_word)]
Number = Annotated[float, Field(strict=True)]
Index = Annotated[Number, AfterValidator(_on_index)]
Row = tuple[Index, Index, Index]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Term(_Frozen):
    """A trapezoid that rises from a to b and falls from c to d, in its input's units."""

    name: Word
    corners: tuple[Number, Number, Number, Number]

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        a, b, c, d = self.corners
        if not (a <= b <= c <= d and a < d):
            raise ValueError(
                f"the corners of {self.name} are {list(self.corners)}. "
                "Put them in ascending order, the last above the first"
            )
        return self


class Input(_Frozen):
    """One input, clipped to `low`..`high`. A shoulder has a == b <= low or c == d >= high."""

    name: Word
    low: Number
    high: Number
    terms: tuple[Term, Term, Term]
    unit: str = ""

    @model_validator(mode="after")
    def _holds_its_terms(self) -> Self:
        if not 0 < self.high - self.low < np.inf:
            raise ValueError(f"{self.name} runs from {self.low} to {self.high}. Put high above low")
        _require_distinct([term.name for term in self.terms], f"terms of {self.name}")
        for term in self.terms:
            if term.corners[0] >= self.high or term.corners[3] <= self.low:
                raise ValueError(
                    f"the term {term.name} lies outside the range of {self.name}, "
                    f"{self.low:g} to {self.high:g}. Move its corners, or widen the range"
                )
        return self

    def normalised(self, x: ArrayLike) -> np.ndarray:
        """Values in this input's units as shares of its range, without clipping."""
        return (np.asarray(x, dtype=float) - self.low) / (self.high - self.low)


class Program(_Frozen):
    """Everything that the controller's pins set, and how its output is read.

    `singletons[i][j]` is the output of the rule on term i of the first input and term j of the
    second. `default` is the output when no rule fires. The two `thresholds` cut the index into
    the three `classes`, lowest first.
    """

    name: str = Field(min_length=1, max_length=80)
    inputs: tuple[Input, Input]
    singletons: tuple[Row, Row, Row]
    default: Index
    classes: tuple[Word, Word, Word]
    thresholds: tuple[Index, Index] = (0.5, 1.5)
    description: str = ""

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        _require_distinct([each.name for each in self.inputs], "inputs")
        _require_distinct(self.classes, "classes")
        if self.thresholds[0] >= self.thresholds[1]:
            raise ValueError(f"thresholds are {list(self.thresholds)}. Put the lower one first")
        return self

    def decide(self, index: ArrayLike) -> np.ndarray:
        """The class number, 0 to 2, of each index. A threshold belongs to the class above it."""
        return np.searchsorted(self.thresholds, _numbers(index, "index"), side="right")


def _numbers(x: ArrayLike, name: str) -> np.ndarray:
    values = np.asarray(x, dtype=float)
    if np.isnan(values).any():
        raise InputError(f"The fuzzy controller's {name} holds NaN. Leave those values out.")
    return values


def memberships(variable: Input, x: ArrayLike) -> np.ndarray:
    """How far `x` belongs to each term, 0 to 1, with shape (3, *x.shape)."""
    clipped = np.clip(_numbers(x, variable.name), variable.low, variable.high)
    grades = []
    for term in variable.terms:
        a, b, c, d = term.corners
        rising = (clipped - a) / (b - a) if b > a else clipped >= a
        falling = (d - clipped) / (d - c) if d > c else clipped <= d
        grades.append(np.clip(np.minimum(rising, falling), 0.0, 1.0))
    return np.array(grades)


def rule_strengths(program: Program, x1: ArrayLike, x2: ArrayLike) -> np.ndarray:
    """How strongly each rule fires, with shape (3, 3, *x.shape)."""
    x1, x2 = np.broadcast_arrays(x1, x2)
    first, second = program.inputs
    return np.minimum(memberships(first, x1)[:, None], memberships(second, x2)[None, :])


def infer(program: Program, x1: ArrayLike, x2: ArrayLike) -> np.ndarray:
    """The ideal controller's index, 0 to 2, for inputs in their own units."""
    strengths = rule_strengths(program, x1, x2)
    total = strengths.sum(axis=(0, 1))
    weighted = np.einsum("ij,ij...->...", program.singletons, strengths)
    return np.divide(
        weighted, total, out=np.full(np.shape(total), program.default), where=total > 0
    )


def infer_fixed(program: Program, x1: ArrayLike, x2: ArrayLike, bits: int) -> np.ndarray:
    """The index from a controller whose words all have `bits` bits, computed in integers.

    Inputs, corners, memberships, singletons and the result are rounded to that width. The sums
    keep every bit, and each division rounds to the nearest.
    """
    require_width(bits)
    top = (1 << bits) - 1
    x1, x2 = np.broadcast_arrays(x1, x2)
    first, second = program.inputs
    strengths = np.minimum(
        _fixed_memberships(first, x1, top)[:, None], _fixed_memberships(second, x2, top)[None, :]
    )
    total = strengths.sum(axis=(0, 1))
    singletons = _word(np.array(program.singletons) / INDEX_SPAN, top)
    weighted = np.einsum("ij,ij...->...", singletons, strengths)
    average = (weighted + total // 2) // np.maximum(total, 1)
    return np.where(total > 0, average, _word(program.default / INDEX_SPAN, top)) * INDEX_SPAN / top


def fixed_words(program: Program, bits: int, steps: Sequence[tuple[float, range]]) -> FuzzyWords:
    """The program as the logic holds it. Each input has a step, and the whole steps it can take."""
    require_width(bits)
    top, inputs = (1 << bits) - 1, []
    for variable, (step, counts) in zip(program.inputs, steps, strict=True):
        grades = _fixed_memberships(variable, step * np.array(counts), top).T
        changes = np.flatnonzero(np.diff(grades, axis=0).any(axis=1))
        first, last = (int(changes[0]), int(changes[-1]) + 1) if len(changes) else (0, 0)
        inputs.append(
            FuzzyInput(counts[first], tuple(map(tuple, grades[first : last + 1].tolist())))
        )
    classes = program.decide(np.arange(top + 1) * INDEX_SPAN / top)
    lower, upper = np.searchsorted(classes, [1, 2]).tolist()
    return FuzzyWords(
        (inputs[0], inputs[1]),
        tuple(_word(np.ravel(program.singletons) / INDEX_SPAN, top).tolist()),
        int(_word(program.default / INDEX_SPAN, top)),
        (lower, upper),
    )


def require_width(bits: int) -> None:
    if not isinstance(bits, int | np.integer) or not MIN_BITS <= bits <= MAX_BITS:
        raise InputError(
            f"The fixed-point controller cannot have {bits!r} bits. Use {MIN_BITS} to {MAX_BITS}."
        )


def _word(share: ArrayLike, top: int) -> np.ndarray:
    return np.rint(np.clip(share, 0, 1) * top).astype(np.int64)


def _fixed_memberships(variable: Input, x: np.ndarray, top: int) -> np.ndarray:
    code = _word(variable.normalised(_numbers(x, variable.name)), top)
    grades = []
    for term in variable.terms:
        # A corner outside the range keeps its place, so that the edge keeps its slope.
        a, b, c, d = (round(float(share) * top) for share in variable.normalised(term.corners))
        rising = ((code - a) * top + (b - a) // 2) // (b - a) if b > a else (code >= a) * top
        falling = ((d - code) * top + (d - c) // 2) // (d - c) if d > c else (code <= d) * top
        grades.append(np.clip(np.minimum(rising, falling), 0, top))
    return np.array(grades)


def partition(name: str, low: float, high: float, knots: Sequence[float], unit: str = "") -> Input:
    """Low, medium and high terms whose memberships sum to one.

    Low gives way to medium between the first two `knots`, and medium to high between the last two.
    """
    p, q, r, s = (float(knot) for knot in knots)
    return _input(name, low, high, [(low, low, p, q), (p, q, r, s), (r, s, high, high)], unit)


def _input(
    name: str, low: float, high: float, corners: Sequence[Sequence[float]], unit: str = ""
) -> Input:
    terms = [{"name": n, "corners": tuple(c)} for n, c in zip(TERM_NAMES, corners, strict=True)]
    return Input.model_validate(
        {"name": name, "low": low, "high": high, "terms": terms, "unit": unit}
    )


def suits_analog(variable: Input) -> bool:
    """Whether the terms keep to the corners, edge widths and cover that fitted programs promise."""
    slack = 1e-9
    for term in variable.terms:
        a, b, c, d = variable.normalised(term.corners)
        edges = [b - a] * bool(b > 0) + [d - c] * bool(c < 1)
        if a < -slack or d > 1 + slack:
            return False
        if not all(MIN_EDGE - slack <= edge <= MAX_EDGE + slack for edge in edges):
            return False
    grid = np.linspace(variable.low, variable.high, 2001)
    return bool(memberships(variable, grid).max(axis=0).min() >= MIN_COVER)
