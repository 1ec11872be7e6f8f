"""The amplifier under a large common mode from the mains, and under a test pulse."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # its parts load when first used

from circuits.amplifier.measure import AmplifierMeasurement
from circuits.spice import Analysis, simulate

TEST_MAINS_V = 0.2
PULSE_V, PULSE_S = 3e-3, 0.1
_TONE_V, _TONE_HZ = 1e-3, 10.0
_HARMONICS = np.arange(1, 8)
_POINTS_A_CYCLE = 32
_PULSE_START_S, _EDGE_S = 0.01, 1e-3
# The baseline is read in this span after the pulse. Before it, the edge is still falling.
_AFTER_PULSE_S = np.linspace(0.06, 0.26, 5)


@dataclass(frozen=True, eq=False)
class UnderMains:
    """`harmonics_v` holds the output's phasors at 1, 2, ... times the mains frequency.

    `signal_share` is what is left of the gain for a 1 mV signal. `error_vrms` is all by which the
    output then differs from that signal's small-signal response, over the gain.
    """

    harmonics_v: np.ndarray
    signal_share: float
    error_vrms: float


@lru_cache(maxsize=64)
def under_mains(measured: AmplifierMeasurement, peak_v: float, mains_hz: float) -> UnderMains:
    """One cycle of the signal is read, after one in which the mains has built up."""
    harness, period_s = measured.harness, 1 / _TONE_HZ
    text = harness.text(
        f"sin(0 {_TONE_V:g} {_TONE_HZ:g})",
        mains=f"sin(0 {peak_v:g} {mains_hz:g})",
        wired=measured.worse_wiring(mains_hz),
    )
    step_s = 1 / (mains_hz * _POINTS_A_CYCLE)
    analysis = Analysis(
        f"tran {step_s:.6g} {2 * period_s:g}", {"s": "time", "out": "v(out)"}, ("save out",)
    )
    bench = harness.bench("amplifier under mains", text, {"run": analysis})
    run = simulate(bench, harness.conditions)["run"]
    times_s = np.linspace(period_s, 2 * period_s, 512, endpoint=False)
    out_v = (
        scipy.interpolate.CubicSpline(run["s"], run["out"])(times_s)
        - measured.figures["output_rest_v"]
    )

    def phasors(hz: np.ndarray | float) -> np.ndarray:
        return 2 * np.exp(-2j * np.pi * np.outer(hz, times_s)) @ out_v / len(out_v)

    ideal = -1j * _TONE_V * complex(measured.response(_TONE_HZ))
    error_v = out_v - (ideal * np.exp(2j * np.pi * _TONE_HZ * times_s)).real
    return UnderMains(
        phasors(mains_hz * _HARMONICS),
        float(abs(phasors(_TONE_HZ)[0] / ideal)),
        float(np.sqrt(np.mean(error_v**2))) / measured.figures["gain"],
    )


def pulse_figures(measured: AmplifierMeasurement) -> dict[str, float]:
    """How far the baseline lies off after a pulse, and its slope there. The worse sign counts."""
    harness, end_s = measured.harness, _PULSE_START_S + PULSE_S
    shape = f"{_PULSE_START_S:g} {_EDGE_S:g} {_EDGE_S:g} {PULSE_S - _EDGE_S:g} 1e6"
    text = harness.text().replace("vsignal signal 0 dc 0", "bsignal signal 0 v=v(pulse)*v(height)")
    text += f"vpulse pulse 0 pulse(0 1 {shape})\nvheight height 0 0\n"
    command, read = f"tran 4m {end_s + _AFTER_PULSE_S[-1]:g}", {"s": "time", "out": "v(out)"}
    analyses = {
        name: Analysis(command, read, ("save out", f"alter vheight dc={volts:g}"))
        for name, volts in (("up", PULSE_V), ("down", -PULSE_V))
    }
    runs = simulate(harness.bench("amplifier pulse", text, analyses), harness.conditions)
    baselines_v = np.array(
        [np.interp(end_s + _AFTER_PULSE_S, x["s"], x["out"]) - x["out"][0] for x in runs.values()]
    )
    baselines_v /= measured.figures["gain"]
    slopes = np.diff(baselines_v) / np.diff(_AFTER_PULSE_S)
    at_the_edge_v = baselines_v[:, 0] - slopes[:, 0] * _AFTER_PULSE_S[0]
    return {
        "pulse_offset_v": float(np.abs([*at_the_edge_v, *baselines_v.ravel()]).max()),
        "pulse_slope_v_per_s": float(np.abs(slopes).max()),
    }
