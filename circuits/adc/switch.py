"""The sampling switch on its load: how fast it tracks, and how the held voltage errs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuits.adc.array import array_f
from circuits.adc.circuit import (
    COMPARATOR_SIZES,
    EDGE_S,
    SWITCH_SIZES,
    TRACK_CYCLES,
    comparator_circuit,
    cycle_s,
    joined,
    supply_v,
    switch_circuit,
)
from circuits.adc.parameters import CYCLES_PER_SAMPLE, AdcParameters
from circuits.adc.tiles import string_shares
from circuits.cells.benches import METER_F, metered_supply
from circuits.reuse import only
from circuits.spice import Analysis, Bench, Conditions, simulate

_LEVELS = np.linspace(0, 1, 6)
# While tracking, the input climbs the last step to each level in these clock cycles.
_RAMP_CYCLES = (24, 28)
_RAMP_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class SwitchMeasurement:
    """Each array has one value for each of `levels_v`.

    `hold_error_v` is what the comparator sees at the last bit, less what an ideal array would
    show: charge injection, leakage, and the share of the DAC's step that parasitics take.
    """

    levels_v: np.ndarray
    hold_error_v: np.ndarray
    time_constant_s: np.ndarray
    gate_drive_v: np.ndarray
    energy_j: float
    area_m2: float


def switch_bench(parameters: AdcParameters, conditions: Conditions) -> Bench:
    """Samples each level; then an ideal DAC lifts it to the supply, as a conversion would."""
    return _bench(parameters, switch_loads_f(parameters, conditions), conditions)


def switch_loads_f(parameters: AdcParameters, conditions: Conditions) -> tuple[float, float]:
    """The array, and its parasitics."""
    return array_f(parameters), string_shares(parameters, conditions)[1]


def _bench(
    parameters: AdcParameters, loads_f: tuple[float, float], conditions: Conditions
) -> Bench:
    supply, cycle = supply_v(conditions), cycle_s(parameters)
    inputs, holds, lifts = [(0.0, 0.0)], [(0.0, supply)], [(0.0, 0.0)]
    for index, level in enumerate(_LEVELS * supply):
        start = index * CYCLES_PER_SAMPLE * cycle
        held, lowered = start + TRACK_CYCLES * cycle, start + (CYCLES_PER_SAMPLE - 1) * cycle
        first = level + _RAMP_SHARE * supply * (1 if level < supply / 2 else -1)
        inputs += [(start + cycle / 4, inputs[-1][1]), (start + cycle / 2, first)]
        inputs += [
            (start + n * cycle, v) for n, v in zip(_RAMP_CYCLES, (first, level), strict=True)
        ]
        holds += [(start + cycle, supply), (start + cycle + EDGE_S, 0)]
        holds += [(held, 0), (held + EDGE_S, supply)]
        lifts += [(held + cycle, 0), (held + 2 * cycle, supply - level)]
        lifts += [(lowered, supply - level), (lowered + cycle / 2, 0)]
    harness = f"""\
xcomparator top vcomparator 0 above vcomparator 0 adc_comparator
xdut in top hold vdd 0 adc_switch
xarray top plate cap c={loads_f[0]:.9g}
cstray top 0 {loads_f[1]:.6g}
vcomparator vcomparator 0 {supply:.9g}
{metered_supply("vdd", supply)}
vin in 0 {pwl(inputs)}
vhold hold 0 {pwl(holds)}
vplate plate 0 {pwl(lifts)}
.ic v(top)=0"""
    vectors = {
        "time": "time",
        "charge": "v(vdd_charge)",
        "gate": "v(xdut.gate)",
        **{node: f"v({node})" for node in ("in", "top")},
    }
    command = f"tran {cycle:.9g} {len(_LEVELS) * CYCLES_PER_SAMPLE * cycle:.9g} 0 {4 * cycle:.9g}"
    circuit = joined("adc_switch", comparator_circuit(parameters), switch_circuit(parameters))
    options: dict[str, float | str] = {"method": "gear", "abstol": 1e-13, "chgtol": 1e-16}
    return Bench("switch", circuit, harness, {"sample": Analysis(command, vectors)}, options)


def pwl(points: list[tuple[float, float]]) -> str:
    return "pwl(" + " ".join(f"{time:.12g} {volts:.9g}" for time, volts in points) + ")"


@lru_cache(maxsize=256)
def _waves_and_area(
    parameters: AdcParameters, loads_f: tuple[float, float], conditions: Conditions
) -> tuple[dict[str, np.ndarray], float]:
    waves = simulate(_bench(parameters, loads_f, conditions), conditions)["sample"]
    return waves, switch_circuit(parameters).area_m2(conditions)


def measure_switch(parameters: AdcParameters, conditions: Conditions) -> SwitchMeasurement:
    relevant = only(parameters, *SWITCH_SIZES, *COMPARATOR_SIZES, "sample_rate_hz")
    waves, area_m2 = _waves_and_area(relevant, switch_loads_f(parameters, conditions), conditions)
    supply, cycle = supply_v(conditions), cycle_s(parameters)
    starts = np.arange(len(_LEVELS)) * CYCLES_PER_SAMPLE

    def at(vector: str, cycles: float) -> np.ndarray:
        return np.interp((starts + cycles) * cycle, waves["time"], waves[vector])

    levels_v, ramp_end = _LEVELS * supply, _RAMP_CYCLES[1]
    lifted_v = at("top", TRACK_CYCLES + parameters.bits + 0.5) - at("top", TRACK_CYCLES)
    # The array lags the input by one time constant, whether or not it has caught up.
    slope = np.abs(at("top", ramp_end) - at("top", ramp_end - 0.5)) / (cycle / 2)
    lag_v = np.abs(at("in", ramp_end) - at("top", ramp_end))
    charges = METER_F * np.diff(at("charge", CYCLES_PER_SAMPLE))
    return SwitchMeasurement(
        levels_v=levels_v,
        hold_error_v=lifted_v - (supply - levels_v),
        time_constant_s=lag_v / np.maximum(slope, 1e-9),
        gate_drive_v=at("gate", TRACK_CYCLES) - levels_v,
        energy_j=float(supply * charges.mean()),
        area_m2=area_m2,
    )
