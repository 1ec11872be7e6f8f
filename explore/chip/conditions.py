"""The conditions that sign-off visits."""

import itertools
from collections.abc import Sequence
from typing import TypeVar

from circuits.spice import Conditions
from circuits.spice.conditions import Surroundings
from circuits.spice.pdk import Pdk
from circuits.spice.process import Models
from explore.design.circuit_file import CircuitFile

At = TypeVar("At", bound=Surroundings)
SUPPLY_SCALES = (0.9, 1.1)
TEMPERATURES_C = (10.0, 45.0)
_LEAKIEST = ("ff", "low", 1.1, 45.0)
_WORST = (
    ("ss", "low", 0.9, 10.0),  # headroom, gain under offset
    ("ss", "low", 0.9, 45.0),  # the amplifier's noise
    ("ff", "high", 0.9, 45.0),  # input range, the fuzzy chip
    ("fs", "low", 0.9, 10.0),  # the ADC's switch: ENOB
    ("ss", "high", 0.9, 10.0),  # upper corner, the oscillator's start
    ("ff", "high", 1.1, 45.0),  # power, input impedance
    ("sf", "high", 1.1, 10.0),  # waveform error, THD
    ("fs", "low", 0.9, 45.0),  # NEF with current reuse
    _LEAKIEST,  # lower corner
    ("ss", "low", 1.1, 45.0),  # noise with a coarse ADC
)


def corner_conditions(nominal: Conditions, quick: bool) -> list[Conditions]:
    return _crossed(nominal, nominal.process, SUPPLY_SCALES, TEMPERATURES_C, quick)


def circuit_conditions(circuit: CircuitFile, quick: bool) -> list[Surroundings]:
    wanted = circuit.given.signoff
    tolerance = wanted.supply_tolerance * circuit.uses_supply
    scales = sorted({round(1 + sign * tolerance, 9) for sign in (-1, 1)})
    return _crossed(circuit.nominal, circuit.benches.pdk, scales, wanted.temperatures_c, quick)


def _placed(
    nominal: At, process: Models | Pdk, places: Sequence[tuple[str, str, float, float]]
) -> list[At]:
    """Each place is a corner, a capacitor corner, a share of the supply and a temperature."""
    noisiest = nominal.replace(flicker="worst" if process.flicker_parameter else "typical")
    return [
        noisiest.replace(corner=corner, capacitor_corner=c, supply_scale=scale, temperature_c=heat)
        for corner, c, scale, heat in places
    ]


def _crossed(
    nominal: At, process: Models | Pdk, scales: Sequence[float], heats: Sequence[float], quick: bool
) -> list[At]:
    """The nominal condition first, then every crossing of the extremes, at the worst flicker noise.

    The quick set visits each process corner once, at the extremes that hurt it most: slow ones
    cold on a low supply, and fast ones hot on a high one.
    """
    capacitors = [x for x in process.capacitor_corners if x != nominal.capacitor_corner]
    capacitors = capacitors or [nominal.capacitor_corner]
    crossings = list(itertools.product(process.corners, capacitors, scales, heats))
    if quick:
        fast = (capacitors[-1], max(scales), max(heats))
        slow = (capacitors[0], min(scales), min(heats))
        crossings = [
            (corner, *(fast if corner == "ff" else slow))
            for corner in process.corners
            if corner != nominal.corner
        ]
    return [nominal, *_placed(nominal, process, crossings)]


def worst_conditions(nominal: Conditions) -> list[Conditions]:
    """The few of sign-off's conditions at which the shipped circuits' figures are worst.

    A process with other corners than these gets the quick set.
    """
    process = nominal.process
    if not all(x[0] in process.corners and x[1] in process.capacitor_corners for x in _WORST):
        return corner_conditions(nominal, quick=True)[1:]
    return _placed(nominal, process, _WORST)


def leakiest_condition(nominal: Conditions) -> Conditions:
    """Fast and hot, with small capacitors: where held charge drains soonest.

    A process without that corner is as hot, on as high a supply, at its typical one.
    """
    process, (corner, capacitors, scale, heat) = nominal.process, _LEAKIEST
    corner = corner if corner in process.corners else nominal.corner
    capacitors = capacitors if capacitors in process.capacitor_corners else nominal.capacitor_corner
    return _placed(nominal, process, [(corner, capacitors, scale, heat)])[0]


def condition_name(at: Surroundings, nominal: Surroundings | None = None) -> str:
    supply = f"{at.supply_scale:.0%} supply"
    place = f"{at.corner}, {at.capacitor_corner} C, {supply}, {at.temperature_c:g} °C"
    if at.die is None:
        return place
    return f"die {at.die}" + f" at {place}" * (place != condition_name(nominal or Surroundings()))
