"""Sorts beats into families of one shape, and measures each against the wearer's normal beat.

A family is normal because its members come on time, not because it is common, so bigeminy and
runs do not capture the reference. Everything is an integer. Shares are in 256ths, and logarithms
are in 16ths of an octave.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from behavioral.digital.irregularity import IS_IRREGULAR, follow_irregularity
from behavioral.digital.logarithm import helper, log2
from circuits.logic.spec import Stream, Templates

STREAM_HZ = 128
LONGEST_MS = 2000
# In stream samples from a beat's centre: the longest QRS from -109 to +156 ms, the T to +297 ms.
QRS_POINTS, QRS_START, QRS_STRIDE = 18, -14, 2
T_POINTS, _T_START, _T_STRIDE = 6, 18, 4
CORE = 12  # The centre is sought this far either side of the detector's R peak.
REACH = 52  # No measure looks further than this from the R peak.
SHIFTS = 3
FRACTION_BITS = 2  # Templates are averages, so they keep more bits than the stream.

# Columns of the measures.
DISTANCE, SIZE, T_DISTANCE, SCATTER, NOISE, PAUSE, PUNCTUALITY, EARLINESS, UNREST, READY = range(10)
IRREGULAR, RISE, MEASURES = 10, 11, 12
# Columns of a family's record: recent members, members that came on time, and three averages.
_MEMBERS, _VOTES, _WIDTH, _PAUSE, _PUNCTUALITY = range(5)
_MEMBER, _VOTE = 1 << 8, 1 << 12
_SAME_SHAPE = 51
_VOTES_TO_BE_NORMAL, _PUNCTUAL = 16, 180
_LEARNING_BEATS = 8
# After a long gap, one of so many beats must have the old normal shape, or all is forgotten.
_CHANCES, _SURELY_SAME_SHAPE = 4, 16
_FORGET = -1
_FAST_MS, _MUCH_WIDER = 500, 5

# Columns of a beat's timing: its intervals in ms, and what a gap has done to it.
BEFORE, AFTER, CUT, RESTART = range(4)
UNKNOWN = -1  # An interval that holds a gap.


class Memory(NamedTuple):
    """All that is kept from beat to beat."""

    qrs_templates: np.ndarray
    t_templates: np.ndarray
    template_sizes: np.ndarray
    families: np.ndarray
    running: np.ndarray

    @classmethod
    def new(cls, sizes: Templates) -> "Memory":
        count = sizes.count
        templates = (np.zeros((count, points), np.int32) for points in (sizes.points, T_POINTS))
        records = (np.zeros(shape, np.int64) for shape in (count, (count, 5), 14))
        return cls(*templates, *records)


def reach_samples(stream: Stream) -> int:
    """No beat's surroundings hold a code further than this from its R peak."""
    return ((REACH + 1) * stream.step >> 16) + stream.box + 3


@njit(cache=True, nogil=True, error_model="numpy")
def read_surroundings(
    codes: np.ndarray, origin: int, peaks: np.ndarray, stream: Stream
) -> np.ndarray:
    """A row of the stream around each peak. The first of the codes is sample `origin`."""
    surroundings = np.empty((len(peaks), 2 * REACH + 1), dtype=np.int32)
    sums = np.zeros((2 * REACH * stream.step >> 16) + stream.box + 3, dtype=np.int32)
    for beat in range(len(peaks)):
        _read_stream(codes, origin, peaks[beat], stream, sums, surroundings[beat])
    return surroundings


@njit(cache=True, nogil=True, error_model="numpy")
def measure_beats(
    surroundings: np.ndarray, timing: np.ndarray, memory: Memory, start: int
) -> np.ndarray:
    """One row of measures a beat. One that is `CUT` by a gap is neither measured nor learnt.

    The first beat is a `RESTART`, and so is the first after a long gap. From there, nothing is
    measured until a beat shows that the templates still hold, or new ones have been learnt.
    """
    measures = np.zeros((len(timing), MEASURES), dtype=np.int32)
    qrs_templates, t_templates, template_sizes, families, running = memory
    qrs = np.zeros((SHIFTS, qrs_templates.shape[1]), dtype=np.int32)
    t_wave = np.zeros((1, T_POINTS), dtype=np.int32)
    distances, shifts = np.zeros_like(template_sizes), np.zeros_like(template_sizes)
    sizes = np.ones(SHIFTS, dtype=np.int64)
    usual, scatter, unrest, mean, dominant, learnt, chances = running[:7]
    was_normal, in_run, ready = running[7] > 0, running[8] > 0, running[9] > 0
    rhythm = running[10:]

    for beat in range(len(timing)):
        if timing[beat, RESTART]:
            chances = _CHANCES if ready else _FORGET
        if chances == _FORGET:
            chances = 0
            qrs_templates.fill(0)
            t_templates.fill(0)
            template_sizes.fill(1)
            families.fill(0)
            # These three running figures keep four more bits than what they follow.
            usual, scatter, unrest = 800 << 4, 26 << 4, 13 << 4
            mean, dominant, learnt, was_normal, in_run, ready = 0, 0, 0, True, False, False
        if timing[beat, CUT]:
            continue
        near = surroundings[beat]
        centre, steepest = _centre(near)
        for shift in range(SHIFTS):
            _read_wave(near, centre + shift - SHIFTS // 2 + start, qrs, shift)
            sizes[shift] = _magnitude(qrs, shift)
        size = sizes[SHIFTS // 2]
        width = log2(size) - log2(steepest)
        for family in range(len(families)):
            difference, shift = _best_fit(qrs, qrs_templates, family)
            distances[family] = (difference << 8) // (sizes[shift] + template_sizes[family])
            shifts[family] = shift
        normal = _nearest_normal(families, distances, dominant)
        distance, normal_size = distances[normal], template_sizes[normal]
        t_start = centre + shifts[normal] - SHIFTS // 2 + _T_START
        t_difference = _read_t_wave(near, t_start, t_wave, t_templates, normal)

        before, after = _intervals(timing[beat, BEFORE], timing[beat, AFTER], usual >> 4, learnt)
        if chances:
            if distance > max(_SURELY_SAME_SHAPE, scatter >> 3):
                chances = chances - 1 if chances > 1 else _FORGET
                continue
            chances, in_run = 0, False
            if abs((after << 4) - usual) > usual >> 3:  # The rate has changed meanwhile.
                learnt, before = 0, after
        learnt += 1
        if learnt <= _LEARNING_BEATS:
            usual += ((before << 4) - usual) // learnt
        mean += ((before + after << 7) - mean) >> min(log2(learnt) >> 4, 7)
        # `usual` follows a run within a few beats; the slow mean is trusted after a sudden onset.
        earliness = (usual - (before << 4)) * 256 // usual
        haste = (mean - (before << 8)) * 256 // mean
        in_run = haste > 31 and (in_run or earliness > 40)
        on_time = earliness < 31 and 5 * before > 4 * after
        pause = max(-8, min(log2(after) - log2(before), 11))

        own = _family_for(families, distances, dominant, max(_SAME_SHAPE, scatter >> 3))
        # A fast run of wide beats must not become normal by lasting.
        wider = width - (families[dominant, _WIDTH] >> 4)
        on_time = on_time and (own == dominant or before > _FAST_MS or wider < _MUCH_WIDER)
        pace = _join(families, own, width, pause, on_time)
        _blend(qrs_templates, own, qrs, shifts[own] if pace else SHIFTS // 2, pace)
        _blend(t_templates, own, t_wave, 0, pace)
        template_sizes[own] = _magnitude(qrs_templates, own)

        is_normal = own == normal or distance < _SAME_SHAPE
        if is_normal and was_normal and timing[beat, BEFORE] != UNKNOWN:
            follow_irregularity(rhythm, before)
        measures[beat, IRREGULAR] = rhythm[IS_IRREGULAR]
        measures[beat, RISE] = log2(_span(near)) - log2(steepest)
        measures[beat, DISTANCE] = log2(distance + 3)
        measures[beat, SIZE] = log2(size) - log2(normal_size)
        measures[beat, T_DISTANCE] = log2(t_difference * 256 // normal_size + 3)
        measures[beat, SCATTER] = log2((scatter >> 4) + 3)
        measures[beat, NOISE] = log2(
            (_roughness(near, centre) << 8 + FRACTION_BITS) // normal_size + 3
        )
        measures[beat, PAUSE] = families[own, _PAUSE] >> 4
        measures[beat, PUNCTUALITY] = families[own, _PUNCTUALITY] >> 4
        if is_normal and rhythm[IS_IRREGULAR]:  # No beat is on time then.
            measures[beat, PAUSE], measures[beat, PUNCTUALITY] = 0, _PUNCTUAL
        measures[beat, EARLINESS] = haste if in_run else min(haste, earliness)
        measures[beat, UNREST] = unrest >> 4
        ready = ready or families[dominant, _VOTES] > 3 * _VOTE
        measures[beat, READY] = ready

        if is_normal:
            scatter += min(distance, (scatter >> 3) + 3) - (scatter >> 4)
        if is_normal and was_normal:
            change = max(-(usual >> 3), min((before << 4) - usual, usual >> 3))
            usual += change >> 2
            unrest += ((unrest >> 4) + 1) * (1 if min(abs(earliness), 56) << 4 > unrest else -1)
        else:  # An ectopic beat and its pause span two usual intervals, or nearly.
            usual += ((before + after << 3) - usual) >> 7
        was_normal = is_normal
        dominant = _elect(families, dominant)
    for index, value in enumerate((usual, scatter, unrest, mean, dominant, learnt, chances)):
        running[index] = value
    running[7], running[8], running[9] = was_normal, in_run, ready
    return measures


@helper
def _read_stream(
    codes: np.ndarray, origin: int, peak: int, stream: Stream, sums: np.ndarray, near: np.ndarray
) -> None:
    """The stream around a peak, interpolated in eighths of a sample; level beyond the record."""
    step, box, drop = stream
    first = (((peak << 16) + step // 2) // step - REACH) * step
    start, last, total = (first >> 16) - box // 2 - origin, len(codes) - 1, 0
    # Indices known to be unsigned spare a test for counting from the end.
    if 0 <= start <= last - len(sums):
        for index in range(len(sums)):
            sums[index] = total
            total += codes[np.uint64(start + index)]
    else:
        for index in range(len(sums)):
            sums[index] = total
            total += codes[np.uint64(max(0, min(start + index, last)))]
    one, length = np.uint64(1), np.uint64(box)
    position, shift = first & 65535, drop + 3 & 63
    for point in range(len(near)):
        left, eighths = np.uint64(position >> 16), position >> 13 & 7
        here = sums[left + length] - sums[left]
        if eighths:  # Never, at a multiple of the stream's rate.
            following = sums[left + length + one] - sums[left + one]
            near[point] = (8 * here + eighths * (following - here)) >> shift
        else:
            near[point] = 8 * here >> shift
        position += step


@helper
def _centre(near: np.ndarray) -> tuple[int, int]:
    """The centroid of the squared slope, which does not hop between R and S; the steepest slope."""
    moment = energy = steepest = 0
    for offset in range(2 * CORE + 1):
        slope = abs(near[REACH - CORE + offset + 1] - near[REACH - CORE + offset - 1])
        moment += offset * slope * slope
        energy += slope * slope
        steepest = max(steepest, slope)
    return REACH - CORE + ((moment + energy // 2) // energy if energy else CORE), steepest


@helper
def _span(near: np.ndarray) -> int:
    low = high = near[REACH]
    for index in range(REACH - CORE, REACH + CORE + 1):
        low, high = min(low, near[index]), max(high, near[index])
    return high - low


@helper
def _read_wave(near: np.ndarray, start: int, waves: np.ndarray, row: int) -> None:
    """Points of the stream, less their mean and the line through their ends."""
    total, points = 0, waves.shape[1]
    for point in range(points):
        total += near[np.uint64(start + QRS_STRIDE * point)]
    mean = (total << 8) // points
    tilt = ((near[start + QRS_STRIDE * (points - 1)] - near[start]) << 7) // (points - 1)
    for point in range(points):
        baseline = mean + tilt * (2 * point - points + 1)
        level = (near[np.uint64(start + QRS_STRIDE * point)] << 8) - baseline
        waves[row, point] = (level + 32) >> 8 - FRACTION_BITS


@helper
def _read_t_wave(
    near: np.ndarray, start: int, wave: np.ndarray, templates: np.ndarray, family: int
) -> int:
    """Fill `wave` with the T wave less its mean, and give its distance from a family's."""
    total = difference = 0
    for point in range(T_POINTS):
        wave[0, point] = near[start + _T_STRIDE * point] << FRACTION_BITS
        total += wave[0, point]
    for point in range(T_POINTS):
        wave[0, point] -= total // T_POINTS
        difference += abs(wave[0, point] - templates[family, point])
    return difference


@helper
def _magnitude(waves: np.ndarray, row: int) -> int:
    total = 1
    for point in range(waves.shape[1]):
        total += abs(waves[row, point])
    return total


@helper
def _best_fit(qrs: np.ndarray, templates: np.ndarray, family: int) -> tuple[int, int]:
    """The least summed difference from a template over the shifts, and which shift gives it."""
    least, best = 1 << 40, 0
    for shift in range(SHIFTS):
        difference = np.int32(0)  # Narrow sums let the processor take several points at once.
        for point in range(qrs.shape[1]):
            gap = np.int32(qrs[shift, point] - templates[family, point])
            difference = np.int32(difference + np.int32(abs(gap)))
        if difference < least:
            least, best = int(difference), shift
    return least, best


@helper
def _roughness(near: np.ndarray, centre: int) -> int:
    """The summed curvature in 170 ms before the QRS or after it, whichever is more."""
    before = after = 0
    for offset in range(22):
        early, late = centre - 36 + offset, centre + 16 + offset
        before += abs(near[early - 2] - 2 * near[early] + near[early + 2])
        after += abs(near[late - 2] - 2 * near[late] + near[late + 2])
    return max(before, after)


@helper
def _intervals(before: int, after: int, usual: int, learnt: int) -> tuple[int, int]:
    """The usual interval stands for one that is unknown, or the other if nothing is learnt yet."""
    if before == UNKNOWN:
        before = usual if learnt or after == UNKNOWN else after
    if after == UNKNOWN:
        after = usual if learnt else before
    return max(1, min(before, LONGEST_MS)), max(1, min(after, LONGEST_MS))


@helper
def _nearest_normal(families: np.ndarray, distances: np.ndarray, dominant: int) -> int:
    """A second shape that keeps time is normal too, as after a change of posture or conduction.

    The wider it is than the dominant one, the longer it must keep time.
    """
    nearest = dominant
    for family in range(len(families)):
        if distances[family] < distances[nearest]:
            wider = max(-5, min((families[family, _WIDTH] - families[dominant, _WIDTH]) >> 4, 11))
            needed = log2(_VOTES_TO_BE_NORMAL * _VOTE) + 3 * wider
            punctual = families[family, _PUNCTUALITY] >> 4 > _PUNCTUAL
            if punctual and log2(families[family, _VOTES]) > needed:
                nearest = family
    return nearest


@helper
def _family_for(families: np.ndarray, distances: np.ndarray, dominant: int, radius: int) -> int:
    """The nearest family within `radius`, or else the least used one, emptied."""
    nearest = 0
    for family in range(len(families)):
        nearest = family if distances[family] < distances[nearest] else nearest
    if distances[nearest] <= radius and families[nearest, _MEMBERS]:
        return nearest
    spare, least = 0, 1 << 40
    for family in range(len(families)):
        use = families[family, _MEMBERS] + (families[family, _VOTES] >> 6)
        if use < least and (family != dominant or not use):
            spare, least = family, use
    families[spare, _MEMBERS] = families[spare, _VOTES] = 0
    return spare


@helper
def _join(families: np.ndarray, own: int, width: int, pause: int, on_time: bool) -> int:
    """Count a beat in its family. Gives the shift for averaging it in, 0 for the first member."""
    families[own, _MEMBERS] += _MEMBER
    families[own, _VOTES] += _VOTE * on_time
    pace = log2(families[own, _MEMBERS] + _MEMBER // 2 >> 8) >> 4
    families[own, _WIDTH] += ((width << 4) - families[own, _WIDTH]) >> min(pace, 3)
    families[own, _PAUSE] += ((pause << 8) - families[own, _PAUSE]) >> min(pace, 4)
    families[own, _PUNCTUALITY] += ((on_time << 12) - families[own, _PUNCTUALITY]) >> min(pace, 5)
    for family in range(len(families)):
        families[family, _MEMBERS] -= families[family, _MEMBERS] >> 7
        families[family, _VOTES] -= families[family, _VOTES] >> 9
    return min(pace, 3)


@helper
def _blend(templates: np.ndarray, family: int, waves: np.ndarray, row: int, pace: int) -> None:
    for point in range(templates.shape[1]):
        change = waves[row, point] - templates[family, point]
        templates[family, point] += (change + (1 << pace >> 1)) >> pace


@helper
def _elect(families: np.ndarray, dominant: int) -> int:
    """The family with the most beats on time; a narrower one needs as few as half as many."""
    for family in range(len(families)):
        if 4 * families[family, _VOTES] > families[dominant, _VOTES]:
            narrower = (families[dominant, _WIDTH] - families[family, _WIDTH]) >> 4
            lead = log2(families[family, _VOTES]) - log2(families[dominant, _VOTES])
            if lead + 2 * max(-8, min(narrower, 8)) > 2:
                dominant = family
    return dominant
