"""What a chip meets when it is worn: motion, a weak lead and a fast heart.

Each is made from another third of a patient's record, so together they cost one record more.
"""

from dataclasses import replace

import numpy as np

from behavioral.analog.motion import unit_motion
from behavioral.recording import Beats, Recording
from explore.jobs.search.noise import add_noise

MOTION_SNR_DB, WEAK_SHARE, FAST_RATIO = 12.0, 0.2, 1.5
_SHORTEST_S, _LONGEST_S = 60.0, 600.0
_LEARNING_S, _CUT_S = 20.0, 0.5


def worn(recording: Recording, seed: int) -> tuple[Recording, Recording, Recording]:
    """In the order of `USE_FIGURES`, after the first."""
    moving, weak, fast = (_third(recording, number) for number in range(3))
    rate_hz = recording.sample_rate_hz
    return (
        add_noise(moving, unit_motion(rate_hz, seed + 1), rate_hz, MOTION_SNR_DB, seed),
        replace(weak, signal_v=np.float32(WEAK_SHARE) * np.asarray(weak.signal_v)),
        _retimed(replace(fast, sample_rate_hz=FAST_RATIO * rate_hz), 0.0, FAST_RATIO),
    )


def _third(recording: Recording, number: int) -> Recording:
    """Of the time after the learning span, with some before it to learn from. A short record
    stays whole."""
    learnt_s = max((stop for start, stop in recording.unscored_s if start <= 0), default=0.0)
    length_s, rate_hz = (recording.duration_s - learnt_s) / 3, recording.sample_rate_hz
    if length_s < _SHORTEST_S:
        return recording
    start_s = learnt_s + number * length_s
    first = round(max(start_s - _LEARNING_S, 0) * rate_hz)
    stop = round((start_s + min(length_s, _LONGEST_S)) * rate_hz)
    edges_s = ((0.0, start_s), (stop / rate_hz - _CUT_S, np.inf))
    cut = replace(
        recording,
        signal_v=recording.signal_v[first:stop],
        unscored_s=(*edges_s, *recording.unscored_s),
    )
    return _retimed(cut, first / rate_hz, 1.0)


def _retimed(recording: Recording, zero_s: float, speed: float) -> Recording:
    """Its labels and spans, to suit a signal that has been cut or hurried."""
    assert recording.labels is not None
    times_s = (recording.labels.times_s - zero_s) / speed
    inside = (times_s >= 0) & (times_s < recording.duration_s)
    spans = tuple(((a - zero_s) / speed, (b - zero_s) / speed) for a, b in recording.unscored_s)
    labels = Beats(times_s[inside], recording.labels.classes[inside])
    return replace(recording, labels=labels, unscored_s=spans)
