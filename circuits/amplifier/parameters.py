"""What a designer chooses in the amplifier."""

from typing import Literal

from circuits.parameters import Parameters, parameter


class AmplifierParameters(Parameters):
    reference_current_a: float = parameter(
        10e-9,
        "The one reference current that all others mirror",
        unit="A",
        low=2e-9,
        high=20e-9,
        search=(2e-9, 20e-9),
        log=True,
    )
    lna_topology: Literal["resistor-load", "current-reuse", "wide-range"] = parameter(
        "resistor-load",
        "The LNA's input stage: an NMOS pair with resistors, or with a PMOS pair in its current, "
        "or the two pairs on 3.3 V with an automatic reset",
        search=("resistor-load", "current-reuse", "wide-range"),
    )
    lna_current_a: float = parameter(
        240e-9,
        "Tail current of the LNA's input pair",
        unit="A",
        low=4e-9,
        high=3e-6,
        search=(4e-9, 600e-9),
        log=True,
    )
    lna_input_width_m: float = parameter(
        2500e-6,
        "Width of each input transistor",
        unit="m",
        low=20e-6,
        high=10e-3,
        search=(100e-6, 4000e-6),
        log=True,
    )
    lna_input_length_m: float = parameter(
        1.8e-6,
        "Length of each input transistor",
        unit="m",
        low=0.35e-6,
        high=10e-6,
        search=(0.5e-6, 4e-6),
        log=True,
    )
    lna_input_capacitance_f: float = parameter(
        60e-12,
        "Each of the LNA's two input capacitors",
        unit="F",
        low=4e-12,
        high=300e-12,
        search=(8e-12, 160e-12),
        log=True,
    )
    lna_gain: float = parameter(
        16.0, "LNA gain: input over feedback capacitance", low=8, high=50, search=(10.0, 30.0)
    )
    pga_gain: float = parameter(
        2.3,
        "The lowest of the PGA's four gains; the buffer doubles it",
        low=1,
        high=8,
        search=(1.2, 4.0),
    )
    pga_setting: int = parameter(
        0,
        "Which gain the PGA is set to: 1, 1.6, 2.5 or 4 times the lowest",
        low=0,
        high=3,
    )
    pga_capacitance_f: float = parameter(
        10e-12,
        "The PGA's feedback capacitance at its lowest gain",
        unit="F",
        low=1e-12,
        high=50e-12,
        search=(1e-12, 20e-12),
        log=True,
    )
    pga_current_a: float = parameter(
        40e-9,
        "Tail current of the PGA",
        unit="A",
        low=4e-9,
        high=300e-9,
        search=(4e-9, 60e-9),
        log=True,
    )
    buffer_current_a: float = parameter(
        120e-9,
        "Class-A output current of the ADC's driver",
        unit="A",
        low=10e-9,
        high=1e-6,
        search=(10e-9, 200e-9),
        log=True,
    )
    buffer_resistance_ohm: float = parameter(
        40e6,
        "The buffer's feedback resistor",
        unit="Ω",
        low=10e6,
        high=200e6,
        search=(20e6, 200e6),
        log=True,
    )
    high_pass_hz: float = parameter(
        0.3,
        "Lower -3 dB corner that the pseudo-resistors are sized and trimmed for",
        unit="Hz",
        low=0.03,
        high=5,
        search=(0.03, 2.0),
        log=True,
    )
    low_pass_hz: float = parameter(
        100.0,
        "Upper -3 dB corner that the buffer is sized and trimmed for",
        unit="Hz",
        low=20,
        high=250,
        search=(20.0, 160.0),
        log=True,
    )
    lead_off: Literal["none", "current"] = parameter(
        "none",
        "Whether a small current into each electrode tells when one has come off",
        search=("none", "current"),
    )

    @property
    def is_wide_range(self) -> bool:
        return self.lna_topology == "wide-range"
