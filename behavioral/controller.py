"""The fuzzy controller that makes the chip's decisions, analog or digital, behind one face."""

from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from behavioral.analog.fuzzy import FuzzyChip, build_fuzzy_chip
from behavioral.digital.cost import logic_cost
from behavioral.digital.features import TemplateSizes
from behavioral.reference.fuzzy import Program, infer_fixed
from circuits.cells import CellLibrary
from circuits.cost import Cost
from circuits.fuzzy import FuzzyParameters
from circuits.parameters import Parameters, parameter
from circuits.spice import Conditions


class ClassifierParameters(Parameters):
    controller: Literal["analog", "digital", "none"] = parameter(
        "analog",
        "The fuzzy chip, a fixed-point controller, or none: no states, no beat program",
        search=("analog", "digital", "none"),
    )
    digital_bits: int = parameter(
        8, "Word width of the fixed-point controller", low=4, high=16, search=(4, 10)
    )
    epoch_s: Literal[30, 60] = parameter(30, "Time between state decisions", unit="s")
    hrv: bool = parameter(
        True,
        "Whether the chip follows heart-rate variability and gives states",
        search=(False, True),
    )
    templates: int = parameter(4, "Shapes of beat that are kept", low=2, high=6, search=(2, 6))
    template_points: int = parameter(
        18, "Points of each shape's QRS, 16 ms apart", low=8, high=18, search=(8, 18)
    )
    template_bits: int = parameter(
        12, "Most bits of the signal that beats are measured on", low=7, high=12, search=(7, 12)
    )

    @property
    def template_sizes(self) -> TemplateSizes:
        return TemplateSizes(self.templates, self.template_points, self.template_bits)


class Controller(Protocol):
    def infer(self, program: Program, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        """The output index, 0 to 2, for inputs in the program's units."""


@dataclass(frozen=True)
class AnalogController:
    parameters: FuzzyParameters
    conditions: Conditions
    _chips: dict[Program, FuzzyChip] = field(default_factory=dict, compare=False, repr=False)

    def programmed(self, program: Program) -> FuzzyChip:
        if program not in self._chips:
            at = self.conditions
            self._chips[program] = build_fuzzy_chip(
                self.parameters, program, at, at.on_the_tester()
            )
        return self._chips[program]

    def infer(self, program: Program, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        return self.programmed(program).infer(x1, x2)

    def cost(self, program: Program, decisions_hz: float, cells: CellLibrary) -> Cost:
        """With registers for one program; the host loads the other for its one decision."""
        chip = self.programmed(program)
        analog = Cost(
            decisions_hz * chip.energy_per_decision_j + chip.standby_power_w, chip.area_m2
        )
        logic = chip.logic(decisions_hz)
        return analog + logic_cost(logic, cells.towards_io(), self.conditions.assumptions)


@dataclass(frozen=True)
class DigitalController:
    bits: int

    def infer(self, program: Program, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        return infer_fixed(program, x1, x2, self.bits)
