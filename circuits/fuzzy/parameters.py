"""The fuzzy chip's parameters, and the device sizes that follow from them."""

from circuits.fuzzy import pins
from circuits.parameters import Parameters, parameter
from circuits.spice import Circuit, Conditions, read_subcircuits

NOMINAL_SUPPLY_V = 3.3
# Widths in the netlists are those for this unit current. They scale with it, and resistors
# inversely, so that the bias changes speed and matching but no operating voltage.
_DRAWN_BIAS_A = 1e-6
_FILES = ("bias", "fuzzifier", "inference", "chip", "dac")


class FuzzyParameters(Parameters):
    bias_a: float = parameter(
        1e-6,
        "Unit bias current of the fuzzy chip while it is awake",
        unit="A",
        low=0.2e-6,
        high=5e-6,
        grid=(0.5e-6, 1e-6, 2e-6),
        log=True,
    )
    ramp_length_m: float = parameter(
        30e-6,
        "Gate length of the ramps' input pairs; their other devices follow. Longer matches better",
        unit="m",
        low=5e-6,
        high=50e-6,
        grid=(15e-6, 22e-6, 30e-6),
        log=True,
    )
    ramp_aspect: float = parameter(
        0.14,
        "W/L of the ramps' input pairs at 1 µA of bias. Lower is more linear but needs headroom",
        low=0.05,
        high=1.0,
    )
    follower_length_m: float = parameter(
        2e-6,
        "Gate length of the minimum circuits' source followers",
        unit="m",
        low=0.5e-6,
        high=5e-6,
    )
    conductance_length_m: float = parameter(
        20e-6,
        "Gate length of the defuzzifier's triode transistors",
        unit="m",
        low=5e-6,
        high=50e-6,
    )
    singleton_span_v: float = parameter(
        0.025,
        "Span of singletons and output. Wider hides offsets but bends the conductances",
        unit="V",
        low=0.005,
        high=0.2,
    )
    dac_bits: int = parameter(
        10,
        "Bits of the input and edge DACs; singletons and the read-out have two fewer",
        low=6,
        high=12,
        search=(8, 11),
    )
    dac_resistance_ohm: float = parameter(
        150e3,
        "R of the R-2R ladders",
        unit="Ω",
        low=20e3,
        high=2e6,
    )


def supply_v(conditions: Conditions) -> float:
    return NOMINAL_SUPPLY_V * conditions.supply_scale


def sized(top: str, parameters: FuzzyParameters) -> Circuit:
    """The subcircuit `top` with the sizes that `parameters` give."""
    scale = parameters.bias_a / _DRAWN_BIAS_A
    ramp_l, triode_l = parameters.ramp_length_m, parameters.conductance_length_m
    sizes = {
        "unit": parameters.bias_a,
        "scale": scale,
        "divider": 600e3 / scale,
        "replica_x": pins.REPLICA_FOOT + pins.REPLICA_WIDTH,
        "replica_foot": pins.REPLICA_FOOT,
        "slope_zero": pins.SLOPE_ZERO,
        "replica_slope": pins.SLOPE_ZERO - pins.FULL_SCALE / pins.REPLICA_WIDTH,
        "ramp_w": parameters.ramp_aspect * ramp_l * scale,
        "ramp_l": ramp_l,
        "steer_w": 1.2 * ramp_l / 4 * scale,
        "steer_l": ramp_l / 4,
        "mirror_w": ramp_l * scale,
        "mirror_l": ramp_l / 3,
        "load": 400e3 / scale,
        "follower_l": parameters.follower_length_m,
        "string_r": parameters.singleton_span_v / (11 * parameters.bias_a),
        "triode_w": triode_l / 10 * scale,
        "triode_l": triode_l,
        "ladder": parameters.dac_resistance_ohm,
    }
    text = read_subcircuits("circuits.fuzzy", *_FILES)
    return Circuit(top, text, {f"fuzzy_{name}": value for name, value in sizes.items()})


def drawn_circuits(parameters: FuzzyParameters) -> list[Circuit]:
    """The chip, and each part of its DACs and read-out."""
    tops = ("chip", "dac_bit", "dac_span", "dac_tap", "comparator_stage")
    return [sized(f"fuzzy_{top}", parameters) for top in tops]
