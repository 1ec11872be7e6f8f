"""The stream of words that a chip's output makes, and when each is due."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from behavioral.chip import Output
from behavioral.digital.control_unit import Sample
from circuits.logic.words import BEAT_TAGS, PAYLOAD_BITS, Tag, framed, second_word

_STATE_WAITS_LONGER_S = 3  # Than a beat: its spectrum takes that long.


@dataclass(frozen=True)
class Lags:
    """How late each word is: a beat's and a state's in samples, and a status in whole seconds."""

    beat: int
    state: int
    status_s: int

    @classmethod
    def of(cls, delay_s: float, rate_hz: int) -> Self:
        """`delay_s` is from a beat to its word."""
        beat = round(delay_s * rate_hz)
        return cls(beat, beat + _STATE_WAITS_LONGER_S * rate_hz, math.ceil(beat / rate_hz))


@dataclass(frozen=True, eq=False)
class WordStream:
    """Each word but the codes, by the sample that it follows.

    A beat is a class and an R-R count, and a second is a heart rate and a status.
    """

    codes: np.ndarray
    beats: Mapping[int, tuple[str, int]]
    seconds: Mapping[int, tuple[int, int]]
    states: Mapping[int, int]

    @classmethod
    def of(cls, output: Output, lags: Lags) -> Self:
        found = output.detections
        rate_hz = round(found.sample_rate_hz)
        reports = zip(output.beats.classes.tolist(), found.rr_counts.tolist(), strict=True)
        rates_bpm = [
            *np.nan_to_num(found.heart_rate_bpm).astype(int).tolist(),
            *[0] * lags.status_s,
        ]
        statuses = [*[0] * lags.status_s, *output.statuses.tolist()]
        each_second = enumerate(zip(rates_bpm, statuses, strict=True), start=1)
        return cls(
            output.codes,
            dict(zip((found.samples + lags.beat).tolist(), reports, strict=True)),
            {second * rate_hz: both for second, both in each_second},
            {round(end_s * rate_hz) + lags.state: x for end_s, x in output.decided_states()},
        )

    def samples(self) -> Iterator[Sample]:
        """What the control unit is given. Codes of 0 follow until the last word has been."""
        length = max(len(self.codes) - 1, *self.beats, *self.seconds, *self.states, 0) + 1
        for index, code in enumerate(np.pad(self.codes, (0, length - len(self.codes))).tolist()):
            bpm, status = self.seconds.get(index, (None, 0))
            yield Sample(code, self.beats.get(index), bpm, self.states.get(index), status)

    def words(self) -> np.ndarray:
        """What a host that is never late reads, up to the last code."""
        events = [(at, framed(BEAT_TAGS[kind], rr)) for at, (kind, rr) in self.beats.items()]
        events += [(at, second_word(n, *x)) for n, (at, x) in enumerate(self.seconds.items())]
        events += [(at, framed(Tag.STATE, state)) for at, state in self.states.items()]
        due = np.array([x for x in events if x[0] < len(self.codes)], np.int64).reshape(-1, 2)
        codes = self.codes.astype(np.uint16) | Tag.SAMPLE.value << PAYLOAD_BITS
        return np.insert(codes, due[:, 0] + 1, due[:, 1])
