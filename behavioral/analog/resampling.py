"""Filters a signal that comes in pieces, computing it only at the ticks of another clock."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numba import njit

from behavioral.analog.lanes import LANES, fold, load, multiply_add, pair_sums, spread, store

_PHASES = 256  # Near 1 kHz, a tick is then placed within 2 µs.
_SINC_REACH = 10  # Samples of the slower clock, on either side.
# Time is a whole number of 2**-40 samples, so that no error builds up over days.
_FRACTION_BITS = 40
_LONGEST_PIECE = 2**20  # Its times must fit 64 bits.
_CACHED_PIECE, _GROUP = 2**15, 4 * LANES  # Samples that are raised in rate at a time.


@dataclass(frozen=True, eq=False)
class Polyphase:
    """A FIR filter with a row of weights for each place of a tick between two samples.

    A row ends with the weight of the sample `ahead` after the last one at or before the tick.
    """

    weights: np.ndarray
    ahead: int

    @classmethod
    def lagrange(cls, points: int, impulse: np.ndarray | None = None) -> "Polyphase":
        """The polynomial through the nearest samples, once filtered by this impulse response."""
        impulse = np.ones(1) if impulse is None else impulse
        places, nodes = np.arange(_PHASES) / _PHASES, np.arange(points) + 1 - points // 2
        weights = np.zeros((_PHASES, len(impulse) + points - 1))
        for start, node in enumerate(nodes):
            others = nodes[nodes != node][:, None]
            share = ((places - others) / (node - others)).prod(axis=0)
            weights[:, start : start + len(impulse)] += np.outer(share, impulse[::-1])
        return cls(_in_lanes(weights), ahead=points // 2)

    def apply(self, pieces: Iterable[np.ndarray], step: float, count: int) -> Iterator[np.ndarray]:
        """`count` ticks, `step` samples apart. The signal is level beyond both its ends."""
        phases, taps = self.weights.shape
        stride = round(step * 2**_FRACTION_BITS)
        rounding = 2**_FRACTION_BITS // (2 * phases)  # To the nearest phase.
        history, received, done = None, 0, 0
        for piece in _held(pieces, self.ahead + math.ceil(step) + 1, _LONGEST_PIECE):
            if history is None:
                history = np.full(taps, piece[0])
            # Counted from the tick whose row of weights would start with the history.
            time = done * stride + rounding - (received - self.ahead - 1 << _FRACTION_BITS)
            due = min(count - done, -((time - (len(piece) + 1 << _FRACTION_BITS)) // stride))
            if due > 0:
                yield _at_ticks(history, piece, self.weights, time, stride, due)
                done += due
            history = np.concatenate([history, piece[-taps:]])[-taps:]
            received += len(piece)


def band_limited(
    pieces: Iterable[np.ndarray], up: int, down: int, count: int
) -> Iterator[np.ndarray]:
    """`count` samples at `up` times the rate, or at one in `down`, through a windowed sinc."""
    if up > 1:
        return _raised(pieces, _sinc(up, 1).astype(np.float32))
    weights = _sinc(1, down) if down > 1 else np.ones((1, 1))
    return Polyphase(_in_lanes(weights), weights.shape[1] // 2).apply(pieces, down, count)


@lru_cache(maxsize=8)
def _sinc(up: int, down: int) -> np.ndarray:
    places = np.arange(-_SINC_REACH * up * down, _SINC_REACH * up * down + 1) / (up * down)
    # A milder window leaves images of the baseline at 0.1 %.
    sinc = np.sinc(places) * np.kaiser(len(places), 9.0)
    weights = np.ascontiguousarray(sinc[:-1].reshape(-1, up).T[:, ::-1])
    return weights / weights.sum(axis=1, keepdims=True)


def _raised(pieces: Iterable[np.ndarray], weights: np.ndarray) -> Iterator[np.ndarray]:
    taps, spare, left = weights.shape[1], np.zeros(_GROUP, np.float32), None
    for piece in _held(pieces, _SINC_REACH, _CACHED_PIECE):
        left = np.full(_SINC_REACH - 1, piece[0]) if left is None else left
        known = np.concatenate([left, piece, spare])
        count = max(0, len(left) + len(piece) - taps + 1)
        if count:
            yield _between(known, weights, count)
        left = known[count:-_GROUP]


@njit(cache=True, nogil=True)
def _between(known: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Each sample, and those between it and the next. This reads up to `_GROUP` beyond them."""
    up, taps = weights.shape
    out, sums = np.empty((count + _GROUP) * up, np.float32), np.empty(_GROUP, np.float32)
    for start in range(0, count, _GROUP):
        for index in range(start, start + _GROUP):
            out[np.uint64(index * up)] = known[np.uint64(index + _SINC_REACH - 1)]
        for phase in range(1, up):
            a = b = c = d = spread(0.0)
            for tap in range(taps):
                weight, at = spread(weights[phase, tap]), start + tap
                a = multiply_add(load(known, at), weight, a)
                b = multiply_add(load(known, at + LANES), weight, b)
                c = multiply_add(load(known, at + 2 * LANES), weight, c)
                d = multiply_add(load(known, at + 3 * LANES), weight, d)
            store(sums, 0, a)
            store(sums, LANES, b)
            store(sums, 2 * LANES, c)
            store(sums, 3 * LANES, d)
            for index in range(_GROUP):
                out[np.uint64((start + index) * up + phase)] = sums[index]
    return out[: count * up]


def _in_lanes(weights: np.ndarray) -> np.ndarray:
    padded = np.pad(weights, ((0, 0), (-weights.shape[1] % LANES, 0)))
    return np.ascontiguousarray(padded, dtype=np.float32)


def _held(pieces: Iterable[np.ndarray], length: int, longest: int) -> Iterator[np.ndarray]:
    """The signal in pieces neither empty nor long, and then its last value `length` times."""
    last = None
    for piece in filter(len, pieces):
        for start in range(0, len(piece), longest):
            yield np.require(piece[start : start + longest], np.float32, ("C", "W"))
        last = piece[-1]
    if last is not None:
        yield np.full(length, last, np.float32)


@njit(cache=True, nogil=True, inline="always")
def _place(time: int, phases: int, taps: int) -> tuple[int, int]:
    """Where a tick's samples start, and where its weights do."""
    fraction = time & (1 << _FRACTION_BITS) - 1
    return time >> _FRACTION_BITS, (fraction * phases >> _FRACTION_BITS) * taps


@njit(cache=True, nogil=True)
def _at_ticks(
    history: np.ndarray, piece: np.ndarray, weights: np.ndarray, time: int, stride: int, count: int
) -> np.ndarray:
    """Most ticks read the piece where it lies; those at its ends read short copies."""
    taps, out = len(history), np.empty(count + 2 * LANES, np.float32)
    head = min(count, max(0, -((time - (taps << _FRACTION_BITS)) // stride)))
    tail = count - (count - head) % 4
    for first, stop in ((0, head), (head, tail), (tail, count)):
        start, known = taps, piece
        if first != head or stop != tail:
            start = time + first * stride >> _FRACTION_BITS
            known = np.zeros(
                (time + (stop + 3) * stride >> _FRACTION_BITS) - start + taps, np.float32
            )
            for at in range(start, min(start + len(known), taps + len(piece))):
                known[at - start] = history[at] if at < taps else piece[at - taps]
        since = time + first * stride - (start << _FRACTION_BITS)
        _by_fours(known, weights, since, stride, out, first, stop)
    return out[:count]


@njit(cache=True, nogil=True)
def _by_fours(
    known: np.ndarray,
    weights: np.ndarray,
    time: int,
    stride: int,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Four ticks share the work of summing across their lanes. This writes beyond `stop`."""
    phases, taps = weights.shape
    for index in range(first, stop, 4):
        at_a, row_a = _place(time, phases, taps)
        at_b, row_b = _place(time + stride, phases, taps)
        at_c, row_c = _place(time + 2 * stride, phases, taps)
        at_d, row_d = _place(time + 3 * stride, phases, taps)
        time += 4 * stride
        a = b = c = d = spread(0.0)
        tap = 0
        while tap < taps:
            a = multiply_add(load(known, at_a + tap), load(weights, row_a + tap), a)
            b = multiply_add(load(known, at_b + tap), load(weights, row_b + tap), b)
            c = multiply_add(load(known, at_c + tap), load(weights, row_c + tap), c)
            d = multiply_add(load(known, at_d + tap), load(weights, row_d + tap), d)
            tap += LANES
        store(out, index, fold(pair_sums(pair_sums(a, b), pair_sums(c, d))))
