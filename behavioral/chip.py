"""The whole chip: a recording in, codes, beats and states out, and what that costs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from behavioral import piecewise
from behavioral.analog.waveform import PIECE, AnyWaveform, LazyWaveform
from behavioral.controller import Controller
from behavioral.digital.features import USUAL_TEMPLATES, BeatMeter, TemplateSizes
from behavioral.digital.hrv import EpochFeatures, epoch_features
from behavioral.digital.own_methods import FuzzyClassifier
from behavioral.digital.qrs import Detections, QrsDetector, QrsParameters
from behavioral.digital.signal_monitor import SignalMonitor
from behavioral.front_end import FrontEnd
from behavioral.gaps import blanked_spans
from behavioral.methods import BeatClassifier, Codes, Detector
from behavioral.recording import Beats, Gap, Recording
from behavioral.reference.fuzzy import Program
from behavioral.reference.notch import Notch
from behavioral.status import NO_STATUS
from circuits.cost import Cost


@dataclass(frozen=True)
class Classifier:
    """With `epoch_s` 0 it classes only beats."""

    controller: Controller
    beat_program: Program
    state_program: Program
    epoch_s: int

    def decide(self, program: Program, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        """The name of the class for each pair of inputs."""
        index = self.controller.infer(program, x1, x2) if len(x1) else np.empty(0)
        return np.array(program.classes)[program.decide(index)]


@dataclass(frozen=True)
class Substitutes:
    """What a design adds to the chip's own algorithms, or puts in their place."""

    notch: Notch | None = None
    detector: Detector | None = None
    classifier: BeatClassifier | None = None


@dataclass(frozen=True, eq=False)
class States:
    """One decision an epoch; the state is empty where the epoch had too few beats."""

    epochs: EpochFeatures
    states: np.ndarray


@dataclass(frozen=True, eq=False)
class Output:
    """What the chip made of one recording.

    Attributes:
        codes: The ADC's codes, after the notch if there is one.
        beats: The beats found, at their true times, and their classes.
        features: The beat program's two inputs, a value of each for every beat.
        states: The sleep state of each epoch, or None on a chip with no classifier or HRV.
        gaps: The missing and flat stretches, each with `.start_s`, `.stop_s` and `.kind`.
        bridged_s: The seconds missing in runs too short to be among the gaps.
        statuses: For each whole second: 0 beating, 1 irregular, 2 quiet, 3 lead off,
            4 unreadable or 5 flutter.
        clock_share: The chip's clock over its nominal rate. `codes`, `statuses`, `states` and
            every interval that the chip reports count time by that clock.

    Examples:
        >>> output = characterize().process(synthetic_recording())
        >>> len(output.features[0]) == len(output.beats), output.gaps
        (True, ())
    """

    codes: np.ndarray
    detections: Detections
    features: tuple[np.ndarray, np.ndarray]
    beats: Beats
    _classifier: Classifier | None
    gaps: tuple[Gap, ...] = ()
    bridged_s: float = 0.0
    statuses: np.ndarray = field(default_factory=NO_STATUS.copy)
    clock_share: float = 1.0

    def as_reported(self) -> "Output":
        """With beats and gaps by the chip's clock too, as its host sees them."""
        beats = Beats(self.detections.times_s, self.beats.classes)
        return replace(
            self, beats=beats, gaps=_stretched(self.gaps, self.clock_share), clock_share=1.0
        )

    @cached_property
    def states(self) -> States | None:
        classifier, detections = self._classifier, self.detections
        if classifier is None or not classifier.epoch_s:
            return None
        duration_s = detections.length / detections.sample_rate_hz
        epochs = epoch_features(
            detections.times_s,
            duration_s,
            classifier.epoch_s,
            blanked_ms=detections.blanked * 1000 / detections.sample_rate_hz,
        )
        decided = classifier.decide(classifier.state_program, epochs.x1, epochs.x2)
        return States(epochs, np.where(epochs.valid, decided, ""))

    def decided_states(self) -> tuple[tuple[float, int], ...]:
        """The end of each epoch that has a state, and that state's number."""
        if self.states is None or self._classifier is None:
            return ()
        ends_s = (self.states.epochs.start_s + self._classifier.epoch_s).tolist()
        decided = zip(ends_s, self.states.states, strict=True)
        return tuple(
            (end_s, self._classifier.state_program.classes.index(x)) for end_s, x in decided if x
        )


@dataclass(frozen=True, eq=False)
class Chip:
    """A design as ngspice measured it, ready to process recordings.

    Attributes:
        power_w: The whole chip's simulated power in watts.
        area_m2: Its area in square metres.
        blocks: Each block's `.power_w` and `.area_m2`, by name. `.is_estimate` marks logic that
            is counted and has no RTL.
        figures: The simulated figures, in the SI units that end their keys.

    Examples:
        >>> chip = characterize()
        >>> chip.blocks["lna"].power_w < chip.power_w, chip.figures["enob"] > 7
        (True, True)
    """

    front_end: FrontEnd
    qrs: QrsParameters
    classifier: Classifier | None
    blocks: Mapping[str, Cost]
    figures: Mapping[str, float]
    substitutes: Substitutes = Substitutes()
    templates: TemplateSizes = USUAL_TEMPLATES

    @property
    def power_w(self) -> float:
        return self.figures["power_w"]

    @property
    def area_m2(self) -> float:
        return self.figures["area_m2"]

    def process(self, recording: Recording, *, keep_signals: bool = True) -> Output:
        """Run a recording through electrodes, amplifier, ADC, QRS detector and classifier.

        Args:
            recording: One lead, from `read_recording`.
            keep_signals: If false, `.codes` is empty and memory grows only with the beats.

        Raises:
            InputError: The recording holds no usable signal.

        Examples:
            >>> len(characterize().process(example_recording()).beats) > 400
            True
        """
        waveform = LazyWaveform(recording.signal_v, recording.sample_rate_hz)
        return self.process_waveform(waveform, recording.name, keep_signals=keep_signals)

    def process_waveform(
        self, waveform: AnyWaveform, name: str, *, keep_signals: bool = True
    ) -> Output:
        pieces = _gathered(self.front_end.code_pieces(waveform, name), PIECE)
        output = self.process_codes(pieces, waveform.gaps, keep_signals=keep_signals)
        return replace(output, bridged_s=waveform.bridged_s)

    def codes(self, waveform: AnyWaveform, name: str) -> np.ndarray:
        """For `process_codes`, where they are needed more than once."""
        pieces = [*self.front_end.code_pieces(waveform, name)]
        return np.concatenate(pieces, dtype=np.int16, casting="unsafe")

    def process_codes(
        self, pieces: Iterable[np.ndarray], gaps: tuple[Gap, ...] = (), *, keep_signals: bool = True
    ) -> Output:
        """All that comes after the ADC. How the codes are cut into pieces changes nothing."""
        rate_hz, bits = self.front_end.sample_rate_hz, self.front_end.adc.bits
        blanked, share = (
            blanked_spans(gaps, self.front_end.true_rate_hz),
            self.front_end.clock_share,
        )
        no_codes = np.empty(0, np.uint8)
        others, converter = self.substitutes, self.front_end.as_codes(no_codes)
        if others != Substitutes():
            pieces = piecewise.even_pieces(pieces, piecewise.PIECE_S * rate_hz)
        if others.notch:
            pieces = piecewise.notched(others.notch, converter, pieces)
        detector = (
            piecewise.PiecewiseDetector(others.detector, converter, blanked)
            if others.detector
            else QrsDetector(rate_hz, bits, self.qrs, blanked)
        )
        meter = BeatMeter(rate_hz, bits, detector.delay, blanked, self.templates)
        sorter = None
        if others.classifier and not isinstance(others.classifier, FuzzyClassifier):
            sorter = piecewise.PiecewiseClassifier(
                others.classifier, converter, detector.delay, blanked
            )
        listeners = (meter, sorter) if sorter else (meter,)
        monitor, kept, found = SignalMonitor(converter, blanked), [no_codes], []
        for codes in pieces:
            answer = detector.feed(codes)
            monitor.feed(codes, answer)
            for each in listeners:
                each.feed(codes, answer.samples)
            found.append(answer if keep_signals else answer.without_signals())
            if keep_signals:
                kept.append(codes)
        answer = detector.finish()
        monitor.feed(no_codes, answer)
        for each in listeners:
            each.feed(no_codes, answer.samples)
        detections = Detections.join([*found, answer if keep_signals else answer.without_signals()])
        x1, x2 = meter.finish()
        x2 = np.maximum(x2 - monitor.discounts(detections.samples), 0)
        beats = Beats(
            detections.times_s / share, sorter.finish() if sorter else self._decide(x1, x2)
        )
        codes = np.concatenate(kept, dtype=np.int32)
        has_features = not sorter and bool(self.classifier or others.classifier)
        statuses = monitor.finish(detections.samples, meter.is_irregular & has_features)
        return Output(
            codes, detections, (x1, x2), beats, self.classifier, gaps, 0.0, statuses, share
        )

    def as_codes(self, values: np.ndarray) -> Codes:
        return self.front_end.as_codes(values)

    def _decide(self, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
        if isinstance(self.substitutes.classifier, FuzzyClassifier):
            return self.substitutes.classifier.decide(x1, x2)
        if self.classifier:
            return self.classifier.decide(self.classifier.beat_program, x1, x2)
        return np.full(len(x1), "N")


def _stretched(gaps: tuple[Gap, ...], share: float) -> tuple[Gap, ...]:
    return tuple(replace(x, start_s=x.start_s * share, stop_s=x.stop_s * share) for x in gaps)


def _gathered(pieces: Iterable[np.ndarray], least: int) -> Iterator[np.ndarray]:
    """Longer pieces, since each costs the logic some time in Python. Twelve bits fit int16."""
    waiting, count = [], 0
    for piece in pieces:
        waiting.append(piece)
        count += len(piece)
        if count >= least:
            yield np.concatenate(waiting, dtype=np.int16, casting="unsafe")
            waiting, count = [], 0
    if waiting:
        yield np.concatenate(waiting, dtype=np.int16, casting="unsafe")
