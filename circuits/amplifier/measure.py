"""What ngspice says of a sized, trimmed amplifier."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy  # its parts load when first used

from circuits.amplifier import benches
from circuits.amplifier.guessing import simulate_at_rest
from circuits.amplifier.harness import DEFAULT_LOAD_F, STAGES, Harness, node_voltages
from circuits.amplifier.parameters import AmplifierParameters
from circuits.amplifier.response import at, band_rms, high_pass_fit, passband
from circuits.amplifier.sizing import amplifier_circuit
from circuits.amplifier.trimming import trimmed_harness
from circuits.errors import SimulationError
from circuits.spice import Conditions, simulate
from circuits.spice.cache import Results
from circuits.spice.circuit import device_area_m2

NOISE_BAND_HZ = (0.5, 100.0)
# The output counts as in range while its gain is within this share of the gain at rest.
_RANGE_GAIN_LOSS = 0.1
_INPUT_CURRENTS = ("plus_a", "minus_a")


@dataclass(frozen=True, eq=False)
class Stage:
    """A capacitive stage. Voltages are relative to its resting output.

    With its output at `output_v`, its pseudo-resistor conducts what a linear one would at
    `restoring_v`. The ends of `output_v` are as far as the output goes. An amplifier
    whose stages have `resets` returns to rest when the first gets there, or the second stays there.
    """

    gain: float
    pole_hz: float
    output_v: np.ndarray
    restoring_v: np.ndarray
    resets: bool = False


@dataclass(frozen=True, eq=False)
class AmplifierMeasurement:
    figures: Mapping[str, float]
    power_by_stage_w: Mapping[str, float]
    area_by_stage_m2: Mapping[str, float]
    lna: Stage
    pga: Stage
    # The output voltage for each value of `pga.output_v`.
    transfer_v: np.ndarray
    # The LNA's resting output at minus, no and plus the largest electrode offset.
    lna_offset_shift_v: np.ndarray
    results: Results
    harness: Harness

    def response(self, hz: np.ndarray | float, node: str = "out") -> np.ndarray:
        """From the differential input to `lna`, `pga` or `out`."""
        return _at(self.results["response"], node, hz)

    def common_mode_response(self, hz: float) -> complex:
        return complex(_wired_response(self.results, hz))

    @property
    def lead_current_a(self) -> float:
        """What the lead-off detector, if there is one, sends into each electrode."""
        has_one = self.harness.parameters.lead_off != "none"
        return abs(float(self.results["rest"]["lead_a"][0])) * has_one

    def worse_wiring(self, hz: float) -> int:
        """The sign of the imbalance that `common_mode_response` has."""
        return 1 if self.common_mode_response(hz) == _at(self.results["wired"], "out", hz) else -1

    def supply_response(self, rail: str, hz: np.ndarray) -> np.ndarray:
        """From a rail of the harness to the output."""
        return _at(self.results[f"ripple_{rail}"], "out", hz)

    def input_admittance(self, hz: np.ndarray) -> np.ndarray:
        """The mean current in the two leads for each volt between them."""
        plus, minus = (_at(self.results["response"], side, hz) for side in _INPUT_CURRENTS)
        return (plus - minus) / 2

    def common_mode_admittance(self, hz: float) -> complex:
        """The current into one input for each volt on both."""
        return complex(_at(self.results["common"], "plus_a", hz))

    def output_noise_density(self, hz: np.ndarray) -> np.ndarray:
        return _at(self.results["noise"], "output", hz).real


def _at(analysis: Mapping[str, np.ndarray], key: str, hz: np.ndarray | float) -> np.ndarray:
    return at(analysis["hz"].real, analysis[key], hz)


def _wired_response(results: Results, hz: np.ndarray | float) -> np.ndarray:
    """To the common mode, with the wiring's imbalance on the side where it does more harm."""
    plain, wired = (_at(results[name], "out", hz) for name in ("common", "wired"))
    mirrored = 2 * plain - wired
    return np.where(np.abs(wired) > np.abs(mirrored), wired, mirrored)


@dataclass(frozen=True, eq=False)
class _AtRest:
    figures: Mapping[str, float]
    power_by_stage_w: Mapping[str, float]
    area_by_stage_m2: Mapping[str, float]
    results: Results
    harness: Harness


def screen_amplifier(
    parameters: AmplifierParameters, conditions: Conditions, load_f: float = DEFAULT_LOAD_F
) -> Mapping[str, float]:
    """The figures of `measure_amplifier` that need no large signal, at a fraction of its cost."""
    return dict(_at_rest(parameters, conditions, load_f).figures)


@lru_cache(maxsize=64)
def _at_rest(parameters: AmplifierParameters, conditions: Conditions, load_f: float) -> _AtRest:
    harness = trimmed_harness(parameters, conditions, load_f)
    results = simulate_at_rest(harness, benches.small_signal_bench)
    rest, power = results["rest"], dict.fromkeys(STAGES, 0.0)
    for name, watts in _power_by_meter_w(harness, rest).items():
        power[name if name in power else "bias"] += watts
    area = dict.fromkeys(STAGES, 0.0)
    for device in amplifier_circuit(parameters, conditions).devices(conditions):
        stage = device.path.partition(".")[0].removeprefix("x")
        area[stage if stage in area else "bias"] += device_area_m2(device, conditions)
    figures = _small_signal_figures(results, conditions) | {
        "output_rest_v": float(rest["out"][0]),
        "power_w": sum(power.values()),
        "area_m2": sum(area.values()),
        "high_pass_code": harness.trims.high_pass,
        "low_pass_code": harness.trims.low_pass,
    }
    return _AtRest(figures, power, area, results, replace(harness, guess_v=node_voltages(rest)))


def _power_by_meter_w(harness: Harness, rest: Mapping[str, np.ndarray]) -> dict[str, float]:
    """What a regulator supplies is counted at the voltage of that regulator's own source."""
    at = harness.conditions
    return {
        name: float(rest[f"{name}_a"][0])
        * (at.core_v if rail == "core" and not at.from_cell else at.io_v)
        for name, (rail, _) in harness.meters.items()
    }


@lru_cache(maxsize=64)
def measure_amplifier(
    parameters: AmplifierParameters, conditions: Conditions, load_f: float = DEFAULT_LOAD_F
) -> AmplifierMeasurement:
    """Trim the die, then measure it driving `load_f`."""
    rest = _at_rest(parameters, conditions, load_f)
    results = rest.results | simulate(benches.large_signal_bench(rest.harness), conditions)
    response = results["response"]
    hz = response["hz"].real
    lna, _ = _stage(results, "lna", *high_pass_fit(hz, response["lna"]))
    pga, transfer_v = _stage(results, "pga", *high_pass_fit(hz, response["pga"] / response["lna"]))
    to_input = abs(lna.gain * pga.gain)
    lna_range_v = float(min(-lna.output_v[0], lna.output_v[-1]) / abs(lna.gain))
    figures = {
        **rest.figures,
        **_offset_figures(results),
        "thd": distortion(results["tone"]["s"], results["tone"]["out"]),
        "input_range_v": min(lna_range_v, _linear_range_v(pga.output_v, transfer_v) / to_input),
    }
    shifts = np.array([results[name]["lna"][0] for name in ("rest_minus", "rest", "rest_plus")])
    return AmplifierMeasurement(
        figures,
        rest.power_by_stage_w,
        rest.area_by_stage_m2,
        lna,
        pga,
        transfer_v,
        shifts - shifts[1],
        results,
        rest.harness,
    )


def _small_signal_figures(results: Results, conditions: Conditions) -> dict[str, float]:
    response = results["response"]
    gain, low_hz, high_hz = passband(response["hz"].real, response["out"])
    noise, lna_noise = (
        band_rms(results[name]["hz"], results[name]["input"], *NOISE_BAND_HZ)
        for name in ("noise", "lna_noise")
    )
    mains_hz = np.array([50.0, 60.0])
    plain, wired = (
        np.abs(_at(response, "out", mains_hz) / leak).min()
        for leak in (_at(results["common"], "out", mains_hz), _wired_response(results, mains_hz))
    )
    input_siemens = max(abs(complex(_at(response, side, 10.0))) for side in _INPUT_CURRENTS)
    return {
        "gain": gain,
        "high_pass_hz": low_hz,
        "low_pass_hz": high_hz,
        "noise_vrms": noise,
        "lna_noise_vrms": lna_noise,
        "lna_nef": noise_efficiency(lna_noise, float(results["rest"]["lna_a"][0]), conditions),
        "cmrr_db": float(20 * np.log10(plain)),
        "wired_cmrr_db": float(20 * np.log10(wired)),
        "input_impedance_ohm": 1 / input_siemens,
    }


def _offset_figures(results: Results) -> dict[str, float]:
    response = results["response"]
    offset = [results[f"response_{name}"] for name in ("plus", "minus")]
    probes_hz = np.array([1.0, 10.0, 40.0])
    gains = np.abs(
        [_at(each, "out", probes_hz) / _at(response, "out", probes_hz) for each in offset]
    )
    rests = [results[name]["out"][0] for name in ("rest_plus", "rest_minus")]
    return {
        "offset_gain_error": float(np.abs(gains - 1).max()),
        "offset_output_shift_v": float(np.abs(np.array(rests) - results["rest"]["out"][0]).max()),
    }


def noise_efficiency(noise_vrms: float, supply_a: float, conditions: Conditions) -> float:
    """Steyaert and Sansen's NEF, with the bandwidth taken as 100 Hz."""
    energy, thermal_v = conditions.thermal_energy_j, conditions.thermal_v
    return noise_vrms * math.sqrt(
        2 * abs(supply_a) / (math.pi * thermal_v * 4 * energy * NOISE_BAND_HZ[1])
    )


def distortion(times_s: np.ndarray, volts: np.ndarray) -> float:
    """All that is not the tone or a slow drift, over the tone, after the first cycle.

    That is THD with every harmonic, and it also shows an oscillation, which AC analysis misses.
    """
    grid = np.linspace(1 / benches.TONE_HZ, times_s[-1], 512, endpoint=False)
    wave = scipy.interpolate.CubicSpline(times_s, volts)(grid)
    phase = 2 * np.pi * benches.TONE_HZ * grid
    basis = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(grid), grid])
    weights = np.linalg.lstsq(basis, wave, rcond=None)[0]
    return float(np.std(wave - basis @ weights) / (np.hypot(*weights[:2]) / np.sqrt(2) + 1e-12))


def _stage(results: Results, name: str, gain: float, pole_hz: float) -> tuple[Stage, np.ndarray]:
    """The stage, and the amplifier's output at each point of the stage's table."""
    up, down = results[f"{name}_up"], results[f"{name}_down"]
    # A current into the summing node lowers the output, so this order makes the output rise.
    probe, output, out = (np.r_[up[key][:0:-1], down[key]] for key in ("probe", name, "out"))
    centre = len(up["probe"]) - 1
    current = probe[centre] - probe
    output = output - output[centre]
    span = output[centre + 1] - output[centre - 1]
    if not (span > 1e-6 and pole_hz > 0):
        raise SimulationError(
            f"The {name.upper()} does not hold its operating point. "
            "Check its devices' headroom with `ecgsoc sweep`."
        )
    # The models' channel has a kink at zero volts, so its conductance there is extrapolated.
    near, far = ([centre + step, centre - step] for step in (1, 2))
    reaches = [np.abs(output[each]).sum() for each in (near, far)]
    chords = [np.abs(current[each]).sum() / x for each, x in zip((near, far), reaches, strict=True)]
    restoring = current / np.polyfit(reaches, chords, 1)[1]
    # In saturation the output stalls or turns back; keep the part that rises.
    stalls = np.flatnonzero(np.diff(output) < 1e-3 * span)
    first = max((index + 1 for index in stalls if index < centre), default=0)
    last = min((index for index in stalls if index >= centre), default=len(output) - 1)
    resets = "calm_a" in up
    if resets and name == "lna":  # beyond these, the reset takes over
        inside = np.flatnonzero(np.r_[up["calm_a"][:0:-1], down["calm_a"]] > 0)
        first, last = max(first, inside[0]), min(last, inside[-1])
    kept = slice(first, last + 1)
    return Stage(gain, pole_hz, output[kept], restoring[kept], resets), out[kept]


def _linear_range_v(input_v: np.ndarray, output_v: np.ndarray) -> float:
    """The largest input of either sign that keeps its slope."""
    middle = (input_v[1:] + input_v[:-1]) / 2
    slope = np.diff(output_v) / np.diff(input_v)
    slope = slope / np.interp(0, middle, slope)
    grid = np.linspace(0, min(-input_v[0], input_v[-1]), 500)
    worst = np.minimum(np.interp(grid, middle, slope), np.interp(-grid, middle, slope))
    lost = np.flatnonzero(worst < 1 - _RANGE_GAIN_LOSS)
    return float(grid[lost[0] if len(lost) else -1])


def noise_shares(harness: Harness) -> dict[str, float]:
    """Each device's share of the output noise power over the band, largest first."""
    noise = dict(simulate(benches.noise_share_bench(harness), harness.conditions)["noise"])
    hz, total = noise.pop("hz"), noise.pop("output")
    shares: dict[str, float] = defaultdict(float)
    for name, density in noise.items():
        path = re.sub(r"\.(xd\..*|\w+)$", "", name.partition("xdut.")[2])
        shares[path] += float(np.trapezoid(density**2, hz) / np.trapezoid(total**2, hz))
    return dict(sorted(shares.items(), key=lambda item: -item[1]))
