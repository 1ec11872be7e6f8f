"""Collects instructions and variables, and lays them out as a ROM and a map of the RAM."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from circuits.logic.microcode.isa import (
    CODE_BITS,
    LEAST_FIELD_BITS,
    MODE_BITS,
    WEIGHT_BITS,
    Flow,
    Mode,
    Op,
    Region,
)
from circuits.logic.microcode.language import Variable


@dataclass(eq=False)
class Label:
    """A place in the ROM, or any other number that is known only once all is laid out."""

    address: int = -1


class Origin(NamedTuple):
    """The block that pays for a word, and the routine and statement that it comes from."""

    block: str
    routine: str
    statement: str


@dataclass
class Line:
    """An instruction, or with no `code` the weights in `base`. Its field is `base` + `offset`."""

    code: Op | Flow | None
    mode: Mode
    base: Any
    offset: int
    origin: Origin
    may_wrap: bool = False


@dataclass(frozen=True, eq=False)
class Microprogram:
    """`codes` is the ring into which the ADC's codes are written. `ram_bytes` is by block."""

    words: tuple[int, ...]
    field_bits: int
    regions: tuple[Region, ...]
    codes: Region
    lines: Sequence[Line]
    ram_bytes: Counter[str]

    @property
    def word_bits(self) -> int:
        return self.field_bits + CODE_BITS + MODE_BITS

    @property
    def ram_words(self) -> int:
        return -(-self.regions[-1].stop // 2)

    @property
    def rom_words(self) -> Counter[str]:
        return Counter(line.origin.block for line in self.lines)


@dataclass
class Assembly:
    items: list[Line | Label] = field(default_factory=list)
    owners: dict[Variable, str] = field(default_factory=dict)
    # For the boot routine: the RAM's last word, and the words at either end of the ring of codes.
    last_word: Label = field(default_factory=Label)
    codes_first: Label = field(default_factory=Label)
    codes_last: Label = field(default_factory=Label)

    def link(self, codes: Variable) -> Microprogram:
        regions = self._place_variables()
        ram_bytes: Counter[str] = Counter()
        for variable, block in self.owners.items():
            ram_bytes[block] += variable.size * variable.length
        ring = Region(codes.address, codes.address + 2 * codes.length, 2, 2 * codes.length)
        self.last_word.address = (regions[-1].stop - 1) // 2
        self.codes_first.address, self.codes_last.address = ring.start // 2, ring.stop // 2 - 1
        lines = self._place_lines()
        bits = max(LEAST_FIELD_BITS, (max(len(lines), regions[-1].stop + 1) - 1).bit_length())
        words = tuple(_encoded(line, bits) for line in lines)
        return Microprogram(words, bits, regions, ring, lines, ram_bytes)

    def _place_variables(self) -> tuple[Region, ...]:
        """The longest rings come first, so that each starts at a multiple of its length."""

        def kind(variable: Variable) -> tuple[int, int]:
            return variable.is_ring * variable.size * variable.length, variable.size

        regions, address = [], 0
        for (ring, size), alike in groupby(sorted(self.owners, key=kind, reverse=True), kind):
            start = address
            for variable in alike:
                assert address % size == 0
                variable.address, address = address, address + size * variable.length
            regions.append(Region(start, address, size, ring))
        return tuple(regions)

    def _place_lines(self) -> list[Line]:
        """A jump to the next line is dropped, and a jump to a jump goes straight on."""
        following: dict[Label, Line] = {}
        kept: list[Line | Label] = []
        upcoming = None
        for item in reversed(self.items):
            if isinstance(item, Label) and upcoming:
                following[item] = upcoming
            elif _is_jump(item) and isinstance(item, Line):
                if (there := following.get(item.base)) is not None and there is upcoming:
                    continue
                if there and there.code is Flow.JUMP:
                    item.base = there.base
            kept.append(item)
            upcoming = item if isinstance(item, Line) else upcoming
        lines: list[Line] = []
        for item in reversed(kept):
            if isinstance(item, Label):
                item.address = len(lines)
            else:
                lines.append(item)
        return lines


def _is_jump(item: Line | Label) -> bool:
    return isinstance(item, Line) and isinstance(item.code, Flow) and item.code <= Flow.JUMP


def _encoded(line: Line, field_bits: int) -> int:
    if line.code is None:
        mask = (1 << WEIGHT_BITS) - 1
        return sum((x & mask) << WEIGHT_BITS * slot for slot, x in enumerate(line.base))
    value = line.offset + (line.base.address if line.base else 0)
    return value & (1 << field_bits) - 1 | (line.code | line.mode << CODE_BITS) << field_bits
