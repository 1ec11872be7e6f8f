"""What a design chooses of its ADC."""

from typing import Literal

from circuits.parameters import Parameters, parameter

CYCLES_PER_SAMPLE = 64


class AdcParameters(Parameters):
    bits: int = parameter(12, "Resolution", low=6, high=12, search=(6, 12))
    sample_rate_hz: int = parameter(
        256, "Samples a second", unit="Hz", low=64, high=1024, grid=(100, 128, 200, 256)
    )
    switching: Literal["conventional", "split"] = parameter(
        "conventional",
        "How the DAC switches; split divides the largest capacitor, so that no step is undone",
        search=("conventional", "split"),
    )
    sequencer_clock: Literal["free", "gated"] = parameter(
        "free",
        "Whether the bit sequencer's clock runs on or stops while the ADC tracks",
        search=("free", "gated"),
    )
    array: Literal["scaled", "tiled"] = parameter(
        "scaled",
        "Each capacitor `scaled` to its weight, or `tiled` from one that keeps the design rules",
        search=("scaled", "tiled"),
    )
    unit_capacitance_f: float = parameter(
        8e-15,
        "Smallest capacitor of the DAC; the array holds 2**bits of them",
        unit="F",
        low=1e-15,
        high=2e-13,
        grid=(2e-15, 4e-15, 8e-15, 1.6e-14, 3.2e-14),
        log=True,
    )
    driver_load_f: float = parameter(
        1e-12,
        "DAC capacitance that each unit inverter drives; more is smaller and slower",
        unit="F",
        low=1e-13,
        high=1e-9,
        log=True,
    )
    switch_width_m: float = parameter(
        0.6e-6, "Width of the sampling transistor", unit="m", low=0.22e-6, high=20e-6, log=True
    )
    bootstrap_capacitance_f: float = parameter(
        4e-13,
        "Each of the two capacitors that lift the sampling transistor's gate",
        unit="F",
        low=5e-15,
        high=1e-11,
        log=True,
    )
    comparator_width_m: float = parameter(
        3e-6, "Width of the comparator's input pair", unit="m", low=0.5e-6, high=50e-6, log=True
    )
    comparator_length_m: float = parameter(
        2e-6, "Length of the comparator's input pair", unit="m", low=0.5e-6, high=20e-6, log=True
    )
    comparator_tail_length_m: float = parameter(
        4e-6,
        "Length of the comparator's tail transistor; longer is slower and quieter",
        unit="m",
        low=0.35e-6,
        high=50e-6,
        log=True,
    )
    comparator_capacitance_f: float = parameter(
        1.2e-12,
        "Each of the comparator's two integrating capacitors; larger is slower and quieter",
        unit="F",
        low=2e-14,
        high=2e-11,
        grid=(7.5e-14, 1.5e-13, 3e-13, 6e-13, 1.2e-12, 2.4e-12),
        log=True,
    )

    @property
    def clock_hz(self) -> int:
        return CYCLES_PER_SAMPLE * self.sample_rate_hz
