"""The engine's main routine: what it does at each sample, and when it does the rest."""

from functools import lru_cache

from circuits.logic.microcode.assembly import Microprogram
from circuits.logic.microcode.compiler import compile_routine
from circuits.logic.microcode.isa import LEAD_OFF_BIT
from circuits.logic.microcode.language import (
    Block,
    boot,
    byte,
    half,
    send,
    send_sample,
    wait_for,
    wrapped,
)
from circuits.logic.routines.common import LONG_AGO_S, Signal
from circuits.logic.routines.filtering import Filters, Picker
from circuits.logic.routines.gaps import Gaps
from circuits.logic.routines.heart_rate import HeartRate
from circuits.logic.routines.judging import Judge
from circuits.logic.routines.peaks import Peaks
from circuits.logic.routines.reports import Classifier, Reports
from circuits.logic.routines.status import Monitor, Sums
from circuits.logic.spec import Algorithm
from circuits.logic.words import Tag


@lru_cache(maxsize=32)
def microprogram(algorithm: Algorithm) -> Microprogram:
    return compile_routine(Schedule(algorithm).run)


class Schedule(Block):
    """Takes the samples strictly in turn, so its words do not depend on how far it lags."""

    def __init__(self, algorithm: Algorithm) -> None:
        self.stride = algorithm.detector.stride
        self.signal = signal = Signal(algorithm)
        assert signal.delay < 2 * signal.rate, "the monitor remembers four seconds"
        self.gaps, self.peaks = Gaps(signal), Peaks(algorithm.detector, signal)
        self.filters = Filters(algorithm, signal)
        self.picker = Picker(algorithm, signal, self.gaps, self.peaks)
        self.judge = Judge(algorithm, self.peaks, self.gaps)
        self.sums, self.heart_rate = Sums(algorithm, signal), HeartRate(signal)
        self.monitor, self.reports = (
            Monitor(self.sums, self.gaps),
            Reports(algorithm, signal, self.gaps),
        )
        chosen = algorithm.classification
        self.classifier = chosen and Classifier(algorithm, chosen, self.reports, self.monitor)
        self.spectrum = self.classifier and self.classifier.spectrum
        # When the next second begins, as codes arrive and in judged time.
        self.second_due, self.judged_second_due, self.began_off = half(), half(), byte()

    def run(self) -> None:
        boot(self.signal.codes)
        self._start()
        while True:
            wait_for(self.signal.now)
            self._take_code()
            if self.stride == 1 or self.signal.now + 1 & self.stride - 1 == 0:
                self.picker.feed(self.filters.feed())
            if self.signal.now == self.signal.alarm:
                self._attend()
            self.signal.now = wrapped(self.signal.now + 1)

    def _start(self) -> None:
        wait_for(0)
        self.began_off = self.signal.codes[0] < 0
        first = self.signal.codes[0] & (1 << LEAD_OFF_BIT) - 1
        for back in range(-self.signal.history, 0):
            self.signal.codes[back] = first
        self.signal.total = self.signal.box * first
        self.second_due = self.signal.rate
        self.judged_second_due = self.signal.delay
        self.signal.judged_s = self.peaks.last_sure = -1
        self.signal.second = 255
        self.filters.start()
        self.sums.start()
        if self.classifier:
            self.classifier.stream.start()
        if self.spectrum:
            self.spectrum.intervals.start()

    def _take_code(self) -> None:
        signal = self.signal
        if signal.codes[signal.now] < 0:
            signal.codes[signal.now] += 1 << LEAD_OFF_BIT
            self.gaps.mark()
        send_sample(signal.codes[signal.now])
        signal.total += signal.codes[signal.now] - signal.codes[signal.now - signal.box]
        self.sums.feed()
        if self.classifier:
            self.classifier.stream.feed()

    def _attend(self) -> None:
        if self.signal.now == self.sums.due:
            self.sums.end_tick()
            if self.spectrum and self.spectrum.task:
                self.spectrum.work()
        if self.signal.now == self.signal.next_event:
            self._handle_events()
            self._plan()
        is_tick_first = wrapped(self.sums.due - self.signal.next_event) < 0
        self.signal.alarm = self.sums.due if is_tick_first else self.signal.next_event

    def _handle_events(self) -> None:
        self.gaps.follow()
        is_second = byte(self.signal.now == self.second_due)
        is_judged_second = byte(self.signal.now == self.judged_second_due)
        # A lead that is off at the first sample is taken to have been off before it.
        self.began_off = self.began_off and not is_judged_second
        is_lost = byte(self.gaps.is_off | self.began_off)
        if is_second:
            self.second_due = wrapped(self.second_due + self.signal.rate)
            self.signal.seconds = min(self.signal.seconds + 1, LONG_AGO_S)
            beats_a_minute = byte(min(self.heart_rate.end_second(is_lost), 255))
        if is_judged_second:
            self._next_judged_second()
        self.gaps.count()
        if is_lost:
            self.heart_rate.count_lost()
        if self.spectrum and self.gaps.is_off:
            self.spectrum.intervals.count_lost()
        if self.peaks.own < self.peaks.end and self._until_peak_is_due() == 0:
            self._judge_peak()
        if self.reports.is_due():
            if self.classifier:
                self.classifier.stop_waiting()
            self.reports.send()
        if is_second:
            count = byte(self.sums.second - 1 & 3)
            send((((count + (Tag.SECOND << 2) << 3) + self.monitor.status) << 8) + beats_a_minute)
        if self.classifier and is_judged_second:
            self.classifier.send_state()

    def _next_judged_second(self) -> None:
        self.signal.began = self.signal.now
        self.judged_second_due = wrapped(self.signal.now + self.signal.rate)
        self.signal.second = wrapped(self.signal.second + 1)
        self.signal.judged_s = min(self.signal.judged_s + 1, LONG_AGO_S)
        self.peaks.forget()
        self.gaps.next_second()
        self.monitor.next_second()
        self.reports.next_second()
        if self.classifier and self.signal.judged_s:
            self.classifier.next_second()

    def _until_peak_is_due(self) -> int:
        return wrapped(self.peaks.times[self.peaks.own] + self.signal.delay - self.signal.now)

    def _judge_peak(self) -> None:
        score = self.judge.judge()
        self.peaks.own += 1
        self.monitor.count_peak(score)
        if score >= 0:
            phase = wrapped(self.signal.now - self.signal.began)
            self.monitor.count_beat(phase)
            self.heart_rate.count_beat()
            if self.classifier:
                self.classifier.take_beat(phase)
            self.reports.add()
            self.gaps.was_off = self.gaps.was_long = 0

    def _plan(self) -> None:
        """When something next needs doing. While a gap is remembered, that is at every sample."""
        wait = 1
        if not self.gaps.unsettled:
            wait = wrapped(self.second_due - self.signal.now)
            wait = min(wrapped(self.judged_second_due - self.signal.now), wait)
            if self.peaks.own < self.peaks.end:
                wait = min(self._until_peak_is_due(), wait)
            if self.reports.first != self.reports.end:
                wait = min(wrapped(self.reports.due[self.reports.first] - self.signal.now), wait)
        self.signal.next_event = wrapped(self.signal.now + wait)
