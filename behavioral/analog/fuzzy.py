"""The analog fuzzy chip with a program on its pins: what it decides, and what that costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from behavioral.analog.fuzzy_calibration import calibrate, edges_of
from behavioral.analog.fuzzy_model import ChipModel, fit_model
from behavioral.digital.cost import Logic
from behavioral.reference.fuzzy import INDEX_SPAN, Program, memberships
from circuits.errors import InputError
from circuits.fuzzy import FuzzyParameters
from circuits.fuzzy.blocks import measure_blocks
from circuits.fuzzy.dac import READOUT_BIT_S
from circuits.fuzzy.pins import INPUT_LOW, INPUT_PINS, INPUT_SPAN, Dac, dac_of
from circuits.fuzzy.power import DecisionCost, measure_cost
from circuits.reuse import without
from circuits.spice import Conditions

# Where no term of an input reaches this, the output settles almost as slowly as the default.
_WEAKEST_COVER = 0.2
_TIMER_BITS = 8


@dataclass(frozen=True, eq=False)
class FuzzyChip:
    """`pins` holds the level of each pin (see `circuits.fuzzy.pins`), after its DAC."""

    parameters: FuzzyParameters
    program: Program
    conditions: Conditions
    model: ChipModel
    pins: Mapping[str, float]

    def dac(self, pin: str) -> Dac:
        return dac_of(pin, self.parameters.dac_bits)

    def input_codes(self, x1: ArrayLike, x2: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The codes of the two input DACs, for inputs in the program's units."""
        codes = []
        for variable, x in zip(self.program.inputs, np.broadcast_arrays(x1, x2), strict=True):
            share = variable.normalised(x)
            if np.isnan(share).any():
                raise InputError(
                    f"The fuzzy chip's {variable.name} holds NaN. Leave those values out."
                )
            codes.append(self.dac("x1").code(INPUT_LOW + share * INPUT_SPAN))
        return codes[0], codes[1]

    def read_out(self, level: ArrayLike) -> np.ndarray:
        """The index, 0 to 2, that the read-out makes of the output's level."""
        return self.dac("out").nearest(level) * INDEX_SPAN

    def infer(self, x1: ArrayLike, x2: ArrayLike) -> np.ndarray:
        """The index for inputs in the program's units, through input DACs and read-out."""
        first, second = self.input_codes(x1, x2)
        level = self.model.output(self.pins, *self._gates_v, rows=(first.ravel(), second.ravel()))
        return self.read_out(level).reshape(np.shape(first))

    @cached_property
    def _gates_v(self) -> list[np.ndarray]:
        dac = self.dac("x1")
        levels = dac.level(np.arange(dac.top_code + 1))
        return [self.model.gates_v(which, self.pins, levels) for which in (0, 1)]

    @cached_property
    def cost(self) -> DecisionCost:
        """Measured when first asked for, on a die without mismatch, which hardly changes it."""
        cover = min(
            memberships(each, np.linspace(each.low, each.high, 2001)).max(axis=0).min()
            for each in self.program.inputs
        )
        without_mismatch = self.conditions.replace(die=None)
        return measure_cost(self.parameters, without_mismatch, bool(cover >= _WEAKEST_COVER))

    @property
    def wake_time_s(self) -> float:
        return self.cost.wake_time_s

    @property
    def energy_per_decision_j(self) -> float:
        return self.cost.energy_j

    @property
    def standby_power_w(self) -> float:
        return self.cost.standby_power_w

    @property
    def area_m2(self) -> float:
        return self.cost.area_m2

    def logic(self, decisions_hz: float) -> Logic:
        """Pin registers, the read-out's register and the wake-up timer.

        Their shifters rise to 3.3 V. The read-out's decision comes down through a plain gate.
        """
        held = sum(self.dac(pin).bits for pin in self.pins)
        inputs = sum(self.dac(pin).bits for pin in INPUT_PINS)
        result = self.dac("out").bits
        ticks = self.wake_time_s / READOUT_BIT_S
        # A ripple counter clocks two flip-flops a tick; the read-out has a result and a sequencer.
        clocks = inputs + 2 * ticks + 2 * result**2
        return Logic(
            flip_flops=held + inputs + 2 * result + _TIMER_BITS,
            gates=4 * result + _TIMER_BITS + 1,
            level_shifters=held + inputs + result + 1,
            flip_flop_clocks_hz=decisions_hz * clocks,
            gate_uses_hz=decisions_hz * (5 * result + ticks),
            level_shifts_hz=decisions_hz * (held + inputs + 2 * result + 2),
        )


def measure_model(parameters: FuzzyParameters, conditions: Conditions) -> ChipModel:
    # The pins that have ladders are gates, so at rest the ladders change nothing.
    return _fitted_model(without(parameters, "dac_bits", "dac_resistance_ohm"), conditions)


@lru_cache(maxsize=64)
def _fitted_model(parameters: FuzzyParameters, conditions: Conditions) -> ChipModel:
    return fit_model(measure_blocks(parameters, conditions))


@lru_cache(maxsize=128)
def build_fuzzy_chip(
    parameters: FuzzyParameters,
    program: Program,
    conditions: Conditions,
    calibrated_at: Conditions | None = None,
) -> FuzzyChip:
    """The chip at `conditions`, with pins calibrated at `calibrated_at` (by default the same).

    Raises `InputError` for a program that the circuit cannot realise, before simulating.
    """
    edges_of(program)
    tested = measure_model(parameters, calibrated_at or conditions)
    pins = calibrate(tested, program, parameters.dac_bits)
    return FuzzyChip(parameters, program, conditions, measure_model(parameters, conditions), pins)
