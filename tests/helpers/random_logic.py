"""Seeded designs of the logic, and codes that are hard on it. No circuit is simulated for them."""

from types import SimpleNamespace

import numpy as np

from behavioral.chip import Chip, Classifier
from behavioral.controller import DigitalController
from behavioral.methods import Codes
from behavioral.recording import Gap
from behavioral.reference.fuzzy import partition
from behavioral.synthetic import Wearer, simulate_wearer
from explore import Design
from explore.chip.logic import logic_spec, vectors
from random_programs import random_program

RANGE_V = 0.012


def random_design(seed, **fixed):
    rng = np.random.default_rng(seed)

    def one_of(*values):
        return values[rng.integers(len(values))]

    def between(name):
        declared = Design().parameters()[name]
        low, high = declared.low, min(declared.high, 0.02) if name == "qrs.floor" else declared.high
        if isinstance(Design().value(name), int):
            return int(rng.integers(low, high + 1))
        return one_of(low, high, *rng.uniform(low, high, 3).tolist())

    ranged = ("smoothing_s", "element_s", "threshold", "refractory_s", "look_ahead_s", "floor")
    ranged += ("detector_bits", "bits", "digital_bits", "synchronizer_stages")
    ranged += ("templates", "template_points", "template_bits")
    values = {name: between(Design().full_name(name)) for name in ranged}
    values |= {
        "sample_rate_hz": one_of(100, 128, 200, 250, 256, 360, 512, 1000, 1024),
        "detector_rate_hz": one_of(128, 256, 1024),
        "controller": one_of("digital", "digital", "digital", "analog", "none"),
        "hrv": one_of(True, True, False),
        "epoch_s": one_of(30, 60),
        "fifo_words": one_of(16, 32, 128),
        "reset_samples": one_of(1, 5, 64),
        "sequencer_clock": one_of("free", "gated"),
    }
    design = Design().with_values(values | fixed)
    if seed % 2:
        knots = np.sort(rng.uniform(1, 29.5, (2, 4)))
        beat = random_program(seed).model_copy(
            update={
                "inputs": tuple(partition(x, 0.5, 30, y) for x, y in zip("ab", knots, strict=True)),
                "classes": tuple(rng.permutation(["N", "S", "V"]).tolist()),
            }
        )
        design = design.replace(programs=design.programs.replace(beat=beat))
    return design


def ideal_chip(design):
    """The design's behavioural logic. A digital controller answers for the analog one."""
    rate_hz, bits, chosen = design.adc.sample_rate_hz, design.adc.bits, design.classifier
    converter = SimpleNamespace(
        sample_rate_hz=rate_hz,
        true_rate_hz=rate_hz,
        clock_share=1.0,
        adc=design.adc,
        as_codes=lambda values: Codes(values, rate_hz, bits, RANGE_V / 2**bits),
    )
    programs = design.programs.beat, design.programs.state
    controller = DigitalController(chosen.digital_bits)
    classifier = Classifier(controller, *programs, chosen.epoch_s * chosen.hrv)
    has_classifier = chosen.controller != "none"
    return Chip(
        converter,
        design.qrs,
        classifier if has_classifier else None,
        {},
        {},
        templates=chosen.template_sizes,
    )


def _ecg(rng, times_s):
    wearer = Wearer(
        rng.uniform(35, 170),
        rng.choice(["normal", "tall-t", "biphasic", "left-block"]),
        amplitude_v=rng.choice([2e-4, 1e-3, -2e-3, 8e-3]),
        ventricular=rng.choice([0, 0, 0.3]),
        atrial=rng.choice([0, 0, 0.3]),
        variability=rng.choice([0.02, 0.06, 0.2]),
        muscle_vrms=rng.choice([1e-5, 1e-5, 2e-4]),
    )
    recording = simulate_wearer(wearer, max(times_s[-1] + 1, 10), seed=int(rng.integers(1000)))
    volts = np.asarray(recording.signal_v)
    return np.interp(times_s, np.arange(len(volts)) / recording.sample_rate_hz, volts) / RANGE_V


def _spikes(rng, times_s):
    beats_s = np.cumsum(rng.uniform(0.16, rng.choice([0.17, 0.3, 1.2, 5]), 1000))
    following = beats_s[np.searchsorted(beats_s, times_s)]
    return (following - times_s < 0.025) * rng.choice([0.1, 1.0]) - 0.5 * rng.integers(2)


_HOSTILE = (
    _ecg,
    _ecg,
    _spikes,
    lambda rng, t: rng.normal(0, rng.choice([1e-3, 0.03, 1]), len(t)),
    lambda rng, t: np.sign(np.sin(2 * np.pi * rng.choice([0.4, 3, 5.3, 16, 32]) * t)),
    lambda rng, t: rng.choice([0.03, 0.5]) * np.sin(2 * np.pi * rng.choice([4, 6, 50, 60]) * t),
    lambda rng, t: np.full(len(t), rng.choice([-1, 0, 1])),
)


def hostile_case(design, seed, calm_s=0, pieces=8):
    """Its spec and vectors: a calm ECG, then stretches of anything, with gaps of all lengths."""
    rng, rate_hz, top = np.random.default_rng(seed), design.adc.sample_rate_hz, 2**design.adc.bits
    lengths_s = rng.choice([0.5, 3, 10, 10, 40], pieces)
    stretches = [_ecg(rng, np.arange(calm_s * rate_hz) / rate_hz)] if calm_s else []
    for length_s in lengths_s:
        stretches.append(
            _HOSTILE[rng.integers(len(_HOSTILE))](rng, np.arange(0, length_s, 1 / rate_hz))
        )
    codes = np.clip(np.rint((0.5 + np.concatenate(stretches)) * top), 0, top - 1).astype(np.int16)
    gaps, start_s = [], rng.choice([0, 3.3, 30])
    while start_s < len(codes) / rate_hz:
        stop_s = start_s + rng.choice([0.03, 0.03, 0.4, 1.7, 1.9, 4, 36], p=[0.3] * 2 + [0.08] * 5)
        gaps.append(Gap(start_s, stop_s, "missing"))
        start_s = stop_s + rng.uniform(0.05, rng.choice([0.3, 3, 60, 100]))
    chip = ideal_chip(design)
    spec = logic_spec(design, chip.front_end.as_codes(codes))
    return spec, vectors(design, chip, codes, tuple(gaps))
