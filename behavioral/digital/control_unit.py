"""The system control unit, clock by clock: its state machine, registers, framing and interrupt.

The paper names these parts and gives no encoding, so the words and registers are this project's.
"""

from dataclasses import dataclass
from enum import IntEnum

from pydantic import field_validator

from behavioral.digital.fifo import AsyncFifo, Crossing, from_gray, to_gray
from circuits.logic.spec import MemoryKind
from circuits.logic.words import (
    BEAT_TAGS,
    LOST_BITS,
    PAYLOAD_MAX,
    SIXTEENTHS,
    WATERMARKS,
    WRITABLE,
    Control,
    Flag,
    Register,
    Tag,
    framed,
    second_word,
)
from circuits.parameters import Parameters, parameter

CLOCKS_A_SAMPLE = 8


class ControlParameters(Parameters):
    fifo_words: int = parameter(
        512,
        "Depth of the FIFO in 16-bit words, a power of two",
        low=16,
        high=8192,
        log=True,
        search=(16, 512),
        grid=tuple(2**power for power in range(4, 14)),
    )
    fifo_memory: MemoryKind = parameter(
        "sram",
        "What the FIFO is made of: `sram`, `latches` or `flip-flops`",
        search=("sram", "latches", "flip-flops"),
    )
    synchronizer_stages: int = parameter(
        2, "Flip-flops that a signal passes between the chip's clock and the host's", low=2, high=3
    )
    reset_samples: int = parameter(
        64, "Samples for which the amplifier is held in reset after a start", low=1, high=4096
    )

    @field_validator("fifo_words")
    @classmethod
    def _gray_code_wraps(cls, words: int) -> int:
        if words & (words - 1):
            raise ValueError("use a power of two, such as 256 or 512")
        return words


@dataclass(frozen=True)
class Sample:
    """What the other blocks present in one sample period. `beat` is a class and an R-R count."""

    code: int
    beat: tuple[str, int] | None = None
    heart_rate_bpm: int | None = None
    state: int | None = None
    status: int = 0


class State(IntEnum):
    """From WAIT, each sample takes one clock in each later state that has work."""

    IDLE = 0
    RESET = 1
    WAIT = 2
    MARK = 3
    SAMPLE = 4
    BEAT = 5
    SECOND = 6
    DECISION = 7


class ControlUnit:
    """`clock` is an edge of the chip's clock; `host_clock`, `status`, `read` and `write` belong to
    the host's. Samples must be at least `CLOCKS_A_SAMPLE` clocks apart."""

    def __init__(self, parameters: ControlParameters) -> None:
        stages = parameters.synchronizer_stages
        self.fifo = AsyncFifo(parameters.fifo_words, stages)
        self.state = State.IDLE
        self._reset_samples, self._reset_left = parameters.reset_samples, 0
        self._sample = Sample(0)
        self._seconds = self._unmarked = self._lost = 0
        # For each event flag, the write pointer just after its newest word.
        self._unread: dict[Flag, int] = {}
        self._flags = 0
        self._registers: dict[int, int] = {name: value for name, (value, _) in WRITABLE.items()}
        self._control, self._host_flags, self._host_lost = (Crossing(stages) for _ in range(3))

    @property
    def interrupt(self) -> bool:
        return bool(self._flags & self._registers[Register.INTERRUPTS] & 0xFF)

    @property
    def amplifier_reset(self) -> bool:
        return self.state <= State.RESET

    @property
    def amplifier_settings(self) -> int:
        return (
            self._registers[Register.AMPLIFIER_HIGH] << 8 | self._registers[Register.AMPLIFIER_LOW]
        )

    def clock(self, sample: Sample | None = None, late_bits: int = 0) -> None:
        if sample is not None and self.state > State.WAIT:
            raise ValueError("A sample came while the one before was being framed.")
        word, event = self._word()
        # Nothing may overtake the mark, or the gap would show in the wrong place.
        is_blocked = self._unmarked > 0 and event != Flag.OVERFLOW
        if self.fifo.write_clock(None if is_blocked else word, late_bits):
            self._unmarked = 0
            self._unread |= dict.fromkeys(event, self.fifo.write_pointer)
        elif word is not None:
            self._unmarked = min(self._unmarked + 1, PAYLOAD_MAX)
            self._lost = min(self._lost + 1, 2**LOST_BITS - 1)
        self._advance(sample)
        self._update_flags()
        self._control.clock(late_bits)
        self._host_flags.drive(self._flags)
        self._host_lost.drive(to_gray(self._lost))

    def _word(self) -> tuple[int | None, Flag]:
        """The word that this state writes, and the flags that it raises."""
        sample, event = self._sample, Flag(0)
        match self.state:
            # The mark waits for room, or a slow host would read nothing but marks.
            case State.MARK | State.IDLE if self._unmarked and not self.fifo.nearly_full:
                return framed(Tag.LOST, self._unmarked), Flag.OVERFLOW
            case State.SAMPLE if self._control.output & Control.SAMPLES:
                return framed(Tag.SAMPLE, sample.code), event
            case State.BEAT if sample.beat is not None:
                kind, interval = sample.beat
                event = Flag.BEAT if kind == "N" else Flag.BEAT | Flag.ECTOPIC
                return framed(BEAT_TAGS[kind], interval), event
            case State.SECOND if sample.heart_rate_bpm is not None:
                return second_word(self._seconds, sample.heart_rate_bpm, sample.status), event
            case State.DECISION if sample.state is not None:
                return framed(Tag.STATE, sample.state), event
        return None, event

    def _advance(self, sample: Sample | None) -> None:
        if self.state == State.SECOND:
            self._seconds += 1
        if self.state > State.WAIT:
            due = (State.SAMPLE, self._sample.beat, self._sample.heart_rate_bpm, self._sample.state)
            later = (x for x, word in enumerate(due, State.SAMPLE) if word is not None)
            self.state = State(next((x for x in later if x > self.state), State.WAIT))
        elif not self._control.output & Control.RUN:
            self.state = State.IDLE
        elif self.state == State.IDLE:
            self.state, self._reset_left, self._seconds = State.RESET, self._reset_samples, 0
        elif sample is not None and self.state == State.RESET:
            self._reset_left -= 1
            self.state = State.RESET if self._reset_left else State.WAIT
        elif sample is not None:
            self.state, self._sample = State.MARK, sample

    def _update_flags(self) -> None:
        fifo = self.fifo
        level = fifo.writer_level
        self._unread = {
            flag: pointer
            for flag, pointer in self._unread.items()
            if (fifo.write_pointer - pointer) % (2 * fifo.words) < level
        }
        self._flags = (
            sum(self._unread)
            | Flag.FULL * fifo.full
            | Flag.NEARLY_FULL * fifo.nearly_full
            | Flag.OVERFLOW * (self._unmarked > 0)
            | Flag.RUNNING * (self.state != State.IDLE)
        )

    def host_clock(self, pop: bool = False, late_bits: int = 0) -> None:
        self.fifo.read_clock(pop, late_bits)
        self._host_flags.clock(late_bits)
        self._host_lost.clock(late_bits)

    @property
    def status(self) -> int:
        emptiness = Flag.EMPTY * self.fifo.empty | Flag.NEARLY_EMPTY * self.fifo.nearly_empty
        return self._host_flags.output | emptiness

    def read(self, address: int) -> int | None:
        """None if there is no such register."""
        measured: dict[int, int] = {
            Register.DEPTH: self.fifo.words,
            Register.LEVEL: self.fifo.reader_level,
            Register.LOST: from_gray(self._host_lost.output),
        }
        return (self._registers | measured).get(address)

    def write(self, address: int, value: int) -> bool:
        """False if refused. The watermarks have no synchroniser, so they change only at rest."""
        if address not in self._registers:
            return False
        if address in WATERMARKS:
            is_running = (
                self._registers[Register.CONTROL] & Control.RUN or self.status & Flag.RUNNING
            )
            if is_running or not 1 <= value <= SIXTEENTHS:
                return False
        self._registers[address] = value % 2 ** WRITABLE[Register(address)][1]
        unit = self.fifo.words // SIXTEENTHS
        self.fifo.nearly_full_words = unit * self._registers[Register.NEARLY_FULL]
        self.fifo.nearly_empty_words = unit * self._registers[Register.NEARLY_EMPTY]
        self._control.drive(self._registers[Register.CONTROL])
        return True
