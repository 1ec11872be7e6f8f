"""Synthetic ECGs with exact labels, for use where no database is at hand.

A beat is a sum of Gaussian waves, as in McSharry et al. (2003), but placed in time rather than in
phase, so that the QRS keeps its width as the rate changes. The shapes are drawn after the usual
clinical descriptions and fitted to no patient.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy  # its parts load when first used

from behavioral.recording import Beats, Recording
from circuits.errors import InputError
from circuits.validation import suggest

LEARNING_S = 10.0

Wave = tuple[float, float, float]  # Time from the label, standard deviation (seconds), height.


@dataclass(frozen=True)
class Shape:
    """The waves of a QRS, the largest of height about 1 at time 0, and the P and T heights."""

    qrs: tuple[Wave, ...]
    p: float
    t: float


MORPHOLOGIES = {
    "normal": Shape(((-0.026, 0.007, -0.12), (0, 0.010, 1), (0.026, 0.008, -0.22)), 0.12, 0.25),
    "tall-t": Shape(((-0.024, 0.006, -0.08), (0, 0.009, 1), (0.026, 0.009, -0.35)), 0.10, 0.85),
    "tall-p": Shape(((0, 0.012, 1), (0.032, 0.010, -0.30)), 0.35, -0.18),
    "biphasic": Shape(((-0.030, 0.009, 0.80), (0, 0.011, -1)), 0.13, 0.35),
    "right-block": Shape(((-0.028, 0.007, -0.1), (0, 0.010, 1), (0.055, 0.021, -0.5)), 0.12, 0.22),
    "left-block": Shape(((0, 0.017, 0.95), (0.046, 0.018, 0.72)), 0.11, -0.35),
}
# Ventricular beats are wide, have no P wave, and their T wave opposes the QRS.
_VENTRICULAR = (
    Shape(((-0.040, 0.018, 0.25), (0, 0.022, 1), (0.055, 0.020, -0.20)), 0, -0.42),
    Shape(((-0.055, 0.014, 0.22), (0, 0.024, -1), (0.045, 0.022, -0.25)), 0, 0.45),
    Shape(((0, 0.019, 1), (0.058, 0.024, -0.80)), 0, 0.30),
    Shape(((-0.028, 0.015, 0.30), (0, 0.013, 0.95), (0.040, 0.014, -0.25)), 0, -0.20),
)


@dataclass(frozen=True)
class Wearer:
    """A heart and its surroundings.

    `amplitude_v` is the largest wave of a normal beat, negative for an inverted lead.
    `variability` is the relative standard deviation of sinus intervals. `atrial` and `ventricular`
    are the chances that a premature beat follows a normal one, and `foci` choose the shapes of
    ventricular beats. `muscle_vrms` rises fivefold in bursts; `motion_v` is the size of the
    electrode jolts that come about twice a minute.
    """

    rate_bpm: float = 72.0
    morphology: str = "normal"
    amplitude_v: float = 1e-3
    variability: float = 0.0
    atrial: float = 0.0
    ventricular: float = 0.0
    foci: tuple[int, ...] = (0,)
    wander_vrms: float = 0.0
    muscle_vrms: float = 0.0
    motion_v: float = 0.0


# fmt: off
_TUNING = (
    #      bpm  morphology     amplitude  var.  atrial ventr. foci    wander  muscle motion
    Wearer(72,  "normal",       1.2e-3,  0.05,  0.03,  0.06, (0,),    80e-6,  10e-6, 0.2e-3),
    Wearer(54,  "tall-t",       1.6e-3,  0.08,  0.05,  0.04, (1,),   150e-6,  15e-6, 0.5e-3),
    Wearer(96,  "biphasic",    0.25e-3,  0.03,  0.02,  0.08, (2, 3),  60e-6,   7e-6, 0.1e-3),
    Wearer(66,  "tall-p",      -0.6e-3,  0.06,  0.08,  0.05, (1, 3), 200e-6,  20e-6, 0.4e-3),
    Wearer(80,  "left-block",   0.9e-3,  0.04,  0.02,  0.15, (1, 2), 120e-6,  25e-6, 0.5e-3),
    Wearer(128, "right-block",  2.6e-3,  0.02,  0.02,  0.05, (0, 1), 400e-6,  60e-6, 1.8e-3),
)
_HELD_OUT = (
    Wearer(62,  "normal",      -0.9e-3,  0.07,  0.05,  0.07, (1, 3), 120e-6,  18e-6, 0.4e-3),
    Wearer(84,  "tall-t",       0.7e-3,  0.04,  0.02,  0.12, (0,),   100e-6,  15e-6, 0.3e-3),
    Wearer(140, "biphasic",     1.8e-3,  0.02,  0.01,  0.04, (0, 2), 350e-6,  50e-6, 1.2e-3),
    Wearer(76,  "tall-p",       0.3e-3,  0.05,  0.07,  0.05, (2,),    70e-6,   8e-6, 0.15e-3),
    Wearer(48,  "left-block",   1.3e-3,  0.06,  0.04,  0.08, (1,),   180e-6,  25e-6, 0.6e-3),
    Wearer(92,  "right-block",  3.0e-3,  0.04,  0.03,  0.07, (1, 3), 250e-6,  30e-6, 1.0e-3),
)
# fmt: on


@lru_cache(maxsize=2)
def synthetic_cohort(
    seed: int = 0, jolts: bool = True
) -> tuple[tuple[Recording, ...], tuple[Recording, ...]]:
    """Six wearers to tune on and six others to report on, five minutes each."""
    wearers = [each if jolts else replace(each, motion_v=0.0) for each in _TUNING + _HELD_OUT]
    recordings = tuple(
        simulate_wearer(wearer, 300.0, seed=100 * seed + number, name=f"synthetic-{number:02}")
        for number, wearer in enumerate(wearers, start=1)
    )
    return recordings[: len(_TUNING)], recordings[len(_TUNING) :]


def synthetic_strip(
    rate_bpm: float = 72.0,
    morphology: str = "normal",
    *,
    amplitude_v: float = 1e-3,
    duration_s: float = 30.0,
    sample_rate_hz: float = 360.0,
) -> Recording:
    """A steady rhythm without noise. `simulate_wearer` adds the rest."""
    return simulate_wearer(Wearer(rate_bpm, morphology, amplitude_v), duration_s, sample_rate_hz)


def simulate_wearer(
    wearer: Wearer,
    duration_s: float,
    sample_rate_hz: float = 360.0,
    *,
    seed: int = 0,
    name: str = "synthetic",
) -> Recording:
    """A read-only recording whose labels mark the largest wave of each QRS."""
    if wearer.morphology not in MORPHOLOGIES:
        hint = suggest(wearer.morphology, MORPHOLOGIES)
        raise InputError(f"Unknown morphology {wearer.morphology!r}. {hint}")
    if not 10 <= wearer.rate_bpm <= 300:
        raise InputError(f"rate_bpm = {wearer.rate_bpm} is out of range. Use 10 to 300.")
    rhythm_rng, shape_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    breathing_hz = rhythm_rng.uniform(0.2, 0.32)
    labels = _rhythm(wearer, duration_s, breathing_hz, rhythm_rng)
    times_s = np.arange(round(duration_s * sample_rate_hz)) / sample_rate_hz
    signal_v = wearer.amplitude_v * _heart(wearer, labels, times_s, breathing_hz, shape_rng)
    signal_v += _noise(wearer, times_s, sample_rate_hz, breathing_hz, noise_rng)
    stored_v = signal_v.astype(np.float32)
    for array in (stored_v, labels.times_s, labels.classes):
        array.flags.writeable = False
    unscored_s = ((0.0, min(LEARNING_S, duration_s / 5)),)
    return Recording(name, stored_v, sample_rate_hz, labels, unscored_s, "II", synthetic=True)


def _rhythm(
    wearer: Wearer, duration_s: float, breathing_hz: float, rng: np.random.Generator
) -> Beats:
    """Sinus intervals swing with breathing (HF), blood pressure (LF) and a slow drift (VLF)."""
    swings_hz = np.array([breathing_hz, *rng.uniform(0.07, 0.12, 2), *rng.uniform(0.004, 0.03, 2)])
    weights = np.array([0.75, 0.5, 0.5, 0.65, 0.65])
    phases = rng.uniform(0, 2 * np.pi, len(weights))
    beats: list[tuple[float, str]] = []
    time_s = 0.5
    while time_s < duration_s:
        beats.append((time_s, "N"))
        swing = weights @ np.sin(2 * np.pi * swings_hz * time_s + phases) + 0.25 * rng.normal()
        interval_s = 60 / wearer.rate_bpm * np.exp(wearer.variability * swing)
        draw = rng.random()
        if draw < wearer.atrial:  # It resets the sinus node, so the pause is not compensatory.
            time_s += max(0.3, interval_s * rng.uniform(0.6, 0.82))
            beats.append((time_s, "S"))
            time_s += interval_s * rng.uniform(1.0, 1.15)
        elif draw < wearer.atrial + wearer.ventricular:  # The sinus node keeps its own time.
            ectopic_s = time_s
            for _ in range(rng.choice([1, 2, 3], p=[0.85, 0.12, 0.03])):
                ectopic_s += max(0.3, interval_s * rng.uniform(0.52, 0.88))
                beats.append((ectopic_s, "V"))
            while time_s < ectopic_s + max(0.35, 0.6 * interval_s):
                time_s += interval_s
        else:
            time_s += interval_s
    whole = [beat for beat in beats if beat[0] < duration_s - 0.15]
    return Beats(np.array([t for t, _ in whole]), np.array([kind for _, kind in whole], dtype="U1"))


def _heart(
    wearer: Wearer,
    labels: Beats,
    times_s: np.ndarray,
    breathing_hz: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """The beats, in units of the wearer's amplitude."""
    signal = np.zeros(len(times_s))
    focus_sizes = rng.uniform(0.7, 1.7, len(_VENTRICULAR))
    # The QT interval follows the square root of the R-R interval (Bazett); PR and widths less.
    stretch = min(1.2, np.sqrt(60 / wearer.rate_bpm))
    for time_s, kind in zip(labels.times_s, labels.classes, strict=True):
        size = 1 + wearer.variability * (2 * np.sin(2 * np.pi * breathing_hz * time_s))
        size *= 1 + wearer.variability * rng.normal()
        width = 1 + 0.5 * wearer.variability * rng.normal()
        shape, t_time_s = MORPHOLOGIES[wearer.morphology], 0.27 * stretch
        if kind == "V":
            focus = rng.choice(wearer.foci)
            shape, t_time_s = _VENTRICULAR[focus], t_time_s + 0.02
            size *= focus_sizes[focus] * rng.uniform(0.85, 1.15)
        p_time_s, p_height = (-0.13, -0.6 * shape.p) if kind == "S" else (-0.165, shape.p)
        waves = [
            *(
                (offset_s * width, sigma_s * width, height)
                for offset_s, sigma_s, height in shape.qrs
            ),
            (p_time_s * np.sqrt(stretch), 0.022, p_height),
            # Two parts make a T wave that rises slowly and falls quickly.
            (t_time_s - 0.05 * stretch, 0.055 * np.sqrt(stretch), 0.4 * shape.t),
            (t_time_s, 0.036 * np.sqrt(stretch), 0.72 * shape.t),
        ]
        offsets_s, sigmas_s, heights = np.array(waves).T
        start, stop = np.searchsorted(times_s, [time_s - 0.35, time_s + 0.7])
        distance = (times_s[start:stop, None] - time_s - offsets_s) / sigmas_s
        signal[start:stop] += size * (np.exp(-0.5 * distance**2) * heights).sum(axis=1)
    return signal


def _noise(
    wearer: Wearer,
    times_s: np.ndarray,
    sample_rate_hz: float,
    breathing_hz: float,
    rng: np.random.Generator,
) -> np.ndarray:
    frequencies_hz = scipy.fft.rfftfreq(len(times_s), 1 / sample_rate_hz)

    def band(low_hz: float, high_hz: float) -> np.ndarray:
        response = (
            frequencies_hz / (low_hz + frequencies_hz) / (1 + (frequencies_hz / high_hz) ** 2)
        )
        noise = scipy.fft.irfft(
            scipy.fft.rfft(rng.normal(size=len(times_s))) * response, len(times_s)
        )
        return noise / noise.std()

    def bursts(per_minute: float, sigma_s: float) -> np.ndarray:
        centres_s = rng.uniform(0, times_s[-1], rng.poisson(per_minute * times_s[-1] / 60))
        level = np.zeros(len(times_s))
        for centre_s in centres_s:
            near = slice(*np.searchsorted(times_s, centre_s + np.array([-5, 5]) * sigma_s))
            burst = np.exp(-0.5 * ((times_s[near] - centre_s) / sigma_s) ** 2)
            level[near] = np.maximum(level[near], burst)
        return level

    wander = 0.7 * band(0.05, 0.3) + np.sin(2 * np.pi * breathing_hz * times_s)
    muscle = band(15, 80) * (1 + 4 * bursts(2, 2.0))
    motion = band(1, 6) * bursts(2, 0.4)
    return wearer.wander_vrms * wander + wearer.muscle_vrms * muscle + wearer.motion_v * motion
