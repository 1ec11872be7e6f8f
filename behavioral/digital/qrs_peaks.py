"""Turns the filtered signal into candidate beats: peaks that nothing higher follows closely."""

import numpy as np
from numba import njit

from circuits.logic.spec import DetectorSettings

# Columns of a peak. `HEIGHT` is its magnitude, `BEND` how far it stands above the samples to
# either side, and `SIGN` whether it points up. `BURST` is the signal's mean bend
# around it. At its release, `MEAN` and `ROUGH` are the slow means of the signal's magnitude and
# bend, and `WAKE` is the quick mean of its bend. `SCORE` is its first score, filled in later.
TIME, HEIGHT, BEND, SIGN, BURST, MEAN, ROUGH, WAKE, SCORE = range(9)
COLUMNS = 9
_QUICKER = 4  # The quick mean's time constant is a 16th of the slow ones'.


def new_picker() -> np.ndarray:
    """The picker's registers after reset."""
    return np.zeros(11, dtype=np.int64)


@njit(cache=True, nogil=True)
def pick_peaks(
    known: np.ndarray, start: int, state: np.ndarray, settings: DetectorSettings
) -> np.ndarray:
    """The peaks that the filtered samples from time `start` on release, one a row.

    `known` begins `2 * settings.bend` samples earlier. A peak is held for the refractory time,
    and dropped if a higher one comes meanwhile. In a quiet signal its bend counts too, or tremor
    and tall T waves would hide a small QRS. In a rough one that would favour muscle noise.
    """
    reach, refractory = settings.bend, settings.refractory
    middle, late = known[reach:], known[2 * reach :]
    bends = np.empty(len(late), np.int32)
    for index in range(len(late)):
        bends[index] = abs(2 * middle[index] - known[index] - late[index])
    peaks = np.empty((len(late) // refractory + 1, COLUMNS), dtype=np.int64)
    count, start = 0, start - reach
    # A glitch in the first codes after reset is no beat.
    blanked = settings.element + 2 * settings.smoothing - start
    time, height, bend, sign, burst, previous, magnitudes, slow, quick, held, is_quiet = state
    release, centred = (time + refractory - start, time + 2 * reach - start) if held else (-1, -1)
    shift, less = settings.mean_shift & 63, settings.mean_shift - _QUICKER & 63
    quiet = 2 * settings.floor << shift
    for index in range(len(late)):
        magnitudes += abs(middle[index]) - (magnitudes >> shift)
        slow += bends[index] - (slow >> shift)
        quick += bends[index] - (quick >> less)
        value = abs(middle[index]) + (bends[index] if is_quiet else 0)
        if value > max(held, previous) and index >= blanked:
            time, held, bend = start + index, value, bends[index]
            height = max(abs(middle[index]), value - abs(middle[index]) >> 1)
            sign, release, centred = middle[index] > 0, index + refractory, index + 2 * reach
        elif index == centred:
            burst = quick >> less
        elif index == release:
            row = peaks[count]
            row[TIME], row[HEIGHT], row[BEND], row[SIGN], row[BURST] = (
                time,
                height,
                bend,
                sign,
                burst,
            )
            row[MEAN], row[ROUGH], row[WAKE] = magnitudes >> shift, slow >> shift, quick >> less
            count, held, is_quiet = count + 1, 0, slow < quiet
        previous = value
    state[0], state[1], state[2], state[3], state[4] = time, height, bend, sign, burst
    state[5], state[6], state[7], state[8], state[9] = previous, magnitudes, slow, quick, held
    state[10] = is_quiet
    return peaks[:count]
