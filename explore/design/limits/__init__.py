"""Limits on a chip's figures, for searches and for sign-off."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from circuits.errors import InputError
from circuits.files import read_toml
from circuits.parameters import Parameters
from circuits.validation import suggest, validate, without_version
from explore.design.figures import FIGURES

FORMAT_VERSION = 1
_FOLDER = Path(__file__).parent
SHIPPED = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))
_ENDLESS = 1e3  # The excess of an infinite figure, which samplers and files can hold.
_STUDY_KEYS = (
    "design",
    "accuracy",
    "objectives",
    "sampler",
    "if_possible",
    "robustness",
    "default_ranges",
    "search",
)


class Limit(Parameters):
    """With neither bound, it lifts a preset's limit."""

    min: float | None = None
    max: float | None = None
    source: str = ""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max. Swap them")
        return self

    def excess(self, value: float | None) -> float:
        """How far `value` lies outside, as a share of the bound; zero or less if it is inside.

        A figure that does not exist keeps no limit.
        """
        if value is None or math.isnan(value):
            return 1.0
        sides = ((self.min, -1), (self.max, 1))
        excess = max(
            sign * (value - bound) / (abs(bound) or 1) for bound, sign in sides if bound is not None
        )
        return math.copysign(_ENDLESS, excess) if math.isinf(excess) else excess


class _LimitsFile(Parameters):
    preset: str | tuple[str, ...] = ()
    limits: dict[str, Limit] = {}


def load_limits(name_or_path: str | Path, any_figure: bool = False) -> dict[str, Limit]:
    """A shipped set by its name, or the limits in a limits or study file."""
    is_shipped = isinstance(name_or_path, str) and name_or_path in SHIPPED
    path = _FOLDER / f"{name_or_path}.toml" if is_shipped else Path(name_or_path)
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such limits or file. {suggest(str(path), SHIPPED)}")
    table = without_version(read_toml(path), FORMAT_VERSION, str(path))
    own = {key: each for key, each in table.items() if key not in _STUDY_KEYS}
    return limits_from(own, str(path), any_figure)


def limits_from(
    table: Mapping[str, Any], origin: str, any_figure: bool = False
) -> dict[str, Limit]:
    """The limits of `preset`, which may name several sets, changed by those of `limits`."""
    given = validate(_LimitsFile, table, origin)
    preset: dict[str, Limit] = {}
    for name in [given.preset] if isinstance(given.preset, str) else given.preset:
        if name not in SHIPPED:
            raise InputError(f"{origin}: no preset {name!r}. {suggest(name, SHIPPED)}")
        preset |= load_limits(name)
    for key in () if any_figure else given.limits.keys() - FIGURES:
        raise InputError(f"{origin}: limits.{key} is not a figure. {suggest(key, FIGURES)}")
    merged = preset | given.limits
    return {key: each for key, each in merged.items() if (each.min, each.max) != (None, None)}
