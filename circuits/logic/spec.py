"""Every number that sizes the logic. A design and its measured front end give them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from circuits.logic.words import PAYLOAD_BITS, Tag

MemoryKind = Literal["sram", "latches", "flip-flops"]
BANK_WORDS = 16  # A memory of cells is made of such banks.
Rows = tuple[tuple[int, ...], ...]


class DetectorSettings(NamedTuple):
    """The QRS detector's parameters, in its own samples and in filtered codes.

    One of its samples is the sum of `stride` codes, less its lowest `drop` bits.
    """

    smoothing: int
    element: int
    refractory: int
    look_ahead: int
    threshold: int
    floor: int
    second: int
    mean_shift: int
    bend: int
    memory: int
    stride: int
    drop: int

    @property
    def filter_delay(self) -> int:
        return self.element - 1 + (self.smoothing - 1) // 2

    @property
    def wait(self) -> int:
        """Samples from a peak to its judgement; by then those in its look-ahead are released."""
        return self.look_ahead + self.refractory + self.bend

    @property
    def delay(self) -> int:
        """Samples from an R peak to its report."""
        return self.filter_delay + self.wait

    def codes_in(self, samples: int) -> int:
        """From the code that dates one sample to the last code of a sample so many later."""
        return self.stride * samples + self.stride // 2

    @property
    def queue_length(self) -> int:
        """The most peaks that it must remember at once."""
        return (self.memory + self.look_ahead) // (self.refractory + 1) + 1


class StatusLevels(NamedTuple):
    """The signal monitor's limits, in the units of its ticks."""

    always_quiet: int
    never_quiet: int
    wave: int
    hum: int
    swing: int


class Stream(NamedTuple):
    """The signal that beats are measured on, the same whatever the converter's rate.

    It is the sum of `box` codes, read every `step` / 65536 samples, less its lowest `drop` bits.
    """

    step: int
    box: int
    drop: int


@dataclass(frozen=True)
class Templates:
    """`count` shapes of `points` each are kept. They begin `start` stream samples from a beat."""

    stream: Stream
    count: int
    points: int
    start: int


@dataclass(frozen=True)
class FuzzyInput:
    """`grades[step - lowest]` are the three memberships; beyond the table they stay level."""

    lowest: int
    grades: Rows


@dataclass(frozen=True)
class FuzzyWords:
    """A fuzzy program in fixed point. An average from `thresholds[n]` up is past class n."""

    inputs: tuple[FuzzyInput, FuzzyInput]
    singletons: tuple[int, ...]
    default: int
    thresholds: tuple[int, int]


@dataclass(frozen=True)
class Classification:
    """`programs` holds the beat program and the state program, or none on the analog chip.

    `beat_tags` are the tags of the beat program's classes. With `epoch_s` 0 there is no HRV.
    """

    templates: Templates
    beat_tags: tuple[int, ...]
    epoch_s: int
    programs: tuple[FuzzyWords, ...]


@dataclass(frozen=True)
class Algorithm:
    """What the microprogram depends on. A network is its layers, and a row a unit's weights."""

    rate_hz: int
    bits: int
    detector: DetectorSettings
    networks: tuple[tuple[Rows, Rows], tuple[Rows, Rows]]
    levels: StatusLevels
    classification: Classification | None

    @property
    def delay(self) -> int:
        """Samples from an R peak to its judgement."""
        return self.detector.codes_in(self.detector.delay)

    @property
    def asks_analog_chip(self) -> bool:
        return self.classification is not None and not self.classification.programs


@dataclass(frozen=True)
class LogicSpec:
    algorithm: Algorithm
    memory: MemoryKind
    fifo_words: int
    fifo_memory: MemoryKind
    synchronizer_stages: int
    reset_samples: int
    gates_sequencer: bool


@dataclass(frozen=True, eq=False)
class Vectors:
    """What the logic is given, and the `words` that a host should then read.

    `arrivals` are the codes with the lead-off pin as their highest bit. `answers` is the analog
    fuzzy chip's class for each question that can be asked of it.
    """

    arrivals: np.ndarray
    answers: np.ndarray
    words: np.ndarray

    def words_to(self, samples: int) -> np.ndarray:
        """The words that so many codes give."""
        starts = np.flatnonzero(self.words >> PAYLOAD_BITS == Tag.SAMPLE)
        return self.words[: np.r_[starts, len(self.words)][samples]]
