"""What the host reads from the chip: taken as it is, or clock by clock through the SPI port."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from behavioral.chip import Chip, Output
from behavioral.digital.control_unit import CLOCKS_A_SAMPLE, ControlUnit, Sample
from behavioral.digital.spi import SpiPort, drain, transfer
from behavioral.digital.stream import Lags, WordStream
from behavioral.link.messages import ChipData
from behavioral.recording import Beats
from circuits.logic.words import (
    BEAT_TAGS,
    Control,
    Operation,
    Register,
    Tag,
    command,
    unframed,
)
from explore.design.design import Design

_CLASSES = {tag: letter for letter, tag in BEAT_TAGS.items()}


def read_out(design: Design, chip: Chip, output: Output, bit_true: bool = False) -> ChipData:
    """A host that comes on time loses no word, so both ways give the same."""
    rate_hz, codes = design.adc.sample_rate_hz, chip.front_end.as_codes(output.codes)
    waited_s, states = design.methods().alert_delay_s, output.decided_states()
    data = ChipData(
        codes, output.beats, output.features, waited_s, states, output.gaps, output.statuses
    )
    if not bit_true:
        return data
    lags = Lags.of(waited_s, rate_hz)
    return _decoded(data, lags, _words(design, WordStream.of(output, lags)))


def _words(design: Design, stream: WordStream) -> Iterator[int]:
    """The host starts the chip, and empties its FIFO each second and at each interrupt."""
    unit = ControlUnit(design.control)
    port = SpiPort(unit)

    def clock_in(sample: Sample | None) -> None:
        for clock in range(CLOCKS_A_SAMPLE):
            unit.clock(None if clock else sample)

    # Samples pass under every policy: their count is what dates a beat.
    transfer(port, [command(Operation.WRITE, Register.CONTROL, Control.RUN | Control.SAMPLES)])
    clock_in(None)
    while unit.amplifier_reset:  # The recording begins when this ends.
        clock_in(Sample(0))
    for index, sample in enumerate(stream.samples()):
        clock_in(sample)
        if unit.interrupt or index % design.adc.sample_rate_hz == 0:
            yield from drain(port)
    yield from drain(port)


def _decoded(data: ChipData, lags: Lags, words: Iterator[int]) -> ChipData:
    """`data`, with the codes, beats, states and statuses that the words hold."""
    rate_hz = data.codes.sample_rate_hz
    codes: list[int] = []
    beats, classes, states, statuses = [], [], [], []
    for tag, payload in map(unframed, words):
        if tag == Tag.SAMPLE:
            codes.append(payload)
        elif tag in _CLASSES:
            beats.append(len(codes) - 1 - lags.beat)
            classes.append(_CLASSES[tag])
        elif tag == Tag.SECOND:
            statuses.append(payload >> 8 & 7)
        elif tag == Tag.STATE:
            states.append(((len(codes) - 1 - lags.state) / rate_hz, payload))
        assert tag != Tag.LOST, "a host that answers each interrupt loses no word"
    return replace(
        data,
        codes=replace(data.codes, values=np.array(codes[: len(data.codes.values)])),
        beats=Beats(np.array(beats) / rate_hz, np.array(classes, dtype="U1")),
        states=tuple(states),
        statuses=np.array(statuses[lags.status_s :], np.uint8),
    )
