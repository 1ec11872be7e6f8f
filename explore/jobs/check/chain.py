"""Heartbeats through the transistors from LNA to ADC, beside the behavioural chain."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from behavioral.analog.amplifier import AmplifierModel
from behavioral.analog.waveform import Waveform
from behavioral.front_end import FrontEnd
from circuits.adc import AdcParameters, convert_levels
from circuits.chain import held_samples
from circuits.spice import Conditions
from explore.jobs.check.amplifier import MAX_DIFFERENCE
from explore.jobs.check.amplifier_plots import plot_comparison
from explore.jobs.check.result import CheckResult, Line
from explore.recordings import example_recording
from explore.support.parallel import open_pool

# These seconds of the shipped excerpt hold two QRS complexes.
START_S, STOP_S = 12.84, 13.44
ADC_ALLOWANCE_LSB = 2.0
_BATCH = 10  # Conversions in one transient, whatever the number of cores.


def _codes(converter: tuple[AdcParameters, Conditions], levels_v: np.ndarray) -> np.ndarray:
    run, waves = convert_levels(*converter, levels_v.tolist())
    return run.codes(waves)


def check_chain(front_end: FrontEnd, adc: AdcParameters) -> CheckResult:
    """Both sides are without noise. The limit is the sum of what each block's check allows."""
    recording, measured = example_recording(), front_end.amplifier.measurement
    span = slice(*(round(each * recording.sample_rate_hz) for each in (START_S, STOP_S)))
    ecg = Waveform.from_samples(recording.signal_v[span], recording.sample_rate_hz)
    times_s, held_v = held_samples(
        measured.harness, adc, ecg.sampled(2 * ecg.rate_hz), 2 * ecg.rate_hz
    )
    batches = [held_v[start : start + _BATCH] for start in range(0, len(held_v), _BATCH)]
    with open_pool(None) as pool:
        spice = np.concatenate(pool.run_all(_codes, (adc, measured.harness.conditions), batches))
    out_v = AmplifierModel(measured).stages(ecg).out.volts
    model = front_end.adc.convert(CubicSpline(np.arange(len(out_v)) / ecg.rate_hz, out_v)(times_s))
    table = pd.DataFrame({"time_s": times_s, "spice_code": spice, "model_code": model})
    difference = table["model_code"] - table["spice_code"]
    allowed = MAX_DIFFERENCE * float(table["spice_code"].std()) + ADC_ALLOWANCE_LSB
    rms = float(np.sqrt(np.mean(difference**2)))
    lines = (
        Line("rms_difference_lsb", "Model against ngspice, RMS", rms, high=allowed),
        Line("worst_difference_lsb", "Model against ngspice, worst", float(difference.abs().max())),
        Line("signal_lsb", "Signal, peak to peak", float(np.ptp(table["spice_code"]))),
        Line("conversions", "Conversions compared", len(table)),
    )
    plots = {"codes": lambda: plot_comparison(table, "code", "ADC code")}
    return CheckResult("chain", lines, {"codes": table}, plots, {"recording": recording.name})
