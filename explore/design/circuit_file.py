"""A circuit file: a designer's netlist and benches, with parameters, limits and objectives."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from circuits.errors import InputError
from circuits.files import read_toml
from circuits.own.decks import SUPPLY, TEMPERATURE, Assembler, BenchFile
from circuits.own.running import Benches
from circuits.own.script import figure_name
from circuits.parameters import Declaration, Parameters
from circuits.part import Measurement
from circuits.process_check import check_models
from circuits.spice.conditions import Surroundings
from circuits.spice.pdk import PROCESS_NAMES, find_pdk
from circuits.validation import suggest, validate, without_version
from explore.design.limits import Limit
from explore.design.own import OwnValue

FORMAT_VERSION = 1
SamplerName = Literal["surrogate", "tpe-mutation", "tpe", "nsga2", "random"]
MAX_OBJECTIVES = 4
_LARGEST = 1e30
# The tables' own columns.
_COLUMNS = {
    *("number", "state", "error", "corner", "capacitor_corner", "die", "condition", "missed"),
    *("feasible", "on_front", "left_saturation", "supply_scale", "temperature_c", SUPPLY),
}
_RESERVED = {*_COLUMNS, TEMPERATURE, "temp", "temper", "supply", "time", "hertz"}


class _Parameter(OwnValue):
    value: float
    integer: StrictBool = False

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.integer and any(each % 1 for each in (self.value, *(self.range or ()))):
            raise ValueError("with integer = true, write whole numbers")
        return self


class _Bench(Parameters):
    file: Path
    measures: Path | None = None
    temperature_c: float | None = Field(None, ge=-273, le=1000)
    time_limit_s: float = Field(600.0, gt=0, le=1e6)


class _Objectives(Parameters):
    minimize: tuple[str, ...] = ()
    maximize: tuple[str, ...] = ()
    sampler: SamplerName = "surrogate"
    corners: Literal["typical", "worst", "all"] = "typical"


class _Signoff(Parameters):
    supply_tolerance: float = Field(default=0.1, ge=0, le=0.5)
    temperatures_c: tuple[float, ...] = Field(default=(10.0, 45.0), min_length=1, max_length=10)


class CircuitTable(Parameters):
    netlist: Path
    process: str = "gf180mcu"
    supply_v: float = Field(gt=0, le=1000)
    temperature_c: float = Field(27.0, ge=-273, le=1000)
    parameters: dict[str, _Parameter] = {}
    bench: tuple[_Bench, ...] = Field(min_length=1, max_length=100)
    limits: dict[str, Limit] = {}
    objectives: _Objectives = _Objectives()
    signoff: _Signoff = _Signoff()

    @field_validator("parameters", mode="before")
    @classmethod
    def _as_ngspice_names_them(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        found = {}
        for name, entry in given.items():
            if not re.fullmatch(r"[A-Za-z_]\w*", name, re.A) or name.lower() in _RESERVED:
                raise ValueError(f"{name!r} cannot be a parameter's name. Choose another")
            if name.lower() in found:
                raise ValueError(f"{name} is given twice, in other letter case. Give it once")
            found[name.lower()] = entry if isinstance(entry, Mapping) else {"value": entry}
        return found


@dataclass(frozen=True, eq=False)
class CircuitFile:
    """`notes` say where the tool's text took the place of the user's."""

    path: Path
    given: CircuitTable
    benches: Benches
    uses_supply: bool
    notes: Sequence[str]

    @property
    def name(self) -> str:
        return self.given.netlist.stem

    @property
    def nominal(self) -> Surroundings:
        return Surroundings(self.benches.pdk.corners[0], temperature_c=self.given.temperature_c)

    @property
    def values(self) -> dict[str, float]:
        parameters = self.given.parameters.items()
        return {name: int(each.value) if each.integer else each.value for name, each in parameters}

    @property
    def declarations(self) -> dict[str, Declaration]:
        """A range is the search's. A sweep may leave it."""
        return {
            name: Declaration(
                f"Of {self.path.name}, where it is {each.value:g}",
                low=-_LARGEST,
                high=_LARGEST,
                search=each.range and tuple(map(int if each.integer else float, each.range)),
                log=bool(each.log),
            )
            for name, each in self.given.parameters.items()
        }

    @property
    def limits(self) -> dict[str, Limit]:
        return self.named(self.given.limits)

    def named(self, limits: Mapping[str, Limit]) -> dict[str, Limit]:
        return {self.key(k): x for k, x in limits.items() if (x.min, x.max) != (None, None)}

    def key(self, figure: str) -> str:
        """A figure's column, which must not be another's."""
        name = figure_name(figure)
        return f"measured_{name}" if name in _COLUMNS or name in self.given.parameters else name

    def measure(self, values: Mapping[str, float], at: Surroundings) -> Measurement:
        measured = self.benches.measure({**self.values, **values}, at)
        if not measured.figures and not measured.failures and not measured.curves:
            raise InputError(f"{self.path}: its benches give no figure. Add a .meas or a print.")
        return replace(
            measured,
            figures={self.key(name): value for name, value in measured.figures.items()},
            failures={self.key(name): cause for name, cause in measured.failures.items()},
        )

    def require_figures(self, keys: Collection[str]) -> list[str]:
        """Returns all that the benches give, which only a run shows."""
        measured = self.measure({}, self.nominal)
        known = [*measured.figures, *measured.failures]
        for key in (each for each in keys if each not in known):
            near = suggest(key, known[:39]) if known else "Add a .meas or a print for it."
            raise InputError(f"{self.path}: no bench gives a figure called {key}. {near}")
        return known

    def about(self) -> dict[str, Any]:
        """For a summary."""
        return {
            "design": self.name,
            "circuit": str(self.path),
            "process": self.benches.pdk.name,
            "supply_v": self.given.supply_v,
            "parameters": self.values,
            "notes": list(self.notes),
        }

    def table(self, values: Mapping[str, float], folder: Path) -> dict[str, Any]:
        """The same file with other values, as it must be written in `folder`."""

        def located(name: str) -> str:
            return os.path.relpath((self.path.parent / name).resolve(), folder.resolve())

        table = self.given.model_dump(mode="json", exclude_unset=True)
        table["netlist"] = located(table["netlist"])
        if self.given.process.lower() not in PROCESS_NAMES:
            table["process"] = located(self.given.process)
        for bench in table["bench"]:
            bench |= {key: located(bench[key]) for key in ("file", "measures") if key in bench}
        for name, value in values.items():
            table["parameters"][name]["value"] = value
        return {"format_version": FORMAT_VERSION, **table}


def is_circuit_file(given: object) -> bool:
    """As against a design or a study, neither of which has these keys."""
    if not isinstance(given, str | Path) or not Path(given).is_file():
        return False
    return bool(read_toml(Path(given)).keys() & {"netlist", "bench"})


def refuse_with_circuit(path: str | Path, **arguments: object) -> None:
    for name in (name for name, value in arguments.items() if value is not None):
        raise InputError(f"{path} is a circuit file, to which {name} does not apply. Leave it out.")


def load_circuit(path: str | Path) -> CircuitFile:
    path = Path(path)
    table = without_version(read_toml(path), FORMAT_VERSION, str(path))
    given, folder = validate(CircuitTable, table, str(path)), path.parent
    pdk = find_pdk(given.process, folder)
    if not pdk.is_named:
        check_models(pdk.models[pdk.capacitor_corners[0]], folder / given.process)
    assembler = Assembler(folder / given.netlist, pdk.is_model_file, given.parameters)
    decks = assembler.decks(_bench_files(given.bench, folder))
    for name in (each for each in given.parameters if each not in assembler.used):
        near = suggest(name, sorted(assembler.used - {SUPPLY})[:39]) * bool(
            assembler.used - {SUPPLY}
        )
        raise InputError(
            f"{path}: neither the netlist nor a bench uses parameters.{name}. "
            f"Write {{{name}}} where it belongs, or remove it. {near}".strip()
        )
    notes = list(dict.fromkeys(assembler.notes))
    if SUPPLY not in assembler.used:
        notes.append("No bench uses {supply_v}, so the supply is not varied.")
    benches = Benches(decks, pdk, given.supply_v)
    return CircuitFile(path, given, benches, SUPPLY in assembler.used, notes)


def _bench_files(benches: Sequence[_Bench], folder: Path) -> list[BenchFile]:
    stems = [re.sub(r"\W+", "_", each.file.stem.lower(), flags=re.A) for each in benches]
    return [
        BenchFile(
            stem if stems.count(stem) == 1 else f"{stem}{number}",
            folder / each.file,
            each.measures and folder / each.measures,
            each.temperature_c,
            each.time_limit_s,
        )
        for number, (stem, each) in enumerate(zip(stems, benches, strict=True), 1)
    ]
