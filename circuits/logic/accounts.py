"""Adds the memories to the standard cells, and shares the whole among the chip's blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from circuits.assumptions import Assumptions
from circuits.cells import Cell, CellLibrary
from circuits.cost import Cost
from circuits.logic.microcode.emulator import FETCHES, READS, WRITES
from circuits.logic.spec import LogicSpec
from circuits.logic.words import WORD_BITS
from circuits.logic.work import Work, cycles

_LARGEST_SRAM_BITS = 8192
_TWO_PORTS = 8 / 6  # Transistors in such a bit, over those in one with a single port.
# A macro's periphery, in gates: toggles for each bit of the address and of the word in an access,
# and delays beside those of the address's bits.
_DECODING_TOGGLES, _PASSING_TOGGLES, _PASSING_DELAYS = 2, 1.5, 4


@dataclass(frozen=True)
class Traffic:
    """Words a second into the FIFO and over the SPI pins, and whether samples are among them."""

    stream_hz: float
    spi_hz: float
    has_samples: bool


@dataclass(frozen=True)
class Gates:
    """What the standard cells take, by synthesis or by its model.

    The parts are `engine`, `ram`, `control`, `fifo`, `queue` (the FIFO's memory), `spi` and
    `sequencer`. A memory has cells unless it is an SRAM. `powers_w` holds their leakage too.
    """

    areas_m2: Mapping[str, float]
    powers_w: Mapping[str, float]

    def cost(self, part: str, assumptions: Assumptions) -> Cost:
        area_m2 = self.areas_m2.get(part, 0) / assumptions.logic_utilisation
        return Cost(self.powers_w.get(part, 0), area_m2)


def access_s(words: int, bit: Cell, cells: CellLibrary) -> float:
    return bit.delay_s + (words.bit_length() + _PASSING_DELAYS) * cells.gate.delay_s


def _periphery_j(words: int, width: int, cells: CellLibrary) -> float:
    return (_DECODING_TOGGLES * words.bit_length() + _PASSING_TOGGLES * width) * cells.gate.energy_j


def _sram(bits: int, cells: CellLibrary, assumed: Assumptions) -> Cost:
    """At rest."""
    periphery_m2 = assumed.memory_periphery_m2 * max(1, bits / _LARGEST_SRAM_BITS)
    return Cost(bits * cells.memory_bit.leakage_w, bits * assumed.sram_bit_area_m2 + periphery_m2)


def block_costs(
    spec: LogicSpec,
    work: Work,
    traffic: Traffic,
    gates: Gates,
    cells: CellLibrary,
    assumed: Assumptions,
) -> dict[str, Cost]:
    """An algorithm pays for its cycles, its words of ROM and its share of the working memory.
    The block `engine` has the datapath, the ROM's periphery and the main routine."""
    program, total = work.program, work.total_hz
    engine, ram = gates.cost("engine", assumed), gates.cost("ram", assumed)
    access_j = np.zeros(len(total))
    rom_words, width = program.rom_words, program.word_bits
    access_j[FETCHES] = width * cells.rom_bit.energy_j + _periphery_j(
        len(program.words), width, cells
    )
    if spec.memory == "sram":
        ram = _sram(WORD_BITS * program.ram_words, cells, assumed)
        # Most accesses are to both lanes, which share the decoders.
        periphery_j = _periphery_j(program.ram_words, WORD_BITS, cells) / 2
        access_j[READS] = 8 * cells.memory_read_energy_j + periphery_j
        access_j[WRITES] = 8 * cells.memory_write_energy_j + periphery_j

    # A bit of ROM is laid out as densely, for its transistors, as one of SRAM.
    rom_bit_m2 = assumed.sram_bit_area_m2 * cells.rom_bit.area_m2 / cells.memory_bit.area_m2
    costs = {}
    for block, rates_hz in work.rates_hz.items():
        rom_bits, ram_share = (
            width * rom_words[block],
            program.ram_bytes[block] / program.ram_bytes.total(),
        )
        power_w = (engine.power_w + ram.power_w) * cycles(rates_hz) / cycles(total)
        power_w += float(rates_hz @ access_j) + rom_bits * cells.rom_bit.leakage_w
        costs[block] = Cost(power_w, rom_bits * rom_bit_m2 + ram.area_m2 * ram_share)
    costs["engine"] += Cost(0, engine.area_m2 + assumed.memory_periphery_m2)

    queue = gates.cost("queue", assumed)
    if spec.fifo_memory == "sram":
        queue = _sram(WORD_BITS * spec.fifo_words, cells, assumed)
        word_j = WORD_BITS * cells.memory_bit.energy_j + _periphery_j(
            spec.fifo_words, WORD_BITS, cells
        )
        queue = Cost(queue.power_w + 2 * traffic.stream_hz * word_j, queue.area_m2 * _TWO_PORTS)
    return costs | {
        "control": gates.cost("control", assumed),
        "fifo": gates.cost("fifo", assumed) + queue,
        "spi": gates.cost("spi", assumed),
    }
