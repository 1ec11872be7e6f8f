"""Every figure that ngspice cannot give, with its source. Users change them in a design file."""

from circuits.parameters import Parameters, parameter

_ESTIMATE = "Estimate; there is no layout"
_PADS = "Estimate for GF180MCU's I/O cells, which the models' package lacks"
_RING = "LEF files of GF180MCU's I/O cells: a pad is 75 by 350 µm, and a corner 355 µm square"
_SRAM = "Line through the LEF sizes of the open 3.3 V SRAMs for GF180MCU, of 256 and 1024 bytes"
_ELECTRODE = "Estimate; published values span a decade with skin, pressure and time"


def _electrode(default: float, description: str, unit: str, low: float, high: float) -> float:
    return parameter(default, description, unit=unit, low=low, high=high, source=_ELECTRODE)


class Assumptions(Parameters):
    transistor_overhead: float = parameter(
        3.0,
        "Laid-out area of analog transistors and resistors over their drawn area",
        low=1,
        high=20,
        source=_ESTIMATE,
    )
    capacitor_overhead: float = parameter(
        1.3,
        "Laid-out area of capacitors over their plate area",
        low=1,
        high=20,
        source=_ESTIMATE,
    )
    logic_overhead: float = parameter(
        6.0,
        "Laid-out area of logic that has no RTL, over its transistors' drawn area",
        low=1,
        high=50,
        source=_ESTIMATE,
    )
    logic_utilisation: float = parameter(
        0.75,
        "Share of the placed logic's area that its standard cells fill",
        low=0.2,
        high=1,
        source=_ESTIMATE,
    )
    sram_bit_area_m2: float = parameter(
        14.3e-12, "Each bit of an SRAM", unit="m²", low=1e-13, high=1e-9, source=_SRAM
    )
    memory_periphery_m2: float = parameter(
        38.6e-9,
        "Decoders, amplifiers and rings, for each SRAM of up to 1024 bytes and for the ROM",
        unit="m²",
        low=0,
        high=1e-6,
        source=_SRAM,
    )
    capacitor_matching_m: float = parameter(
        1e-8,
        "Pelgrom coefficient of one MIM capacitor: sigma(C)/C times the root of its area",
        unit="m",
        low=0,
        high=1e-6,
        source="Estimate (1 % µm); the process model has no local capacitor mismatch",
    )
    wire_load_f: float = parameter(
        5e-15,
        "Wire capacitance on each logic cell's output",
        unit="F",
        low=0,
        high=1e-12,
        source=_ESTIMATE,
    )
    wiring_imbalance_f: float = parameter(
        40e-15,
        "Wiring to ground that one of the LNA's summing nodes has more than the other",
        unit="F",
        low=0,
        high=1e-11,
        source=_ESTIMATE,
    )
    plate_parasitic: float = parameter(
        0.015,
        "What each plate of a DAC's smallest capacitor has to ground, over that capacitor",
        low=0,
        high=0.2,
        source=_ESTIMATE,
    )
    output_pad_j: float = parameter(
        41e-12,
        "One cycle of an unloaded output pad at 3.3 V",
        unit="J",
        low=0,
        high=1e-8,
        source=_PADS,
    )
    input_pad_j: float = parameter(
        2.6e-12, "One cycle of an input pad at 3.3 V", unit="J", low=0, high=1e-8, source=_PADS
    )
    pad_load_f: float = parameter(
        5e-12,
        "Track and host's pin on each output pad",
        unit="F",
        low=0,
        high=1e-9,
        source="Estimate for a host beside the chip",
    )
    pad_width_m: float = parameter(
        75e-6, "What each pad takes of the ring", unit="m", low=1e-5, high=1e-3, source=_RING
    )
    pad_ring_m: float = parameter(
        355e-6, "Depth of the ring of pads", unit="m", low=0, high=2e-3, source=_RING
    )
    logic_activity: float = parameter(
        0.5,
        "Chance that a bit changes when its register or adder is used",
        low=0,
        high=1,
        source="Random data; ECG samples change fewer bits, glitches add some",
    )
    clock_tree_overhead: float = parameter(
        1.3,
        "Clock energy with buffers and wires, over that of the flip-flops' clock inputs",
        low=1,
        high=10,
        source=_ESTIMATE,
    )
    wet_resistance_ohm: float = _electrode(51e3, "Skin contact, wet electrode", "Ω", 1e3, 1e9)
    wet_capacitance_f: float = _electrode(47e-9, "Across that resistance", "F", 1e-10, 1e-6)
    wet_noise_vrms: float = _electrode(
        0.5e-6, "1/f noise of a wet pair, 0.5 to 100 Hz", "V", 0, 1e-3
    )
    wet_offset_v: float = _electrode(0.01, "Offset between a wet pair", "V", -0.3, 0.3)
    wet_motion_vrms: float = _electrode(
        0.0, "Motion artefact of a wet pair, beyond what the recording holds", "V", 0, 1e-2
    )
    dry_resistance_ohm: float = _electrode(1.3e6, "Skin contact, dry electrode", "Ω", 1e3, 1e9)
    dry_capacitance_f: float = _electrode(12e-9, "Across that resistance", "F", 1e-10, 1e-6)
    dry_noise_vrms: float = _electrode(3e-6, "1/f noise of a dry pair, 0.5 to 100 Hz", "V", 0, 1e-3)
    dry_offset_v: float = _electrode(0.05, "Offset between a dry pair", "V", -0.3, 0.3)
    dry_motion_vrms: float = _electrode(50e-6, "Motion artefact of a dry pair", "V", 0, 1e-2)
    textile_resistance_ohm: float = _electrode(
        5e6, "Skin contact, textile electrode", "Ω", 1e3, 1e9
    )
    textile_capacitance_f: float = _electrode(2e-9, "Across that resistance", "F", 1e-10, 1e-6)
    textile_noise_vrms: float = _electrode(
        10e-6, "1/f noise of a textile pair, 0.5 to 100 Hz", "V", 0, 1e-3
    )
    textile_offset_v: float = _electrode(0.1, "Offset between a textile pair", "V", -0.3, 0.3)
    textile_motion_vrms: float = _electrode(
        150e-6, "Motion artefact of a textile pair", "V", 0, 1e-2
    )
    electrode_imbalance: float = _electrode(
        0.3, "Difference of the two electrodes' impedances, over their mean", "", 0, 2
    )
    mains_common_mode_v: float = parameter(
        0.01,
        "Peak mains voltage between the body and the chip's ground",
        unit="V",
        low=0,
        high=0.5,
        source="Estimate for a battery-powered device that floats with the body",
    )
    supply_ripple_v: float = parameter(
        0.0,
        "Peak ripple on each of the board's supplies",
        unit="V",
        low=0,
        high=0.1,
        source="None, unless you know your board's",
    )
    supply_ripple_hz: int = parameter(
        10, "That ripple's frequency", unit="Hz", low=1, high=100, source="In the band of a QRS"
    )
    beat_rate_hz: float = parameter(
        1.25,
        "Beats a second, for the power of all that works once a beat",
        unit="Hz",
        low=0.3,
        high=4,
        source="A resting 75 bpm",
    )
