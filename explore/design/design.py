"""A design: every choice that makes a chip, and its TOML file."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Self, get_args

import tomli_w
from pydantic import Field, field_validator, model_validator

from behavioral.algorithms import AlgorithmParameters, Algorithms
from behavioral.analog.electrodes import ElectrodeParameters
from behavioral.controller import ClassifierParameters
from behavioral.digital.control_unit import ControlParameters
from behavioral.digital.own_methods import FuzzyClassifier
from behavioral.digital.qrs import QrsParameters
from behavioral.link.host import host_cost
from behavioral.link.parameters import SystemParameters
from behavioral.link.parts import PartFigures
from behavioral.reference.fuzzy import Program
from circuits.adc import AdcParameters
from circuits.amplifier import AmplifierParameters
from circuits.assumptions import Assumptions
from circuits.cells import DigitalParameters
from circuits.errors import InputError
from circuits.files import read_toml, write_atomically
from circuits.fuzzy import FuzzyParameters
from circuits.oscillator import OscillatorParameters
from circuits.parameters import Declaration, Parameters
from circuits.spice.replacements import OwnParameter, declared_as, own_parameters, read_replacement
from circuits.supply import SupplyParameters
from circuits.validation import suggest, validate, without_version
from explore.design.limits import SHIPPED as SHIPPED_LIMITS
from explore.design.methods import reference
from explore.design.own import OWN, OwnValues, own_declarations, own_from_table, own_to_table
from explore.design.programs import (
    load_program,
    program_from_table,
    program_to_table,
    shipped_programs,
)

FORMAT_VERSION = 1
_FOLDER = Path(__file__).with_name("designs")
SHIPPED_DESIGNS = ("shipped", *sorted(path.stem for path in _FOLDER.glob("*.toml")))


class Programs(Parameters):
    beat: Program = Field(default_factory=lambda: load_program("beat"))
    state: Program = Field(default_factory=lambda: load_program("state"))

    @field_validator("beat")
    @classmethod
    def _labels_beats(cls, program: Program) -> Program:
        if set(program.classes) != {"N", "S", "V"}:
            raise ValueError("a beat program's classes must be N, S and V, in any order")
        return program


class CircuitFiles(Parameters):
    """A user's own process file, and `.spice` files that replace shipped subcircuits."""

    process: Path | None = None
    subcircuits: tuple[Path, ...] = ()


class Design(Parameters):
    """Every choice that makes a chip, frozen and validated. `Design()` is the shipped one.

    Its parameters are in SI units, and are named `section.name`.

    Examples:
        >>> Design.load("low-power").with_values({"adc.bits": 10}).save("mine.toml")
        >>> Design.load("mine.toml").value("adc.bits")
        10
    """

    name: str = Field(default="shipped", min_length=1, max_length=200)
    # What sign-off holds it to, unless told otherwise.
    limits: str = "monitor"
    amplifier: AmplifierParameters = AmplifierParameters()
    adc: AdcParameters = AdcParameters()
    digital: DigitalParameters = DigitalParameters()
    algorithms: AlgorithmParameters = AlgorithmParameters()
    qrs: QrsParameters = QrsParameters()
    classifier: ClassifierParameters = ClassifierParameters()
    fuzzy: FuzzyParameters = FuzzyParameters()
    control: ControlParameters = ControlParameters()
    oscillator: OscillatorParameters = OscillatorParameters()
    supply: SupplyParameters = SupplyParameters()
    electrodes: ElectrodeParameters = ElectrodeParameters()
    system: SystemParameters = SystemParameters()
    assumptions: Assumptions = Assumptions()
    parts: PartFigures = PartFigures()
    circuits: CircuitFiles = CircuitFiles()
    programs: Programs = Field(default_factory=Programs)
    # Values for the parameters that the user's own subcircuits define.
    own: OwnValues = ()

    @field_validator("own", mode="before")
    @classmethod
    def _takes_a_table(cls, own: Any) -> Any:
        return own if isinstance(own, tuple) else own_from_table(own)

    @field_validator("limits")
    @classmethod
    def _names_shipped_limits(cls, name: str) -> str:
        if name not in SHIPPED_LIMITS:
            raise ValueError(f"no such limits. {suggest(name, SHIPPED_LIMITS)}")
        return name

    @model_validator(mode="after")
    def _algorithms_can_run(self) -> Self:
        methods = self.methods()
        if fault := methods.fault():
            raise ValueError(fault)
        if (load := methods.host_load) and not (cost := host_cost(load, self.parts)).fits:
            names = " and ".join(f"algorithms.{x}_runs_on" for x in methods.workloads("host"))
            raise ValueError(
                f"{names} = 'host' is too much for it: {cost.ram_bytes:.0f} bytes of RAM and "
                f"{cost.duty_cycle:.0%} of its cycles. Use 'chip', or raise parts.host_ram_bytes "
                "or parts.host_clock_hz"
            )
        return self

    @model_validator(mode="after")
    def _cell_can_feed_it(self) -> Self:
        needs = self.digital.supply_v, self.classifier.controller == "analog", self.system.battery
        if self.supply.source == "cell" and needs != (1.0, False, "coin"):
            raise ValueError(
                "supply.source = 'cell' gives only 1 V, from a coin cell. Set digital.supply_v = "
                "1, classifier.controller = 'digital' or 'none', and system.battery = 'coin'"
            )
        return self

    def methods(self) -> Algorithms:
        return Algorithms(
            self.algorithms,
            self.qrs,
            FuzzyClassifier(
                self.programs.beat, self.classifier.digital_bits, self.classifier.template_sizes
            ),
            self.classifier.controller != "none",
            self.adc.sample_rate_hz,
            self.assumptions.beat_rate_hz,
            self.control.fifo_words,
            reference,
        )

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a design. What a file leaves out is as in `Design()`.

        Args:
            path: A TOML file, or a design's name, such as "low-power".

        Raises:
            InputError: There is no such design, or a value in it is unknown or out of range.
        """
        if path == "shipped":
            return cls()
        path = _FOLDER / f"{path}.toml" if path in SHIPPED_DESIGNS else Path(path)
        if not path.suffix and not path.exists():
            names = ", ".join(SHIPPED_DESIGNS)
            raise InputError(f"{path}: no such design or file. The named designs are {names}.")
        table = without_version(read_toml(path), FORMAT_VERSION, str(path))
        table.setdefault("name", path.stem)
        if isinstance(programs := table.get("programs"), dict):
            table["programs"] = {key: _program(value, path) for key, value in programs.items()}
        design = validate(cls, table, str(path))
        files = design.circuits
        located = CircuitFiles(
            process=files.process and (path.parent / files.process).resolve(),
            subcircuits=tuple((path.parent / each).resolve() for each in files.subcircuits),
        )
        design = design.replace(circuits=located)
        if design.own:
            known = design._own_parameters()
            for name, _ in design.own:
                declared_as(name, known, str(path))
        return design

    def save(self, path: str | Path) -> None:
        """Write every value, programs included, so that the file outlives changes of default.

        Args:
            path: The TOML file to write.
        """
        path = Path(path)
        write_atomically(path, tomli_w.dumps(self.table(path.parent)))

    def table(self, folder: Path | None = None) -> dict[str, Any]:
        """The contents of this design's file, were it in `folder`."""

        def located(file: Path) -> str:
            return os.path.relpath(file, folder.resolve()) if folder else str(file)

        files: dict[str, Any] = {"subcircuits": list(map(located, self.circuits.subcircuits))}
        if self.circuits.process:
            files["process"] = located(self.circuits.process)
        return {
            "format_version": FORMAT_VERSION,
            **self.model_dump(exclude={"programs", "circuits", OWN}),
            "circuits": files,
            **({OWN: own_to_table(self.own)} if self.own else {}),
            "programs": {name: program_to_table(each) for name, each in self.programs},
        }

    @property
    def own_values(self) -> tuple[tuple[str, float], ...]:
        """What this design sets of its own subcircuits' parameters."""
        return tuple((name, each.value) for name, each in self.own if each.value is not None)

    def parameters(self) -> dict[str, Declaration]:
        """Every parameter's description and range, with those of the design's own subcircuits.

        Raises:
            InputError: One of the design's netlists cannot be read.
        """
        return DECLARATIONS | own_declarations(self._own_parameters(), self.own)

    def _own_parameters(self) -> dict[str, OwnParameter]:
        return own_parameters(tuple(map(read_replacement, self.circuits.subcircuits)))

    def full_name(self, name: str, origin: str = "design") -> str:
        """`section.name` for a parameter.

        Args:
            name: Such as "bits", or "w_in" for the user's own "own.w_in".
            origin: What an error names as the source of the name.

        Raises:
            InputError: There is no such parameter.
        """
        section, _, key = name.lower().partition(".")
        if section == OWN and key in dict(self.own):
            return name.lower()
        if name in DECLARATIONS or not self.circuits.subcircuits:
            return full_name(name, origin)
        return full_name(name.lower(), origin, self.parameters())

    def value(self, name: str) -> Any:
        """One parameter's value.

        Args:
            name: Such as "adc.bits". The section may be left out where that is unambiguous.

        Raises:
            InputError: There is no such parameter.
        """
        section, _, key = self.full_name(name).partition(".")
        if section != OWN:
            return getattr(getattr(self, section), key)
        value = dict(self.own_values).get(key)
        if isinstance(value, float) and value % 1:
            return value
        declared = declared_as(key, self._own_parameters())
        value = declared.default if value is None else value
        return int(value) if declared.is_count else value

    def with_values(self, values: Mapping[str, Any], origin: str = "design") -> Self:
        """A copy with parameters changed.

        Args:
            values: Such as `{"adc.bits": 10}`.
            origin: What an error names as the source of the values.

        Raises:
            InputError: A name is unknown, or a value is out of range.
        """
        table: dict[str, Any] = dict(self)
        for name, value in values.items():
            section, _, key = self.full_name(name, origin).partition(".")
            if section == OWN:
                own = dict(table[OWN])
                table[OWN] = own | {key: {**dict(own.get(key, ())), "value": value}}
            else:
                table[section] = {**dict(table[section]), key: value}
        return validate(type(self), table, origin)


def _program(entry: Any, design_file: Path) -> Program:
    if isinstance(entry, dict):
        return program_from_table(entry, str(design_file))
    return load_program(entry if entry in shipped_programs() else design_file.parent / str(entry))


# Every parameter of a design, as `section.name`.
DECLARATIONS: dict[str, Declaration] = {
    f"{section}.{name}": declaration
    for section, field in Design.model_fields.items()
    if isinstance(field.default, Parameters)
    for name, declaration in field.default.declarations()
}


def choices_of(name: str) -> tuple[Any, ...]:
    """The values of a parameter that has a fixed few."""
    section, _, key = name.partition(".")
    annotation = Design.model_fields[section].default.__class__.model_fields[key].annotation
    return (False, True) if annotation is bool else get_args(annotation)


def full_name(name: str, origin: str = "design", known: Collection[str] = DECLARATIONS) -> str:
    """`section.name` for a parameter, whose section may be left out."""
    if name in known:
        return name
    matches = [each for each in known if name == each.partition(".")[2]]
    if len(matches) > 1:
        raise InputError(f"{origin}: {name!r} is ambiguous. Write {' or '.join(matches)}.")
    if not matches:
        raise InputError(f"{origin}: unknown parameter {name!r}. {suggest(name, known)}")
    return matches[0]


def as_design(design: "Design | str | Path | None") -> Design:
    """A design from any of the ways in which the public functions take one."""
    if design is None:
        return Design()
    return design if isinstance(design, Design) else Design.load(design)
