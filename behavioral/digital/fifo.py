"""An asynchronous FIFO, clock by clock: Gray-coded pointers cross through synchronisers.

Each side knows the other's pointer late, so the writer may think it fuller than it is and the
reader emptier, but never the reverse.
"""

from collections import deque


def to_gray(count: int) -> int:
    return count ^ count >> 1


def from_gray(code: int) -> int:
    count = 0
    while code:
        count ^= code
        code >>= 1
    return count


class Crossing:
    """A register in one clock domain, and the chain of flip-flops that brings it to the other."""

    def __init__(self, stages: int) -> None:
        self._value = self._before = 0
        self._chain = deque([0] * stages, maxlen=stages)

    def drive(self, value: int) -> None:
        self._before, self._value = self._value, value

    def clock(self, late_bits: int = 0) -> None:
        """An edge of the receiving clock. Of the bits that have just changed, those in
        `late_bits` go metastable and settle to their old value."""
        self._chain.append(self._value & ~late_bits | self._before & late_bits)
        self._before = self._value

    @property
    def output(self) -> int:
        return self._chain[0]


class AsyncFifo:
    """`words` is a power of two. Pointers have one bit more, which tells full from empty."""

    def __init__(self, words: int, stages: int = 2) -> None:
        self.words = words
        self.nearly_full_words, self.nearly_empty_words = words * 3 // 4, words // 4
        self.write_pointer = self.read_pointer = 0
        self._memory = [0] * words
        self._written, self._read = Crossing(stages), Crossing(stages)

    def write_clock(self, word: int | None = None, late_bits: int = 0) -> bool:
        """An edge of the writer's clock. True if it stored `word`, which it does unless full."""
        stored = False
        if word is not None and not self.full:
            self._memory[self.write_pointer % self.words] = word
            self.write_pointer = (self.write_pointer + 1) % (2 * self.words)
            stored = True
        self._written.drive(to_gray(self.write_pointer))
        self._read.clock(late_bits)
        return stored

    def read_clock(self, pop: bool = False, late_bits: int = 0) -> None:
        """An edge of the reader's clock, which drops `head` if `pop`."""
        if pop and not self.empty:
            self.read_pointer = (self.read_pointer + 1) % (2 * self.words)
        self._read.drive(to_gray(self.read_pointer))
        self._written.clock(late_bits)

    @property
    def head(self) -> int | None:
        return None if self.empty else self._memory[self.read_pointer % self.words]

    @property
    def writer_level(self) -> int:
        return (self.write_pointer - from_gray(self._read.output)) % (2 * self.words)

    @property
    def reader_level(self) -> int:
        return (from_gray(self._written.output) - self.read_pointer) % (2 * self.words)

    @property
    def full(self) -> bool:
        return self.writer_level == self.words

    @property
    def nearly_full(self) -> bool:
        return self.writer_level >= self.nearly_full_words

    @property
    def nearly_empty(self) -> bool:
        return self.reader_level <= self.nearly_empty_words

    @property
    def empty(self) -> bool:
        return self.reader_level == 0
