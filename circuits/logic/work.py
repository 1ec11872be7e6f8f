"""How much the engine does a second, and how far behind the ADC it falls."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuits.logic.microcode.assembly import Microprogram
from circuits.logic.microcode.emulator import FETCHES, STEPS, emulate
from circuits.logic.microcode.isa import QUESTION_BITS
from circuits.logic.routines.common import Signal
from circuits.logic.routines.schedule import microprogram
from circuits.logic.spec import Algorithm
from circuits.logic.words import BEAT_TAGS, PAYLOAD_BITS, Tag

# The work that grows with the heart rate is that of these blocks, but for one routine.
_EACH_BEAT, _EACH_SAMPLE = ("features", "fuzzy"), "Resampler"
SPECTRUM = "Spectrum"


@dataclass(frozen=True)
class Excerpt:
    """Codes of a real ECG, as bytes of 16-bit words. Work is counted from code `first` on,
    and that of each beat as if they came at `beats_hz`."""

    codes: bytes
    first: int
    beats_hz: float

    @property
    def arrivals(self) -> np.ndarray:
        return np.frombuffer(self.codes, np.uint16)


@dataclass(frozen=True, eq=False)
class Work:
    """By block, how often a second each of the emulator's events happens. `spectrum` is the part
    of HRV's that comes once an epoch."""

    program: Microprogram
    rates_hz: dict[str, np.ndarray]
    spectrum_hz: np.ndarray

    @property
    def total_hz(self) -> np.ndarray:
        return np.sum(list(self.rates_hz.values()), axis=0)

    @property
    def cycles_hz(self) -> float:
        return cycles(self.total_hz)


def cycles(events: np.ndarray) -> float:
    return float(events[FETCHES] + events[STEPS])


@lru_cache(maxsize=32)
def work_on(algorithm: Algorithm, excerpt: Excerpt) -> Work:
    program, arrivals = microprogram(algorithm), excerpt.arrivals
    trace = emulate(program, arrivals, np.zeros(1 << QUESTION_BITS), excerpt.first)
    counts, counted_s = trace.counts, (len(arrivals) - excerpt.first) / algorithm.rate_hz
    tags = trace.words >> PAYLOAD_BITS
    beats = np.isin(
        tags[np.cumsum(tags == Tag.SAMPLE) > excerpt.first], list(BEAT_TAGS.values())
    ).sum()
    rates_hz, beat_share = counts / counted_s, excerpt.beats_hz * counted_s / max(beats, 1)
    rows, spectrum = defaultdict(list), []
    for row, line in enumerate(program.lines):
        block, routine, _ = line.origin
        rows[block, block in _EACH_BEAT and not routine.startswith(_EACH_SAMPLE)].append(row)
        spectrum += [row] * routine.startswith(SPECTRUM)
    by_block: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(counts.shape[1]))
    for (block, is_each_beat), own in rows.items():
        by_block[block] += rates_hz[own].sum(axis=0) * (beat_share if is_each_beat else 1)
    return Work(program, dict(by_block), rates_hz[spectrum].sum(axis=0))


def lag_share(algorithm: Algorithm, arrivals: np.ndarray, clock_hz: float) -> float:
    """The most codes that wait for the engine at once, over those that their ring has room for."""
    program, signal = microprogram(algorithm), Signal(algorithm)
    trace = emulate(program, arrivals, np.zeros(1 << QUESTION_BITS))
    # In sample periods: the work that has come in, less the time that has passed.
    excess = np.cumsum(np.r_[0, trace.cycles * algorithm.rate_hz / clock_hz - 1])
    behind = float((excess - np.minimum.accumulate(excess)).max()) + 1
    return behind / (signal.codes.length - signal.history)
