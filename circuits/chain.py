"""The amplifier charging the ADC's array through its sampling switch.

While the ADC converts, that switch is open and the amplifier has no part in it. So what the array
held can be converted apart, which spares the amplifier a thousand time steps for each sample.
"""

from dataclasses import replace

import numpy as np

from circuits.adc import AdcParameters, ConversionRun
from circuits.adc.circuit import EDGE_S, TRACK_CYCLES, cycle_s, switch_circuit
from circuits.adc.switch import switch_loads_f
from circuits.amplifier.benches import waveform_text
from circuits.amplifier.harness import Harness
from circuits.amplifier.sizing import amplifier_circuit
from circuits.spice import Analysis, Bench, Circuit, simulate

_OPTIONS: dict[str, float | str] = {"method": "gear", "abstol": 1e-12, "chgtol": 1e-12}


def held_samples(
    harness: Harness, adc: AdcParameters, signal_v: np.ndarray, sample_rate_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """The ADC's sample instants and what its array then holds, for a differential input."""
    count = int((len(signal_v) - 1) / sample_rate_hz * adc.sample_rate_hz) - 1
    run = ConversionRun(adc, harness.conditions, count)
    text = waveform_text(replace(harness, load_f=0), signal_v, sample_rate_hz)
    tracked = simulate(_tracking_bench(harness, run, text), harness.conditions)["run"]
    return run.sample_times_s, np.interp(run.sample_times_s, tracked["time"], tracked["top"])


def _tracking_bench(harness: Harness, run: ConversionRun, text: str) -> Bench:
    adc, supply_v, cycle = run.parameters, run.full_scale_v, cycle_s(run.parameters)
    parts = amplifier_circuit(harness.parameters, harness.conditions), switch_circuit(adc)
    both = Circuit(
        parts[0].top,
        "\n".join(each.subcircuits for each in parts),
        {name: size for each in parts for name, size in each.sizes.items()},
    )
    array_f, stray_f = switch_loads_f(adc, harness.conditions)
    tracking_s = (TRACK_CYCLES - 1) * cycle - EDGE_S
    text += f"""\
xswitch out adc_top adc_hold adc_vdd 0 adc_switch
xarray adc_top 0 cap c={array_f:.9g}
cstray adc_top 0 {stray_f:.6g}
vadc adc_vdd 0 {supply_v:.9g}
vadc_hold adc_hold 0 pulse({supply_v:.9g} 0 {cycle:.12g} {EDGE_S:g} {EDGE_S:g}
+ {tracking_s:.12g} {1 / adc.sample_rate_hz:.12g})
* The array holds the resting output, as it does once the ADC has been running.
.ic v(adc_top)={harness.guess_v["out"]:.6g}
"""
    analysis = Analysis(run.command, {"time": "time", "top": "v(adc_top)"}, ("save adc_top",))
    return Bench("chain", both, text, {"run": analysis}, _OPTIONS, time_limit_s=120 + run.count)
