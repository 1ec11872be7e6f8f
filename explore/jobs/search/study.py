"""A study: the design to start from, what to vary, what to aim at and the limits to keep."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from behavioral.digital.qrs_parameters import MIN_RATE_HZ
from circuits.errors import InputError
from circuits.files import read_toml
from circuits.parameters import Parameters
from circuits.validation import suggest, validate, without_version
from explore.chip.evaluation import Accuracy
from explore.design.circuit_file import MAX_OBJECTIVES, SamplerName
from explore.design.design import SHIPPED_DESIGNS, Design, as_design
from explore.design.figures import FIGURES, MORE_IS_BETTER, USE_FIGURES
from explore.design.limits import Limit, limits_from
from explore.jobs.search import structure
from explore.jobs.search.fitting import THRESHOLD, fitted_design
from explore.jobs.search.front import DEFAULT_OBJECTIVES
from explore.jobs.search.robustness import Robustness
from explore.jobs.search.space import Rule, Search

FORMAT_VERSION = 1
NOT_SHIPPED = "no"
_FOLDER = Path(__file__).with_name("studies")
SHIPPED = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))

_Presets = str | Annotated[tuple[str, ...], Field(min_length=1)]


class _StudyFile(Parameters):
    design: str | None = None
    accuracy: Literal["in_use", Accuracy] = "in_use"
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    sampler: SamplerName = "surrogate"
    preset: _Presets = "monitor"
    if_possible: _Presets | None = None
    limits: dict[str, Any] = {}
    robustness: Robustness = Robustness()
    default_ranges: bool = True
    search: dict[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Study(Search):
    """With `accuracy` None, the data decides what it is. `in_use` takes its mean over the uses, and
    has each design fitted. The limits that `if_possible` names count once a trial keeps them all.

    `named` are the keys, limits and parameters that its file did not leave to their defaults.
    `definition` is a shipped study's name and version. `earlier_start` is the name that `design`
    had in the release that began the study, if that name now means another.
    """

    design: Design
    accuracy: Accuracy | None
    in_use: bool
    robustness: Robustness
    if_possible: tuple[str, ...]
    named: Collection[str]
    has_default_ranges: bool
    definition: str
    earlier_start: str = ""

    def without_wishes(self) -> "Study":
        needed = {key: each for key, each in self.limits.items() if key not in self.if_possible}
        return replace(self, limits=needed, if_possible=())

    @property
    def fits_threshold(self) -> bool:
        return THRESHOLD not in self.space and THRESHOLD not in self.named

    def scope(self, key: str) -> Collection[str]:
        return structure.scope_of(key, self.space)

    def parts(self, key: str) -> Mapping[tuple[str, ...], Collection[str]]:
        return structure.parts_of(key, self.space)

    def rules(self) -> Sequence[Rule]:
        return self._rules

    def dead_ends(self) -> Mapping[str, tuple[str, str]]:
        return structure.dead_ends_of(self.design, self.limits, dict(self.space))

    def widest(self, name: str) -> tuple[float | None, float | None]:
        # An ADC on its own can be slower than a detector can follow.
        low, high = super().widest(name)
        return MIN_RATE_HZ if name == "adc.sample_rate_hz" else low, high

    @cached_property
    def _rules(self) -> Sequence[Rule]:
        return list(structure.rules_of(self.design, dict(self.space), self.starting_point()))

    @property
    def has_corners(self) -> bool:
        asked = self.robustness
        return asked.corners != "typical" or asked.dies + asked.hot_dies > 0

    @property
    def sends_scouts(self) -> bool:
        return self.has_corners and self.sampler == "surrogate"

    def value(self, name: str) -> Any:
        return self.design.value(name)

    def columns(self, measured: Collection[str]) -> tuple[Sequence[str], Sequence[str]]:
        return DEFAULT_OBJECTIVES, [*FIGURES, *(USE_FIGURES if self.in_use else ())]

    def design_at(
        self, point: Mapping[str, Any], number: int, fitted: Mapping[str, float] | None = None
    ) -> Design:
        design = self.design.with_values(point).replace(name=f"trial {number}")
        return fitted_design(design, fitted or {})


def study_path(study: str | Path) -> Path:
    if isinstance(study, str) and study in SHIPPED:
        return _FOLDER / f"{study}.toml"
    if not Path(study).suffix and not Path(study).is_file():
        raise InputError(f"{study}: no such study or file. {suggest(str(study), SHIPPED)}")
    return Path(study)


def load_study(study: str | Path | None = None, design: Design | None = None) -> Study:
    """A shipped study by its name, or a study file. `design` overrides the file's."""
    origin, path = str(study or "monitor"), study_path(study or "monitor")
    given = validate(_StudyFile, without_version(read_toml(path), FORMAT_VERSION, origin), origin)
    if design is None:
        is_file = given.design is not None and given.design not in SHIPPED_DESIGNS
        design = as_design(path.parent / str(given.design) if is_file else given.design)
    limits = limits_from({"preset": given.preset, "limits": given.limits}, origin)
    wishes = _wishes(given, limits, origin)
    _check_objectives(given.objectives, origin)
    robustness = given.robustness.located(path.parent)
    if robustness.electrodes:
        design = design.with_values({"electrodes.kind": robustness.electrodes})
    design = design.replace(
        limits=given.preset if isinstance(given.preset, str) else given.preset[0]
    )
    in_use, entries = given.accuracy == "in_use", _flattened(given.search)
    named = {design.full_name(key, origin) for key, _ in entries}
    design, space = _space(design, given, origin)
    if in_use and THRESHOLD not in named:
        space.pop(THRESHOLD, None)
    keys = {"in_use" if key == "accuracy" else key for key in given.model_fields_set}
    version = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    return Study(
        name=path.stem,
        objectives=given.objectives,
        maximized=MORE_IS_BETTER,
        sampler=given.sampler,
        limits=limits | wishes,
        space=structure.without_the_idle(design, space, space.keys() - named),
        declarations=design.parameters(),
        design=design,
        accuracy=None if given.accuracy == "in_use" else given.accuracy,
        in_use=in_use,
        robustness=robustness,
        if_possible=tuple(wishes),
        named={*named, *given.limits, *keys},
        has_default_ranges=given.default_ranges,
        definition=f"{path.stem} {version}" if path.parent == _FOLDER else NOT_SHIPPED,
    )


def _wishes(given: _StudyFile, limits: Mapping[str, Limit], origin: str) -> dict[str, Limit]:
    """`if_possible` names some of the study's limits, or sets that add to them."""
    names = [given.if_possible] if isinstance(given.if_possible, str) else given.if_possible or ()
    sets = limits_from({"preset": [name for name in names if name not in limits]}, origin)
    added = {key: each for key, each in sets.items() if key not in {*limits, *given.limits}}
    return added | {name: limits[name] for name in names if name in limits}


def _check_objectives(objectives: tuple[str, ...], origin: str) -> None:
    for key in objectives:
        if key not in FIGURES:
            raise InputError(f"{origin}: objective {key!r} is no figure. {suggest(key, FIGURES)}")
    if not 1 <= len(set(objectives)) == len(objectives) <= MAX_OBJECTIVES:
        raise InputError(f"{origin}: name 1 to {MAX_OBJECTIVES} different figures as objectives.")


def _space(
    design: Design, given: _StudyFile, origin: str
) -> tuple[Design, dict[str, tuple[Any, ...]]]:
    """The design with the values that are held, and the ranges of those that are not."""
    declared = design.parameters()
    space = {name: each.search for name, each in declared.items() if each.search}
    space = {name: _around(span, design.value(name)) for name, span in space.items()}
    space = space if given.default_ranges else {}
    for key, entry in _flattened(given.search):
        name = design.full_name(key, origin)
        if not isinstance(entry, list):
            design = design.with_values({name: entry}, origin)
            space.pop(name, None)
            continue
        ready = structure.ready_for(design, name)
        span = tuple(ready.with_values({name: each}, origin).value(name) for each in entry)
        if not span or not (declared[name].low is None or (len(span) == 2 and span[0] < span[1])):
            raise InputError(
                f"{origin}: search.{name} = {entry} is no range. "
                "Write [low, high], a list of choices, or one value to hold it there."
            )
        space[name] = tuple(dict.fromkeys(span))
    return design, space


def _around(span: tuple[Any, ...], start: Any) -> tuple[Any, ...]:
    """A default range, widened to hold the design that the search starts from."""
    if isinstance(start, str | bool):
        return tuple(dict.fromkeys((*span, start)))
    return min(span[0], start), max(span[1], start)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    entries = []
    for key, value in table.items():
        is_table = isinstance(value, dict)
        entries += _flattened(value, f"{prefix}{key}.") if is_table else [(prefix + key, value)]
    return entries
