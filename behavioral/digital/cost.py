"""An estimate for logic that has no RTL: counted cells and events, times each cell's figures."""

from dataclasses import astuple, dataclass

from circuits.assumptions import Assumptions
from circuits.cells import CellLibrary
from circuits.cost import Cost

MULTIPLEXER_GATES = 3  # NAND gates for one bit of a two-way choice.
_DECODER_GATES = 2  # For each word of a memory.


@dataclass(frozen=True)
class Logic:
    """How many cells a block has, then how many events all of them together see each second.

    A flip-flop whose clock is gated off sees no event. A gate is a two-input NAND. A level
    shift is one bit presented to a shifter, whether or not it changes.
    """

    flip_flops: float = 0
    adder_bits: float = 0
    gates: float = 0
    memory_bits: float = 0
    level_shifters: float = 0
    flip_flop_clocks_hz: float = 0
    adder_bit_uses_hz: float = 0
    gate_uses_hz: float = 0
    memory_bit_accesses_hz: float = 0
    level_shifts_hz: float = 0

    def __add__(self, other: "Logic") -> "Logic":
        return Logic(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def datapath(rate_hz: float, flip_flops: int = 0, adder_bits: int = 0, gates: int = 0) -> Logic:
    """Cells that are each used `rate_hz` times a second. A comparator counts as an adder."""
    return Logic(
        flip_flops=flip_flops,
        adder_bits=adder_bits,
        gates=gates,
        flip_flop_clocks_hz=flip_flops * rate_hz,
        adder_bit_uses_hz=adder_bits * rate_hz,
        gate_uses_hz=gates * rate_hz,
    )


def counter(limit: int, rate_hz: float) -> Logic:
    return datapath(rate_hz, flip_flops=limit.bit_length(), adder_bits=limit.bit_length())


def memory(words: int, width: int, accesses_hz: float) -> Logic:
    return Logic(
        memory_bits=words * width,
        gates=words * _DECODER_GATES + width * MULTIPLEXER_GATES,
        memory_bit_accesses_hz=width * accesses_hz,
        gate_uses_hz=(words.bit_length() + width * MULTIPLEXER_GATES) * accesses_hz,
    )


def logic_cost(logic: Logic, cells: CellLibrary, assumptions: Assumptions) -> Cost:
    """Switching, clock and leakage power, and placed area.

    Data toggles a cell on `logic_activity` of its uses. Clock inputs and memory columns swing
    on every use, whatever the data.
    """
    counted = (
        (logic.flip_flops, cells.flip_flop),
        (logic.adder_bits, cells.full_adder),
        (logic.gates, cells.gate),
        (logic.memory_bits, cells.memory_bit),
        (logic.level_shifters, cells.level_shifter),
    )
    toggling_w = assumptions.logic_activity * (
        logic.flip_flop_clocks_hz * cells.flip_flop.energy_j
        + logic.adder_bit_uses_hz * cells.full_adder.energy_j
        + logic.gate_uses_hz * cells.gate.energy_j
        + logic.level_shifts_hz * cells.level_shifter.energy_j
    )
    clock_w = logic.flip_flop_clocks_hz * cells.clock_energy_j * assumptions.clock_tree_overhead
    memory_w = logic.memory_bit_accesses_hz * cells.memory_bit.energy_j
    leakage_w = sum(count * cell.leakage_w for count, cell in counted)
    return Cost(
        power_w=toggling_w + clock_w + memory_w + leakage_w,
        area_m2=sum(count * cell.area_m2 for count, cell in counted),
    )
