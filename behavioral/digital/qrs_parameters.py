"""Settings of the QRS detector, and the register values that they become."""

import math

from circuits.errors import InputError
from circuits.logic.spec import DetectorSettings
from circuits.parameters import Parameters, parameter

MIN_RATE_HZ, MAX_RATE_HZ = 100.0, 1024.0
MIN_BITS, MAX_BITS = 6, 12
MEMORY_S = 4.5  # No decision depends on an older peak.
_BEND_S = 0.016
_USUAL_THRESHOLD, _SCORE_AN_OCTAVE = 0.35, 32
_MEAN_S = 0.5  # Time constant of the mean magnitude, to the nearest power of two samples.
# numba's caches from earlier releases name it so, and cannot be opened otherwise.
Settings = DetectorSettings


class QrsParameters(Parameters):
    """Times are in seconds, so that one setting holds at every sample rate."""

    smoothing_s: float = parameter(
        0.02,
        "Moving average against impulse noise; 20 ms also cancels 50 Hz mains",
        unit="s",
        low=0.0,
        high=0.05,
        search=(0.0, 0.04),
    )
    element_s: float = parameter(
        0.09,
        "Length of the flat structuring element; wider waves are removed as baseline",
        unit="s",
        low=0.03,
        high=0.25,
        search=(0.03, 0.15),
    )
    threshold: float = parameter(
        _USUAL_THRESHOLD,
        "How strict the detector is: a higher one misses more beats and invents fewer",
        low=0.05,
        high=0.9,
        search=(0.2, 0.5),
    )
    refractory_s: float = parameter(
        0.18, "Of two peaks closer than this, the higher stands", unit="s", low=0.15, high=0.25
    )
    look_ahead_s: float = parameter(
        1.0,
        "How long a peak waits to be judged beside those that follow it",
        unit="s",
        low=0.4,
        high=1.4,
        search=(0.4, 1.4),
    )
    floor: float = parameter(
        0.002,
        "Least height of a beat, as a fraction of the ADC's range",
        low=0.0,
        high=0.1,
    )
    detector_rate_hz: int = parameter(
        1024,
        "Codes are averaged in twos until the detector runs this slowly, but never below 100",
        unit="Hz",
        low=128,
        high=1024,
        grid=(128, 256, 512, 1024),
    )
    detector_bits: int = parameter(
        MAX_BITS,
        "The detector sees no more than so many of a code's bits",
        low=MIN_BITS,
        high=MAX_BITS,
        search=(MIN_BITS, MAX_BITS),
    )


def settings_for(parameters: QrsParameters, sample_rate_hz: float, bits: int) -> DetectorSettings:
    if not MIN_RATE_HZ <= sample_rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The QRS detector cannot work at {sample_rate_hz:g} Hz. "
            f"Use a sample rate of {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )
    if not MIN_BITS <= bits <= MAX_BITS:
        raise InputError(
            f"The QRS detector cannot work on {bits} bits. Use {MIN_BITS} to {MAX_BITS} bits."
        )

    halvings, kept_bits = 0, min(bits, parameters.detector_bits)
    while sample_rate_hz > parameters.detector_rate_hz and _can_be_halved(sample_rate_hz):
        halvings, sample_rate_hz = halvings + 1, sample_rate_hz / 2

    def samples(time_s: float) -> int:
        return max(1, round(time_s * sample_rate_hz))

    smoothing = samples(parameters.smoothing_s)
    return DetectorSettings(
        smoothing=smoothing,
        element=samples(parameters.element_s),
        refractory=samples(parameters.refractory_s),
        look_ahead=samples(parameters.look_ahead_s),
        threshold=round(_SCORE_AN_OCTAVE * math.log2(parameters.threshold / _USUAL_THRESHOLD)),
        # Always more than one code, which is what a flickering last bit gives.
        floor=int(max(1, parameters.floor * 2**kept_bits) * smoothing) + 1,
        second=samples(1.0),
        mean_shift=round(math.log2(_MEAN_S * sample_rate_hz)),
        bend=samples(_BEND_S),
        memory=samples(MEMORY_S),
        stride=1 << halvings,
        drop=halvings + bits - kept_bits,
    )


def _can_be_halved(rate_hz: float) -> bool:
    return rate_hz % 2 == 0 and rate_hz >= 2 * MIN_RATE_HZ
