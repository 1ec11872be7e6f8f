"""What becomes of a beat: its interval, its class, and its word, a fixed time after it."""

from circuits.logic.microcode.language import Block, byte, half, ring, send, shared, table, wrapped
from circuits.logic.routines.common import Signal, nearest
from circuits.logic.routines.features import LONGEST_MS, UNKNOWN, Meter
from circuits.logic.routines.fuzzy import (
    BEAT_PROGRAM,
    STATE_PROGRAM,
    AnalogController,
    DigitalController,
)
from circuits.logic.routines.gaps import Gaps
from circuits.logic.routines.hrv import SPECTRUM_S, Intervals, Spectrum
from circuits.logic.routines.shapes import Resampler
from circuits.logic.routines.status import Monitor
from circuits.logic.spec import Algorithm, Classification
from circuits.logic.words import PAYLOAD_BITS, Tag

_WAIT_S = LONGEST_MS // 1000
_RR_LIMIT_S = 8
_LONGEST_INTERVAL_MS = 4000  # A longer one has the same effect.


class Reports(Block):
    """The words of the beats from `first` to `end` wait here until they are `due`."""

    cost_of = "status"

    def __init__(self, algorithm: Algorithm, signal: Signal, gaps: Gaps) -> None:
        self.signal, self.gaps, self.wait = signal, gaps, _WAIT_S * signal.rate
        settings = algorithm.detector
        most = self.wait // (settings.stride * (settings.refractory + 1)) + 1
        self.due, self.words = ring(most, half()), ring(most, half())
        self.first, self.end = byte(), byte()
        self.longest = 2 ** (_RR_LIMIT_S * signal.rate - 1).bit_length() - 1
        self.last_beat, self.has_beaten = half(), byte()

    def add(self) -> None:
        is_known = self.has_beaten and not self.gaps.was_off
        count = min(wrapped(self.signal.now - self.last_beat), self.longest) if is_known else 0
        self.words[self.end] = count + (Tag.BEAT_N << PAYLOAD_BITS)
        self.due[self.end] = wrapped(self.signal.now + self.wait)
        self.end = wrapped(self.end + 1)
        self.last_beat = self.signal.now
        self.has_beaten = 1

    def next_second(self) -> None:
        """Times wrap, so an old one is moved up."""
        if wrapped(self.signal.now - self.last_beat) > self.longest:
            self.last_beat = wrapped(self.signal.now - self.longest)

    def is_due(self) -> bool:
        return self.first != self.end and self.due[self.first] == self.signal.now

    def send(self) -> None:
        send(self.words[self.first])
        self.first = wrapped(self.first + 1)


class Classifier(Block):
    """Classes each beat once the next has come, and each epoch once its spectrum is known."""

    cost_of = "features"

    def __init__(
        self, algorithm: Algorithm, chosen: Classification, reports: Reports, monitor: Monitor
    ) -> None:
        self.reports, self.monitor = reports, monitor
        self.signal, self.gaps = reports.signal, reports.gaps
        self.stream = Resampler(chosen.templates, self.signal, algorithm.bits)
        self.meter = Meter(chosen.templates, self.stream)
        self.controller = (
            DigitalController(chosen.programs) if chosen.programs else AnalogController()
        )
        self.tags = table([tag - Tag.BEAT_N for tag in chosen.beat_tags])
        self.intervals = Intervals(self.signal, chosen.epoch_s) if chosen.epoch_s else None
        self.spectrum = Spectrum(self.intervals) if self.intervals else None
        # Of the last beat: its time in ms from the judged second's start, and that second.
        self.last_ms, self.last_second = half(), byte()
        self.is_waiting, self.before, self.discount = byte(), half(), byte()

    def take_beat(self, phase: int) -> None:
        at_ms = nearest(phase * 1000, self.signal.rate)
        interval = at_ms - self.last_ms
        self.last_ms = at_ms
        bounded = UNKNOWN if self.gaps.was_off else min(interval, LONGEST_MS)
        self.conclude(bounded)
        if not self.reports.has_beaten or self.gaps.was_long:
            self.meter.restart()
        first = wrapped(self.signal.now - self.signal.delay - self.stream.reach)
        self.meter.measure_shape(self.gaps.any_off(first, 2 * self.stream.reach + 1))
        self.before = bounded if self.reports.has_beaten else 0
        self.discount = self.monitor.discount()
        self.last_second = self.signal.second
        self.is_waiting = 1
        if self.intervals and self.reports.has_beaten:
            self.intervals.count_beat(at_ms, interval, self.gaps.was_off)

    def stop_waiting(self) -> None:
        """A report is due. If it is the last beat's, no other has come in time."""
        if (self.reports.first + 1 - self.reports.end) & 255 == 0:
            self.conclude(UNKNOWN if self.gaps.was_off else LONGEST_MS)

    @shared
    def conclude(self, after: int) -> None:
        """For the first beat, the interval after it stands for the one before too."""
        if not self.is_waiting:
            return
        self.is_waiting = 0
        self.meter.measure_timing(self.before if self.before else after, after)
        self.monitor.rhythms[self.last_second] = self.meter.was_irregular + 1
        deformity = max(self.meter.deformity - self.discount, 0)
        kind = byte(self.controller.decide(BEAT_PROGRAM, self.meter.prematurity, deformity))
        self.reports.words[self.reports.end - 1] = wrapped(
            (self.tags[kind] << PAYLOAD_BITS) + self.reports.words[self.reports.end - 1]
        )

    def next_second(self) -> None:
        self.last_ms = max(self.last_ms - 1000, -_LONGEST_INTERVAL_MS)
        if self.intervals and self.spectrum:
            self.intervals.next_second()
            if self.intervals.elapsed_s == self.intervals.epoch_s:
                self.spectrum.end_epoch()

    def send_state(self) -> None:
        """At the start of a judged second."""
        if (
            self.spectrum
            and self.spectrum.is_valid
            and self.spectrum.intervals.elapsed_s == SPECTRUM_S
        ):
            ratio = self.spectrum.ratio()
            state = self.controller.decide(STATE_PROGRAM, self.spectrum.variability, ratio)
            send(state + (Tag.STATE << PAYLOAD_BITS))
