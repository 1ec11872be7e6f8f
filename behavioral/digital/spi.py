"""The chip's SPI port, bit by bit: mode 0, 16-bit words, the highest bit first.

It is duplex and pipelined. While a command comes in, the answer to the one before goes out, and
the status goes out during the first. The host's clock is all that clocks this side of the chip.
"""

from collections.abc import Iterable

from behavioral.digital.control_unit import ControlUnit
from circuits.logic.words import WORD_BITS, Flag, Operation, Tag, command, framed, unframed

# The status's first bits are zeros: meanwhile the synchronisers, at rest since the last
# transfer, catch up.
_STATUS_DELAY = 4


class SpiPort:
    def __init__(self, unit: ControlUnit) -> None:
        self._unit = unit
        self._was_refused = False
        self.select()

    def select(self) -> None:
        """Chip select falls. A word cut short before has had no effect."""
        self._count = self._incoming = 0
        self._answer: int | None = None  # None is the status.
        self._outgoing, self._is_popping = 0, False

    def clock(self, mosi: int, late_bits: int = 0) -> int:
        """One cycle of the host's clock. Returns the bit on MISO at its rising edge."""
        if self._answer is None and self._count == _STATUS_DELAY:
            self._outgoing = self._unit.status | Flag.REFUSED * self._was_refused
        self._count += 1
        miso = self._outgoing >> (WORD_BITS - self._count) & 1
        self._incoming = self._incoming << 1 | mosi
        is_last = self._count == WORD_BITS
        # A word leaves the FIFO only once the host has all of it.
        self._unit.host_clock(is_last and self._is_popping, late_bits)
        if is_last:
            self._execute(self._incoming)
            self._count, self._incoming, self._outgoing = 0, 0, self._answer or 0
        return miso

    def _execute(self, word: int) -> None:
        operation, address, value = word >> 13, word >> 8 & 0x1F, word & 0xFF
        self._answer, self._is_popping = None, False
        match operation:
            case Operation.STATUS:
                return
            case Operation.POP:
                head = self._unit.fifo.head
                self._is_popping = head is not None
                self._answer = framed(Tag.NOTHING, 0) if head is None else head
            case Operation.READ:
                self._answer = self._unit.read(address)
            case Operation.WRITE if self._unit.write(address, value):
                self._answer = value
        self._was_refused = self._answer is None


def transfer(port: SpiPort, commands: Iterable[int]) -> list[int]:
    """The host's side of one transfer: the status, then the answer to each command."""
    port.select()
    return [_exchange(port, word) for word in (*commands, command(Operation.STATUS))]


def drain(port: SpiPort) -> list[int]:
    """Read words until the FIFO is empty."""
    port.select()
    pop, words = command(Operation.POP), []
    _exchange(port, pop)
    while unframed(word := _exchange(port, pop))[0] != Tag.NOTHING:
        words.append(word)
    return words


def _exchange(port: SpiPort, word: int) -> int:
    return sum(port.clock(word >> bit & 1) << bit for bit in reversed(range(WORD_BITS)))
