"""What a design chooses of its oscillator, and the crystal beside the chip."""

from typing import Literal

from circuits.parameters import Parameters, parameter

_CRYSTAL = "ACT 3 x 8 series watch crystal, datasheet"


class OscillatorParameters(Parameters):
    topology: Literal["crystal", "rc"] = parameter(
        "crystal",
        "A Pierce oscillator for a `crystal`, or a trimmed `rc` one, which ignores the rest",
        search=("crystal", "rc"),
    )
    bias: Literal["fixed", "regulated"] = parameter(
        "fixed",
        "Whether the current stays as at start-up, or falls to what keeps a small swing",
        search=("fixed", "regulated"),
    )
    core_current_a: float = parameter(
        80e-9,
        "Current of the transistor that drives the crystal, at start-up",
        unit="A",
        low=1e-8,
        high=1e-6,
        grid=(8e-8, 1.3e-7, 2e-7),
        log=True,
    )
    feedback_resistance_ohm: float = parameter(
        40e6,
        "Biases that transistor's gate; less is smaller, and damps the crystal more",
        unit="Ω",
        low=5e6,
        high=5e8,
        log=True,
    )
    crystal_load_f: float = parameter(
        6e-12,
        "Load that the crystal is cut for",
        unit="F",
        low=3e-12,
        high=12.5e-12,
        source=_CRYSTAL,
    )
    crystal_resistance_ohm: float = parameter(
        30e3, "Largest motional resistance", unit="Ω", low=5e3, high=2e5, source=_CRYSTAL
    )
    crystal_shunt_f: float = parameter(
        1.8e-12, "Shunt capacitance", unit="F", low=3e-13, high=5e-12, source=_CRYSTAL
    )
    crystal_motional_f: float = parameter(
        3e-15, "Motional capacitance", unit="F", low=5e-16, high=2e-14, source=_CRYSTAL
    )
