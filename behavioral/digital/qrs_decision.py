"""Judges each candidate peak twice, with two small networks of integer weights.

The first score comes from the peaks around it. The second adds the rhythm and shape of the peaks
that scored well before it, and decides.
"""

import numpy as np

from behavioral.digital.qrs_context import (
    HISTORY,
    OCTAVE,
    OVER_COMING,
    OVER_FIRST,
    OVER_FLOOR,
    OVER_MEAN,
    OVER_SECOND,
    SHARPNESS,
    describe,
)
from behavioral.digital.qrs_peaks import HEIGHT, SCORE, TIME
from behavioral.digital.qrs_rhythm import RHYTHM_MEASURES, follow
from behavioral.digital.qrs_weights import FIRST, SECOND
from circuits.logic.spec import DetectorSettings

WEIGHT_BITS, UNIT_BITS, SHIFT = 6, 7, 4
SURE = 16  # A score is in 16ths of a unit of log odds.
_VETO = -8 * SURE
# The measures of `qrs_context` that the second score sees again.
SEEN_AGAIN = [1, 4, 5, 8, 11, 15, 18, 34]
# OpenBLAS gives a larger product to its threads, which doubles a record's time on busy cores.
_BATCH = 128

Network = list[np.ndarray]


def judge_peaks(
    peaks: np.ndarray, first: int, stop: int, settings: DetectorSettings, blanked: np.ndarray
) -> np.ndarray:
    """The second score of each of `peaks[first:stop]`. From 0 up it is a beat."""
    measures = second_measures(peaks, first, stop, settings, blanked, FIRST)
    scores = score(measures, SECOND) - settings.threshold
    seen = dict(zip(SEEN_AGAIN, measures[:, RHYTHM_MEASURES:].T, strict=True))
    times = peaks[:stop, TIME]
    # A peak seems to stand out of a mean that is still charging after reset, or rounds to nothing.
    is_flattered = (times < settings.second) | (peaks[:stop, HEIGHT] <= 4 * settings.smoothing)
    prominence = seen[OVER_MEAN] - OCTAVE * is_flattered[first:]

    # Pure noise has a likely peak now and then, but none is sure, and none stands out.
    is_sure = peaks[:stop, SCORE] >= 3 * SURE * (1 + is_flattered)
    last_sure = np.maximum.accumulate(np.where(is_sure, times, -2 * settings.memory))
    is_doubted = (times - last_sure > settings.memory)[first:] & (prominence < 4)
    scores -= is_doubted * (SURE * 7 // 4 + SURE * is_flattered[first:])

    # Whatever the weights say, a peak that towers over its surroundings is a beat.
    is_unrivalled = (seen[OVER_SECOND] >= -2) & (seen[OVER_COMING] >= -4)
    towers = is_unrivalled & (prominence >= 7) & (seen[OVER_FLOOR] >= -2)
    scores = np.where(towers, np.maximum(scores, 0), scores)
    return np.where(peaks[first:stop, SCORE] > _VETO, scores, _VETO)


def second_measures(
    peaks: np.ndarray,
    first: int,
    stop: int,
    settings: DetectorSettings,
    blanked: np.ndarray,
    net: Network,
) -> np.ndarray:
    """This also fills in the peaks' first scores."""
    measures, judged = describe(peaks, first, stop, settings), peaks[first:stop]
    vetoed = judged[:, HEIGHT] < settings.floor
    if len(blanked):
        # A lesser peak beside a gap may be the T or the P wave of a beat within it.
        after, before = settings.second // 2, settings.second // 3
        begun = np.searchsorted(blanked[:, 0], (judged[:, TIME] + before) * settings.stride)
        ended = np.searchsorted(blanked[:, 1], (judged[:, TIME] - after) * settings.stride)
        is_beside = begun > ended
        is_first_and_blunt = (measures[:, HISTORY] <= -OCTAVE) & (measures[:, SHARPNESS] < -6)
        vetoed |= is_beside & ((measures[:, OVER_FIRST] < -7) | is_first_and_blunt)
    judged[:, SCORE] = np.where(vetoed, _VETO, score(measures, net))
    return np.concatenate([follow(peaks, first, stop, settings), measures[:, SEEN_AGAIN]], axis=1)


def score(measures: np.ndarray, network: Network) -> np.ndarray:
    """Each unit sums its weighted inputs, drops `SHIFT` bits, adds its bias, and saturates."""
    # These sums stay below 2^24, so single precision holds them exactly, and is the fastest.
    count, width = measures.shape
    units = np.zeros((-(-count // _BATCH), _BATCH, width), np.float32)
    units.reshape(-1, width)[:count] = measures
    for layer in network:
        sums = units @ (layer[:, :-1].T / 2**SHIFT).astype(np.float32, order="C")
        sums = np.floor(sums, out=sums) + layer[:, -1].astype(np.float32)
        units = sums.clip(0, 2**UNIT_BITS - 1)
    return sums.ravel()[:count].astype(np.int64)
