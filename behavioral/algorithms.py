"""Which notch, detector and beat classifier a design uses, where each runs, and at what work."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from behavioral.digital.features import WAITING_REPORTS
from behavioral.digital.own_methods import FuzzyClassifier, MorphologicalDetector
from behavioral.digital.qrs_parameters import MIN_RATE_HZ, QrsParameters
from behavioral.digital.traffic import transfers_hz, words_hz
from behavioral.methods import BeatClassifier, Detector, Workload
from behavioral.reference.notch import Notch
from behavioral.status import STATUS_WAIT_S
from circuits.parameters import Parameters, parameter

Place = Literal["chip", "host"]


class AlgorithmParameters(Parameters):
    detector: Literal["morphological", "pan-tompkins", "wavelet", "moving-average"] = parameter(
        "morphological", "The chip's own, or `pan-tompkins`, `wavelet` or `moving-average`"
    )
    detector_runs_on: Place = parameter("chip", "As logic on the `chip`, or on the MSP430 `host`")
    classifier: Literal["fuzzy", "adaptive-fuzzy", "petri-net"] = parameter(
        "fuzzy", "What classes the beats: the `beat` program, `adaptive-fuzzy` or `petri-net`"
    )
    classifier_runs_on: Place = parameter("chip", "On the `chip`, or on the MSP430 `host`")
    notch_hz: Literal[0, 50, 60] = parameter(
        0, "Mains frequency that a notch takes from the codes; 0 is no notch", unit="Hz"
    )
    notch_runs_on: Place = parameter("chip", "On the `chip`, or on the `host` if all the rest is")


@dataclass(frozen=True)
class Algorithms:
    """A design's methods. `has_controller` says whether the chip has a fuzzy controller, and
    `reference` gives another paper's method by its name."""

    chosen: AlgorithmParameters
    qrs: QrsParameters
    fuzzy: FuzzyClassifier
    has_controller: bool
    sample_rate_hz: int
    beats_hz: float
    fifo_words: int
    reference: Callable[[str], Any]

    @property
    def notch(self) -> Notch | None:
        return Notch(self.chosen.notch_hz) if self.chosen.notch_hz else None

    @cached_property
    def detector(self) -> Detector:
        name = self.chosen.detector
        return MorphologicalDetector(self.qrs) if name == "morphological" else self.reference(name)

    @cached_property
    def classifier(self) -> BeatClassifier | None:
        """None where the beats are left to the chip's controller, or stay unclassified."""
        if self.chosen.classifier != "fuzzy":
            return self.reference(self.chosen.classifier)
        return self.fuzzy if self.chosen.classifier_runs_on == "host" else None

    @property
    def classifies(self) -> bool:
        """If not, every beat is called N."""
        chosen = self.chosen
        is_substituted = chosen.classifier != "fuzzy" or chosen.classifier_runs_on == "host"
        return self.has_controller or is_substituted

    @property
    def _classifies_on_chip(self) -> bool:
        return self.classifies and self.chosen.classifier_runs_on == "chip"

    @property
    def beat_delay_s(self) -> float:
        """From a beat until the classifier hears of it.

        A beat found on the host goes back to a classifier on the chip with the next transfer.
        """
        rate_hz = self.sample_rate_hz
        period_s = 1 / transfers_hz(self.fifo_words, words_hz(rate_hz, self.beats_hz, True))
        goes_back = self.chosen.detector_runs_on == "host" and self._classifies_on_chip
        return self.detector.delay_s(rate_hz) + goes_back * period_s

    @property
    def delay_s(self) -> float:
        """From a beat until it is reported with its class.

        The report waits as long as any class can take, since the host dates a beat by its arrival.
        """
        if not self.classifies:
            return self.beat_delay_s
        return self.beat_delay_s + (self.classifier or self.fuzzy).delay_s(self.sample_rate_hz)

    @property
    def alert_delay_s(self) -> float:
        """An alert also waits for the status of its second."""
        return max(self.delay_s, self.beat_delay_s + STATUS_WAIT_S)

    def workloads(self, place: Place) -> dict[str, Workload]:
        """Of the `notch`, `detector` and `classifier`, those that run at `place`."""
        chosen, rate_hz, loads = self.chosen, self.sample_rate_hz, {}
        if self.notch and chosen.notch_runs_on == place:
            loads["notch"] = self.notch.workload(rate_hz)
        if chosen.detector_runs_on == place:
            loads["detector"] = self.detector.workload(rate_hz, self.beats_hz)
        if self.classifier and chosen.classifier_runs_on == place:
            # The codes wait in a ring buffer for their beat, and beats for their class.
            waiting = Workload(
                memory_words=self.beat_delay_s * rate_hz + WAITING_REPORTS,
                additions_hz=rate_hz,
                accesses_hz=2 * rate_hz,
            )
            loads["classifier"] = waiting + self.classifier.workload(rate_hz, self.beats_hz)
        return loads

    @property
    def host_load(self) -> Workload | None:
        loads = self.workloads("host")
        return sum(loads.values(), Workload()) if loads else None

    def fault(self) -> str | None:
        """Why these choices cannot work together."""
        chosen, rate_hz = self.chosen, self.sample_rate_hz
        for key, usual in AlgorithmParameters():
            is_in_use = chosen.notch_hz or key != "notch_runs_on"
            if rate_hz < MIN_RATE_HZ and is_in_use and getattr(chosen, key) != usual:
                return (
                    f"algorithms.{key} = {getattr(chosen, key)!r} cannot work at "
                    f"adc.sample_rate_hz = {rate_hz}. Use {MIN_RATE_HZ:g} Hz or more"
                )
        on_chip = chosen.detector_runs_on == "chip" or self._classifies_on_chip
        if chosen.notch_hz and chosen.notch_runs_on == "host" and on_chip:
            return (
                "algorithms.notch_runs_on = 'host' cannot feed a detector or classifier on the "
                "chip. Run the notch on the chip, or those on the host"
            )
        return None
