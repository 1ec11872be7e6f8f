"""A parameter is declared once; files, sweeps, the search space and the docs follow from that."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator


@dataclass(frozen=True)
class Declaration:
    """What is known of a parameter beside its value."""

    description: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    search: tuple[Any, ...] | None = None
    log: bool = False
    source: str = ""
    grid: tuple[float, ...] = ()


def parameter(
    default: Any,
    description: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    search: tuple[Any, ...] | None = None,
    log: bool = False,
    source: str = "",
    grid: tuple[float, ...] = (),
) -> Any:
    """Declare a field of a `Parameters` class.

    `low` and `high` bound what users may set. `search` is what the default study tries:
    (low, high) for a number, the choices for a `Literal`, None to leave it alone. A rising
    `grid` lists the only numbers to try: where a block is slow to simulate, trials then share
    a few sizes.
    """
    search = search or ((grid[0], grid[-1]) if grid else None)
    field = Field(default=default, description=description, ge=low, le=high)
    field.metadata.append(Declaration(description, unit, low, high, search, log, source, grid))
    return field


class Parameters(BaseModel):
    """A frozen, hashable, validated group of parameters. Names end in their SI unit."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans_as_numbers(cls, value: Any, info: Any) -> Any:
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("true and false are not values of this parameter")
        return value

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        return self.model_validate({**dict(self), **changes})

    @classmethod
    def declarations(cls) -> Iterator[tuple[str, Declaration]]:
        for name, field in cls.model_fields.items():
            yield from ((name, item) for item in field.metadata if isinstance(item, Declaration))
