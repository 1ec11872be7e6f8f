from dataclasses import replace

import numpy as np
import pytest

from circuits.adc import OPTIONS, AdcParameters, ConversionRun, convert_levels
from circuits.amplifier import AmplifierParameters, measure_amplifier
from circuits.amplifier.benches import waveform_text
from circuits.amplifier.sizing import amplifier_circuit
from circuits.chain import held_samples
from circuits.spice import Analysis, Bench, Circuit, Conditions, simulate

RATE_HZ = 1440


def codes_of_one_transient(harness, adc, signal_v, count):
    run = ConversionRun(adc, harness.conditions, count)
    amplifier = amplifier_circuit(harness.parameters, harness.conditions)
    both = Circuit(
        amplifier.top,
        f"{amplifier.subcircuits}\n{run.circuit.subcircuits}",
        {**amplifier.sizes, **run.circuit.sizes},
    )
    text = waveform_text(replace(harness, load_f=0), signal_v, RATE_HZ) + run.harness("out")
    text += f"\n.ic v({run.instance}.top)={harness.guess_v['out']:.6g}"
    bench = Bench("chain", both, text, {"run": Analysis(run.command, run.vectors)}, OPTIONS)
    return run.codes(simulate(bench, harness.conditions)["run"])


@pytest.mark.slow
@pytest.mark.exhaustive
def test_converting_what_the_array_held_gives_the_codes_of_one_transient():
    adc, harness = AdcParameters(), measure_amplifier(AmplifierParameters(), Conditions()).harness
    steep_v = 2e-3 * np.sin(2 * np.pi * 40 * np.arange(24) / RATE_HZ)
    _, held_v = held_samples(harness, adc, steep_v, RATE_HZ)
    run, waves = convert_levels(adc, harness.conditions, held_v.tolist())
    together = codes_of_one_transient(harness, adc, steep_v, len(held_v))
    assert np.abs(np.diff(together)).max() > 100
    assert np.abs(run.codes(waves) - together).max() <= 1
