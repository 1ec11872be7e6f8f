"""The pads: what switching them takes, and the die that their ring makes of the core."""

import math

from behavioral.digital.traffic import spi_words_hz, transfers_hz
from circuits.logic.words import WORD_BITS
from circuits.spice import Conditions
from circuits.spice.conditions import IO_SUPPLY_V
from explore.design.design import Design

OUTPUT_PADS = 2  # SPI data and the interrupt
# SPI clock, data and select; three electrodes; two grounds and the 3.3 V supply.
_OTHER_PADS = 9
_SUPPLY_PADS = {"board": 1, "reference": 2, "cell": 2}  # 1 V, and regulators' capacitors
_CRYSTAL_PADS = 2


def pad_power_w(design: Design, conditions: Conditions, stream_hz: float) -> float:
    """A pad's energy goes with the square of its supply."""
    assumed, depth = design.assumptions, design.control.fifo_words
    words_hz, visits_hz = spi_words_hz(depth, stream_hz), transfers_hz(depth, stream_hz)
    # Data that changes at a share of its bits makes a cycle of every two changes. The host's
    # command has one run of ones, and its select and our interrupt move once a visit.
    output_hz = words_hz * WORD_BITS * assumed.logic_activity / 2 + visits_hz
    input_hz = words_hz * (WORD_BITS + 1) + visits_hz
    own_w = output_hz * assumed.output_pad_j + input_hz * assumed.input_pad_j
    return (own_w / IO_SUPPLY_V**2 + output_hz * assumed.pad_load_f) * conditions.io_v**2


def die_area_m2(design: Design, core_m2: float) -> float:
    """A square die. Where the core is small, the pads' own width sets its side."""
    pads = OUTPUT_PADS + _OTHER_PADS + _SUPPLY_PADS[design.supply.source]
    pads += _CRYSTAL_PADS * (design.oscillator.topology == "crystal")
    inside_m = max(math.sqrt(core_m2), math.ceil(pads / 4) * design.assumptions.pad_width_m)
    return (inside_m + 2 * design.assumptions.pad_ring_m) ** 2
