"""A pair of skin electrodes: each a resistance and a capacitance, with noise, offset and motion."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.constants import Boltzmann, elementary_charge, zero_Celsius

from circuits.amplifier.measure import NOISE_BAND_HZ
from circuits.parameters import Parameters, parameter
from circuits.spice import Conditions


class ElectrodeParameters(Parameters):
    kind: Literal["wet", "dry", "textile"] = parameter(
        "wet", "The electrodes; their figures are assumptions"
    )
    mains_hz: Literal[50, 60] = parameter(60, "Mains frequency", unit="Hz")


@dataclass(frozen=True)
class Electrodes:
    resistance_ohm: float
    capacitance_f: float
    excess_noise_vrms: float
    offset_v: float
    imbalance: float
    mains_hz: float
    mains_v: float
    temperature_c: float
    lead_current_a: float = 0.0
    motion_vrms: float = 0.0

    @classmethod
    def assumed(
        cls, parameters: ElectrodeParameters, conditions: Conditions, lead_current_a: float = 0.0
    ) -> "Electrodes":
        """`lead_current_a` flows through each of them, to tell when one is off."""
        assumed = conditions.assumptions
        figures = ("resistance_ohm", "capacitance_f", "noise_vrms", "offset_v")
        ohm, farads, noise, offset = (getattr(assumed, f"{parameters.kind}_{x}") for x in figures)
        return cls(
            ohm,
            farads,
            noise,
            offset + np.copysign(lead_current_a * ohm * assumed.electrode_imbalance, offset),
            assumed.electrode_imbalance,
            parameters.mains_hz,
            assumed.mains_common_mode_v,
            conditions.temperature_c,
            lead_current_a,
            getattr(assumed, f"{parameters.kind}_motion_vrms"),
        )

    @property
    def pole_hz(self) -> float:
        return 1 / (2 * np.pi * self.resistance_ohm * self.capacitance_f)

    def impedance(self, hz: np.ndarray) -> np.ndarray:
        """Of one electrode."""
        return self.resistance_ohm / (1 + 1j * hz / self.pole_hz)

    def noise_density(self, hz: np.ndarray) -> np.ndarray:
        """Of the pair, in V/√Hz: thermal and 1/f noise, and the current's shot noise."""
        kelvin = self.temperature_c + zero_Celsius
        thermal = 2 * 4 * Boltzmann * kelvin * self.impedance(hz).real
        excess = self.excess_noise_vrms**2 / np.log(NOISE_BAND_HZ[1] / NOISE_BAND_HZ[0]) / hz
        shot = 2 * 2 * elementary_charge * self.lead_current_a * np.abs(self.impedance(hz)) ** 2
        return np.sqrt(thermal + excess + shot)
