"""What any search varies and aims at, be it of the chip or of a designer's own circuit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.study import StudyDirection

from circuits.parameters import Declaration
from explore.design.circuit_file import SamplerName
from explore.design.limits import Limit


class Rule(NamedTuple):
    """While the choice `switch` is among `when`, `name` must be among `allowed`."""

    switch: str
    when: tuple[Any, ...]
    name: str
    allowed: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Search(ABC):
    """`space` holds (low, high) for each number that is varied, and the choices for the rest.

    With `has_corners`, the limits must hold at other conditions too.
    """

    name: str
    objectives: tuple[str, ...]
    maximized: Collection[str]
    sampler: SamplerName
    limits: Mapping[str, Limit]
    space: Mapping[str, tuple[Any, ...]]
    declarations: Mapping[str, Declaration]

    @property
    @abstractmethod
    def has_corners(self) -> bool: ...

    @abstractmethod
    def value(self, name: str) -> Any:
        """Where the search starts."""

    @abstractmethod
    def columns(self, measured: Collection[str]) -> tuple[Sequence[str], Sequence[str]]:
        """The figures that lead the table of trials, and all of its figures."""

    def scope(self, key: str) -> Collection[str]:
        """The parameters that can move a figure."""
        return self.space

    def parts(self, key: str) -> Mapping[tuple[str, ...], Collection[str]]:
        """For a figure that is a sum over blocks: groups of them, and the scope of each."""
        return {}

    def rules(self) -> Sequence[Rule]:
        return ()

    @property
    def sends_scouts(self) -> bool:
        """Whether its corners are so slow that most trials should meet only a few."""
        return False

    def dead_ends(self) -> Mapping[str, tuple[str, str]]:
        """For a limit that one choice can never keep: that parameter, and that value."""
        return {}

    def workable(self, point: dict[str, Any]) -> dict[str, Any]:
        for rule in self.rules():
            if point[rule.switch] in rule.when and point[rule.name] not in rule.allowed:
                point = point | {rule.name: rule.allowed[0]}
        return point

    def widest(self, name: str) -> tuple[float | None, float | None]:
        """The ends of the range that no search can go beyond."""
        return self.declarations[name].low, self.declarations[name].high

    def is_choice(self, name: str) -> bool:
        return self.declarations[name].low is None

    def costs(self, figures: Mapping[str, Any]) -> tuple[float, ...]:
        """The objectives, with less always better."""
        return tuple(figures[x] * (-1 if x in self.maximized else 1) for x in self.objectives)

    def directions(self) -> list[StudyDirection]:
        return [
            StudyDirection.MAXIMIZE if key in self.maximized else StudyDirection.MINIMIZE
            for key in self.objectives
        ]

    def distributions(self) -> dict[str, BaseDistribution]:
        return {name: self._distribution(name, span) for name, span in self.space.items()}

    def _distribution(self, name: str, span: tuple[Any, ...]) -> BaseDistribution:
        if self.is_choice(name):
            return CategoricalDistribution(span)
        if isinstance(self.value(name), int):
            return IntDistribution(span[0], span[1], log=self.declarations[name].log)
        return FloatDistribution(span[0], span[1], log=self.declarations[name].log)

    def starting_point(self) -> dict[str, Any]:
        """The start, moved into the space where it lies outside."""
        point = {}
        for name, span in self.space.items():
            value = self.value(name)
            if self.is_choice(name):
                point[name] = value if value in span else span[0]
            else:
                point[name] = min(max(value, span[0]), span[1])
        return point

    def listed(self, name: str) -> tuple[Any, ...]:
        """The few values that are tried of a choice or a slow block's size; else none."""
        span, grid = self.space[name], self.declarations[name].grid
        if self.is_choice(name):
            return span
        inside = tuple(each for each in grid if span[0] <= each <= span[1])
        return inside if set(span) <= set(grid) and len(inside) > 2 else ()

    def rounded(self, point: Mapping[str, Any]) -> dict[str, Any]:
        """Sizes as a designer would write them, which also lets trials share measured blocks."""
        return {name: self._rounded(name, value) for name, value in point.items()}

    def _rounded(self, name: str, value: Any) -> Any:
        if self.is_choice(name) or value == self.value(name):
            return value
        low, high = self.space[name]
        if inside := self.listed(name):
            return type(value)(min(inside, key=lambda each: abs(math.log(each / value))))
        if isinstance(value, int):
            return value
        digits = 2 if abs(high) > 1.5 * abs(low) else 4
        return min(max(float(f"{value:.{digits}g}"), low), high)
