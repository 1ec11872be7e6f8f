"""A search's points as rows of numbers.

A size runs from 0 to 1 over its range, in its logarithm if it is declared so. A choice is its
place in the list.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from explore.jobs.search.space import Search

_MOST_LEVELS = 32  # A whole number with more values than these is treated as a size.


class Coordinates:
    """`levels` has the few coordinates that a choice, a listed size or a count can take.

    `open_levels` leaves out those that can never keep the limits.
    """

    def __init__(self, study: Search) -> None:
        self.study, self.names = study, list(study.space)
        self.is_choice = np.array([study.is_choice(name) for name in self.names], bool)
        self.levels = [self._levels(name) for name in self.names]
        self.is_smooth = np.array([not len(each) for each in self.levels], bool)
        self.open_levels = list(self.levels)
        for name, value in study.dead_ends().values():
            column = self.names.index(name)
            self.open_levels[column] = np.setdiff1d(
                self.levels[column], self.coordinate(name, value)
            )

    def _levels(self, name: str) -> np.ndarray:
        values, (low, *_, high) = self.study.listed(name), 2 * self.study.space[name]
        if not values and isinstance(self.study.value(name), int) and high - low < _MOST_LEVELS:
            values = tuple(range(low, high + 1))
        return np.array([self.coordinate(name, each) for each in values])

    def _is_log(self, name: str) -> bool:
        declared = self.study.declarations[name]
        return declared.log or bool(declared.grid)

    def coordinate(self, name: str, value: Any) -> float:
        span = self.study.space[name]
        if self.study.is_choice(name):
            return span.index(value)
        low, here, high = (np.log if self._is_log(name) else np.array)([span[0], value, span[1]])
        return float((here - low) / (high - low))

    def rows(self, points: Sequence[Mapping[str, Any]]) -> np.ndarray:
        rows = [[self.coordinate(name, each[name]) for name in self.names] for each in points]
        return np.reshape(rows, (len(points), len(self.names))).astype(float)

    def point(self, row: np.ndarray) -> dict[str, Any]:
        point = {}
        for name, x in zip(self.names, row.tolist(), strict=True):
            span = self.study.space[name]
            if self.study.is_choice(name):
                point[name] = span[round(x)]
                continue
            low, high = span
            value = low * (high / low) ** x if self._is_log(name) else low + x * (high - low)
            value = round(value) if isinstance(self.study.value(name), int) else value
            point[name] = min(max(value, low), high)
        return self.study.workable(self.study.rounded(point))

    def settled(self, rows: np.ndarray) -> np.ndarray:
        """The nearest rows that are in the space and keep its rules."""
        rows = np.where(self.is_choice, rows, rows.clip(0, 1))
        for column, levels in enumerate(self.open_levels):
            if len(levels):
                rows[:, column] = levels[np.abs(rows[:, [column]] - levels).argmin(axis=1)]
        for rule in self.study.rules():
            when = [self.coordinate(rule.switch, each) for each in rule.when]
            allowed = [self.coordinate(rule.name, each) for each in rule.allowed]
            switch, own = (rows[:, self.names.index(x)] for x in (rule.switch, rule.name))
            own[np.isin(switch, when) & ~np.isin(own, allowed)] = allowed[0]
        return rows

    def features(self, rows: np.ndarray) -> np.ndarray:
        """What a model is fitted on: each size, and a column for each value of a choice."""
        columns = []
        for column, levels in enumerate(self.levels):
            if self.is_choice[column]:
                columns += [rows[:, column] == level for level in levels[len(levels) == 2 :]]
            else:
                columns.append(rows[:, column])
        return np.array(columns, float).reshape(len(columns), len(rows)).T

    def features_of(self, names: Collection[str]) -> np.ndarray:
        """Which of those columns belong to these parameters."""
        widths = [
            len(levels) if is_choice and len(levels) != 2 else 1
            for levels, is_choice in zip(self.levels, self.is_choice, strict=True)
        ]
        return np.repeat(np.array([name in names for name in self.names], bool), widths)
