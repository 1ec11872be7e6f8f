"""What one decision costs: a power-up transient of the whole chip, and the leakage between two."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # its parts load when first used

from circuits.errors import SimulationError
from circuits.fuzzy import chip
from circuits.fuzzy.dac import READOUT_BIT_S, measure_converters
from circuits.fuzzy.parameters import FuzzyParameters, sized, supply_v
from circuits.fuzzy.pins import (
    INPUT_LOW,
    INPUT_SPAN,
    SINGLETON_PINS,
    dac_of,
    nominal_edge,
    parked_edges,
)
from circuits.reuse import without
from circuits.spice import Analysis, Bench, Conditions, simulate

# The chip is awake once its output stays this close to its final level.
SETTLED = 0.0025
_SWITCH_ON_S = 0.2e-6
# Looser than this, the wake-up time depends on the steps taken, by up to a half.
_OPTIONS = {**chip.OPTIONS, "method": "gear", "reltol": 1e-5, "chgtol": 1e-14, "trtol": 2}


@dataclass(frozen=True)
class WakeUp:
    """`power_w` is the chip's once awake. `energy_j` is what it took to get there."""

    time_s: float
    energy_j: float
    power_w: float


@dataclass(frozen=True)
class DecisionCost:
    """With DACs and read-out. The chip is on for `wake_time_s`, and then for its read-out."""

    wake_time_s: float
    energy_j: float
    converter_energy_j: float
    standby_power_w: float
    area_m2: float


def _slow_case(rules_fire: bool) -> dict[str, float]:
    """One rule at 0.4 against a far singleton at 0.05, or no rule at all. Weak rules are slow."""
    levels = parked_edges() | dict.fromkeys(SINGLETON_PINS, 1.0) | {"s11": 0.0}
    for term, grade in (("11", 0.4), ("12", 0.05), ("13", -1), ("22", -1), ("23", -1)):
        levels |= nominal_edge("r", term, 0.5 - 0.2 * (grade if rules_fire else -1), 0.2)
    return levels | dict.fromkeys(("x1", "x2"), INPUT_LOW + INPUT_SPAN / 2)


def wake_up_bench(parameters: FuzzyParameters, conditions: Conditions, rules_fire: bool) -> Bench:
    """From every node discharged."""
    stop_s = (60e-6 if rules_fire else 400e-6) * max(1.0, 1e-6 / parameters.bias_a)
    sleep = f"pwl(0 {supply_v(conditions):g} {_SWITCH_ON_S:g} 0)"
    vectors = {"time": "time", "out": "v(out)-v(low)", "span": "v(high)-v(low)", "i": "-i(vdd)"}
    return Bench(
        "fuzzy wake-up",
        sized("fuzzy_chip", parameters),
        chip.harness(parameters, conditions, _slow_case(rules_fire), sleep),
        {"wake": Analysis(f"tran {stop_s / 50:g} {stop_s:g} uic", vectors)},
        _OPTIONS,
    )


def read_wake_up(read: dict[str, np.ndarray], conditions: Conditions) -> WakeUp:
    time_s = read["time"]
    output = read["out"] / np.maximum(read["span"], read["span"][-1] / 2)
    unrest = np.maximum(
        np.abs(output - output[-1]) / SETTLED, np.abs(read["span"] / read["span"][-1] - 1) / 0.1
    )
    last = np.flatnonzero(unrest > 1).max(initial=0)
    awake_s = float(np.interp(1, unrest[[last + 1, last]], time_s[[last + 1, last]]))
    if awake_s > 0.75 * time_s[-1]:
        raise SimulationError(
            f"The fuzzy chip's output had not settled {time_s[-1] * 1e6:.0f} µs after power-up. "
            "Raise fuzzy.bias_a, or make its devices smaller."
        )
    power_w = supply_v(conditions) * read["i"]
    energy_j = np.interp(
        awake_s, time_s, scipy.integrate.cumulative_trapezoid(power_w, time_s, initial=0)
    )
    return WakeUp(awake_s, float(energy_j), float(power_w[-1]))


@lru_cache(maxsize=64)
def measure_wake_up(
    parameters: FuzzyParameters, conditions: Conditions, rules_fire: bool
) -> WakeUp:
    bench = wake_up_bench(parameters, conditions, rules_fire)
    return read_wake_up(simulate(bench, conditions)["wake"], conditions)


@lru_cache(maxsize=64)
def _standby_power_w(conditions: Conditions) -> float:
    """The open switch with the whole supply across it. The DACs are behind it too."""
    volts = supply_v(conditions)
    bench = Bench(
        "fuzzy standby",
        sized("fuzzy_power_switch", FuzzyParameters()),
        f"xdut vdd 0 vdd fuzzy_power_switch\nvdd vdd 0 {volts:g}",
        {"asleep": Analysis("op", {"i": "-i(vdd)"})},
    )
    return volts * float(simulate(bench, conditions)["asleep"]["i"][0])


@lru_cache(maxsize=64)
def _area_m2(parameters: FuzzyParameters, conditions: Conditions) -> float:
    return sized("fuzzy_chip", parameters).area_m2(conditions)


@lru_cache(maxsize=64)
def measure_cost(
    parameters: FuzzyParameters, conditions: Conditions, rules_fire: bool = True
) -> DecisionCost:
    """`rules_fire` says that some rule fires at every input; the default output is slower."""
    core = without(parameters, "dac_bits")
    wake = measure_wake_up(core, conditions, rules_fire)
    converters = measure_converters(parameters, conditions)
    readout_s = dac_of("out", parameters.dac_bits).bits * READOUT_BIT_S
    converter_j = converters.power_w * (wake.time_s + readout_s)
    return DecisionCost(
        wake_time_s=wake.time_s,
        energy_j=wake.energy_j + wake.power_w * readout_s + converter_j,
        converter_energy_j=converter_j,
        standby_power_w=_standby_power_w(conditions),
        area_m2=_area_m2(core, conditions) + converters.area_m2,
    )
