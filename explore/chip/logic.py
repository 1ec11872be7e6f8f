"""What a design asks of its logic: its sizes, and the words that it must give."""

from functools import lru_cache

import numpy as np

from behavioral.chip import Chip, Classifier
from behavioral.digital.features import FEATURE_TOP
from behavioral.digital.hrv import RATIO_STEP, VARIABILITY_STEP
from behavioral.digital.qrs_parameters import settings_for
from behavioral.digital.qrs_weights import FIRST, SECOND
from behavioral.digital.signal_monitor import status_levels
from behavioral.digital.stream import Lags, WordStream
from behavioral.digital.traffic import spi_words_hz, words_hz
from behavioral.gaps import blanked_spans, clear_of
from behavioral.methods import Codes
from behavioral.recording import Gap
from behavioral.reference.fuzzy import fixed_words
from circuits.errors import InputError
from circuits.logic.accounts import Traffic
from circuits.logic.microcode.isa import LEAD_OFF_BIT, QUESTION_BITS, QUESTION_INPUT_BITS
from circuits.logic.spec import Algorithm, Classification, LogicSpec, Rows, Vectors
from circuits.logic.words import BEAT_TAGS
from circuits.logic.work import Excerpt
from explore.design.design import Design
from explore.recordings import example_recording

_LARGEST_STEP = 1 << QUESTION_INPUT_BITS - 1
# For the beat program and the state program: each input's step, and the steps that it can take.
_STEPS = (
    ((1.0, range(FEATURE_TOP + 1)),) * 2,
    ((VARIABILITY_STEP, range(_LARGEST_STEP)), (RATIO_STEP, range(-_LARGEST_STEP, _LARGEST_STEP))),
)

# Costs are for the shipped excerpt through an ideal converter of this range, between these seconds.
# The longer stretch begins after the first spectrum of HRV, and holds whole epochs.
_RANGE_V = 0.012
BRIEFLY, AT_LENGTH = (6, 26), (130, 250)


def why_no_rtl(design: Design) -> str | None:
    """The choices of this design that the RTL does not hold."""
    chosen, usual = design.algorithms, Design().algorithms
    others = [
        f"algorithms.{key} = {value!r}"
        for key, value in chosen
        if value != getattr(usual, key) and key != "notch_runs_on"
    ]
    return " and ".join(others) or None


def estimate_notes(design: Design) -> list[str]:
    chosen, usual = design.algorithms, Design().algorithms
    stages = {"notch_hz": "notch", "detector": "detector", "classifier": "classifier"}
    return [
        f"Its {stage} has no RTL, so that block's power and area are estimates."
        for key, stage in stages.items()
        if getattr(chosen, key) != getattr(usual, key)
        and getattr(chosen, f"{stage}_runs_on") == "chip"
    ]


def require_rtl(design: Design) -> None:
    if others := why_no_rtl(design):
        raise InputError(
            f"Design {design.name} has {others}. Only the chip's own detector and classifier, on "
            "the chip and with no notch, have RTL; the rest are estimates. Remove that choice."
        )


def traffic(design: Design) -> Traffic:
    has_samples = design.system.needs_samples or design.methods().host_load is not None
    stream_hz = words_hz(design.adc.sample_rate_hz, design.assumptions.beat_rate_hz, has_samples)
    return Traffic(stream_hz, spi_words_hz(design.control.fifo_words, stream_hz), has_samples)


def ideal_converter(design: Design) -> Codes:
    bits = design.adc.bits
    return Codes(np.empty(0, np.uint16), design.adc.sample_rate_hz, bits, _RANGE_V / 2**bits)


def excerpt(design: Design, span_s: tuple[int, int]) -> Excerpt:
    return _excerpt(
        design.adc.sample_rate_hz, design.adc.bits, design.assumptions.beat_rate_hz, *span_s
    )


@lru_cache(maxsize=32)
def _excerpt(rate_hz: int, bits: int, beats_hz: float, start_s: int, stop_s: int) -> Excerpt:
    recording = example_recording()
    volts = np.asarray(recording.signal_v)
    places = np.arange(stop_s * rate_hz) * recording.sample_rate_hz / rate_hz
    shares = 0.5 + np.interp(places, np.arange(len(volts)), volts) / _RANGE_V
    codes = np.clip(np.rint(shares * 2**bits), 0, 2**bits - 1).astype(np.uint16)
    return Excerpt(codes.tobytes(), start_s * rate_hz, beats_hz)


def logic_spec(design: Design, converter: Codes) -> LogicSpec:
    """With the chip's own detector and classifier, whichever the design has chosen."""
    rate_hz, bits, control = converter.sample_rate_hz, converter.bits, design.control
    algorithm = Algorithm(
        rate_hz,
        bits,
        settings_for(design.qrs, rate_hz, bits),
        (_network(FIRST), _network(SECOND)),
        status_levels(converter),
        _classification(design),
    )
    return LogicSpec(
        algorithm,
        design.digital.memory,
        control.fifo_words,
        control.fifo_memory,
        control.synchronizer_stages,
        control.reset_samples,
        design.adc.sequencer_clock == "gated",
    )


def chip_spec(design: Design, chip: Chip) -> LogicSpec:
    """The signal monitor's levels follow the gain that this chip was measured to have."""
    return logic_spec(design, chip.as_codes(np.empty(0)))


def _network(layers: list[np.ndarray]) -> tuple[Rows, Rows]:
    hidden, last = (tuple(map(tuple, layer.tolist())) for layer in layers)
    return hidden, last


def _classification(design: Design) -> Classification | None:
    chosen, programs = design.classifier, design.programs
    if chosen.controller == "none":
        return None
    used = [programs.beat, programs.state][: 1 + chosen.hrv] * (chosen.controller == "digital")
    return Classification(
        chosen.template_sizes.at(design.adc.sample_rate_hz, design.adc.bits),
        tuple(int(BEAT_TAGS[name]) for name in programs.beat.classes),
        chosen.epoch_s * chosen.hrv,
        tuple(fixed_words(x, chosen.digital_bits, _STEPS[n]) for n, x in enumerate(used)),
    )


def vectors(design: Design, chip: Chip, codes: np.ndarray, gaps: tuple[Gap, ...] = ()) -> Vectors:
    """The codes, with the last one held until all their words are out, and the model's words."""
    rate_hz, is_analog = design.adc.sample_rate_hz, design.classifier.controller == "analog"
    lags = Lags.of(design.methods().alert_delay_s, rate_hz)
    codes = np.pad(codes, (0, lags.state + 1), "edge")
    is_off = ~clear_of(blanked_spans(gaps, chip.front_end.true_rate_hz), np.arange(len(codes)))
    return Vectors(
        codes.astype(np.uint16) | is_off.astype(np.uint16) << LEAD_OFF_BIT,
        _analog_answers(chip.classifier if is_analog else None),
        WordStream.of(chip.process_codes([codes], gaps), lags).words(),
    )


def _analog_answers(classifier: Classifier | None) -> np.ndarray:
    """The analog fuzzy chip's class for each question that the logic can ask of it."""
    answers = np.zeros(1 << QUESTION_BITS, np.uint8)
    if classifier is None:
        return answers
    grids = answers.reshape(2, 2 * _LARGEST_STEP, -1)
    programs = [classifier.beat_program, classifier.state_program][: 1 + bool(classifier.epoch_s)]
    for grid, program, ((step1, first), (step2, second)) in zip(
        grids, programs, _STEPS, strict=False
    ):
        x1, x2 = np.meshgrid(first, second)
        grid[x2, x1] = program.decide(classifier.controller.infer(program, x1 * step1, x2 * step2))
    return answers
