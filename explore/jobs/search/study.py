"""A study: the design to start from, what to vary, what to aim at and the limits to keep."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from circuits.errors import InputError
from circuits.files import read_toml
from circuits.parameters import Parameters
from circuits.validation import suggest, validate, without_version
from explore.chip.evaluation import Accuracy
from explore.design.circuit_file import MAX_OBJECTIVES, SamplerName
from explore.design.design import SHIPPED_DESIGNS, Design, as_design
from explore.design.figures import FIGURES, MORE_IS_BETTER
from explore.design.limits import limits_from
from explore.jobs.search.front import DEFAULT_OBJECTIVES
from explore.jobs.search.robustness import Robustness
from explore.jobs.search.space import Search

FORMAT_VERSION = 1
_FOLDER = Path(__file__).with_name("studies")
SHIPPED = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))

_CLASSIFIERS_OWN = {
    f"classifier.{name}" for name in ("hrv", "templates", "template_points", "template_bits")
}


class _StudyFile(Parameters):
    design: str | None = None
    accuracy: Accuracy | None = None
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    sampler: SamplerName = "tpe-mutation"
    preset: str | Annotated[tuple[str, ...], Field(min_length=1)] = "monitor"
    limits: dict[str, Any] = {}
    robustness: Robustness = Robustness()
    default_ranges: bool = True
    search: dict[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Study(Search):
    """With `accuracy` None, the data decides what it is. `defaulted` names the ranges that the
    study's file left to their defaults.
    """

    design: Design
    accuracy: Accuracy | None
    robustness: Robustness
    defaulted: Collection[str] = ()

    def in_stored_space(self, stored: Mapping[str, Sequence[Any]]) -> "Study":
        """With the default ranges that it was begun with, which an upgrade may have moved
        or added to."""
        kept = {name: tuple(stored[name]) for name in self.defaulted if name in stored}
        space = {x: y for x, y in self.space.items() if x in stored or x not in self.defaulted}
        return replace(self, space=space | kept)

    @property
    def has_corners(self) -> bool:
        return self.robustness.corners != "typical" or self.robustness.dies > 0

    def value(self, name: str) -> Any:
        return self.design.value(name)

    def columns(self, measured: Collection[str]) -> tuple[Sequence[str], Sequence[str]]:
        return DEFAULT_OBJECTIVES, list(FIGURES)

    def design_at(self, point: Mapping[str, Any], number: int) -> Design:
        return self.design.with_values(point).replace(name=f"trial {number}")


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
    _check_objectives(given.objectives, origin)
    robustness = given.robustness.located(path.parent)
    if robustness.electrodes:
        design = design.with_values({"electrodes.kind": robustness.electrodes})
    design = design.replace(
        limits=given.preset if isinstance(given.preset, str) else given.preset[0]
    )
    design, space = _space(design, given, origin)
    return Study(
        name=path.stem,
        objectives=given.objectives,
        maximized=MORE_IS_BETTER,
        sampler=given.sampler,
        limits=limits,
        space=space,
        declarations=design.parameters(),
        design=design,
        accuracy=given.accuracy,
        robustness=robustness,
        defaulted=space.keys() - {design.full_name(key) for key, _ in _flattened(given.search)},
    )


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
    if design.supply.source == "cell":
        del space["digital.supply_v"]
    space = space if given.default_ranges else {}
    for key, entry in _flattened(given.search):
        name = design.full_name(key, origin)
        if not isinstance(entry, list):
            design = design.with_values({name: entry}, origin)
            space.pop(name, None)
            continue
        span = tuple(design.with_values({name: each}, origin).value(name) for each in entry)
        if not span or not (declared[name].low is None or (len(span) == 2 and span[0] < span[1])):
            raise InputError(
                f"{origin}: search.{name} = {entry} is no range. "
                "Write [low, high], a list of choices, or one value to hold it there."
            )
        space[name] = tuple(dict.fromkeys(span))
    controllers = space.get("classifier.controller", (design.classifier.controller,))
    if "analog" not in controllers:
        space = {name: span for name, span in space.items() if not name.startswith("fuzzy.")}
    if controllers == ("none",):
        space = {name: span for name, span in space.items() if name not in _CLASSIFIERS_OWN}
    return design, space


def _around(span: tuple[Any, ...], start: Any) -> tuple[Any, ...]:
    """A default range, widened to hold the design that the search starts from."""
    if isinstance(start, str):
        return tuple(dict.fromkeys((*span, start)))
    return min(span[0], start), max(span[1], start)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> list[tuple[str, Any]]:
    entries = []
    for key, value in table.items():
        is_table = isinstance(value, dict)
        entries += _flattened(value, f"{prefix}{key}.") if is_table else [(prefix + key, value)]
    return entries
