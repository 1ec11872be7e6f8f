"""What the chip and its host agree on: the words of the stream, flags, registers and commands."""

from enum import IntEnum, IntFlag

import numpy as np

WORD_BITS, PAYLOAD_BITS = 16, 13
PAYLOAD_MAX = 2**PAYLOAD_BITS - 1


class Tag(IntEnum):
    """The top three bits of a word."""

    NOTHING = 0
    SAMPLE = 1
    BEAT_N = 2
    BEAT_S = 3
    BEAT_V = 4
    SECOND = 5
    STATE = 6
    LOST = 7


BEAT_TAGS = {"N": Tag.BEAT_N, "S": Tag.BEAT_S, "V": Tag.BEAT_V}


def framed(tag: Tag, payload: int) -> int:
    """A word of the stream. A payload too large for it saturates."""
    return tag << PAYLOAD_BITS | min(payload, PAYLOAD_MAX)


def second_word(count: int, heart_rate_bpm: int, status: int) -> int:
    return framed(Tag.SECOND, count % 4 << 11 | status << 8 | min(heart_rate_bpm, 255))


def unframed(word: int) -> tuple[Tag, int]:
    return Tag(word >> PAYLOAD_BITS), word & PAYLOAD_MAX


def described(word: int) -> str:
    tag, payload = unframed(word)
    return f"{tag.name} {payload}" if tag else "none"


class Flag(IntFlag):
    """The status word. Those of the low byte can interrupt the host."""

    FULL = 0x001
    NEARLY_FULL = 0x002
    OVERFLOW = 0x004
    BEAT = 0x008
    ECTOPIC = 0x010
    RUNNING = 0x100
    NEARLY_EMPTY = 0x200
    EMPTY = 0x400
    REFUSED = 0x800


class Control(IntFlag):
    RUN = 1
    SAMPLES = 2


class Register(IntEnum):
    CONTROL = 0
    INTERRUPTS = 1
    NEARLY_FULL = 2
    NEARLY_EMPTY = 3
    AMPLIFIER_LOW = 4
    AMPLIFIER_HIGH = 5
    DEPTH = 6
    LEVEL = 7
    LOST = 8
    CLOCK_TRIM = 9


# The registers that the host can write: what each holds after reset, and its bits.
WRITABLE = {
    Register.CONTROL: (0, 2),
    Register.INTERRUPTS: (int(Flag.NEARLY_FULL | Flag.OVERFLOW), 5),
    Register.NEARLY_FULL: (12, 5),
    Register.NEARLY_EMPTY: (4, 5),
    Register.AMPLIFIER_LOW: (0, 8),
    Register.AMPLIFIER_HIGH: (0, 8),
    Register.CLOCK_TRIM: (128, 8),
}
WATERMARKS, SIXTEENTHS = (Register.NEARLY_FULL, Register.NEARLY_EMPTY), 16
LOST_BITS = 16


class Operation(IntEnum):
    STATUS = 0
    POP = 1
    READ = 2
    WRITE = 3


MEANINGS: dict[type, dict[int, str]] = {
    Tag: {
        Tag.NOTHING: "0: the FIFO was empty",
        Tag.SAMPLE: "The ADC's code",
        **{
            tag: f"A beat of class {x}: its R-R interval in samples" for x, tag in BEAT_TAGS.items()
        },
        Tag.SECOND: "2 bits that count seconds, 3 of an earlier second's status, 8 of heart rate",
        Tag.STATE: "The state program's class",
        Tag.LOST: f"How many words are missing here; {PAYLOAD_MAX} means that many or more",
    },
    Flag: {
        Flag.FULL: "The FIFO is full",
        Flag.NEARLY_FULL: "Its level is at least at that watermark",
        Flag.OVERFLOW: "Words were lost, and the host has not read their mark",
        Flag.BEAT: "A beat waits in the FIFO",
        Flag.ECTOPIC: "An S or V beat waits in the FIFO",
        Flag.RUNNING: "The chip has been started",
        Flag.NEARLY_EMPTY: "The level is at most at that watermark",
        Flag.EMPTY: "The FIFO is empty",
        Flag.REFUSED: "The last command was not carried out",
    },
    Register: {
        Register.CONTROL: "Bit 0 runs the chip. Bit 1 passes samples too",
        Register.INTERRUPTS: "Which of the status's lowest bits raise the interrupt pin",
        Register.NEARLY_FULL: "A watermark, 1 to 16 sixteenths of the FIFO; writable only at rest",
        Register.NEARLY_EMPTY: "The other watermark",
        Register.AMPLIFIER_LOW: "The amplifier's trims and gain",
        Register.AMPLIFIER_HIGH: "Their upper byte",
        Register.DEPTH: "Words that the FIFO holds",
        Register.LEVEL: "Words that wait in it",
        Register.LOST: "Words lost since reset; it stops when full",
        Register.CLOCK_TRIM: "The RC oscillator's trim",
    },
    Operation: {
        Operation.STATUS: "The status",
        Operation.POP: "The FIFO's oldest word, which leaves it when its last bit is out",
        Operation.READ: "The register",
        Operation.WRITE: "The value sent",
    },
}


def command(operation: Operation, register: int = 0, value: int = 0) -> int:
    """Three bits of operation, five of address and eight of data."""
    return operation << 13 | register << 8 | value


def start_command(has_samples: bool = True) -> int:
    return command(Operation.WRITE, Register.CONTROL, Control.RUN | Control.SAMPLES * has_samples)


def differences(found: np.ndarray, wanted: np.ndarray) -> list[tuple[int, int, int]]:
    """Each word that is wrong, missing or extra: the sample that it follows, and the word of
    either stream, which is 0 where there is none. One such word does not spoil those after it."""
    if np.array_equal(found, wanted):
        return []

    def by_place(words: np.ndarray) -> dict[tuple[int, int], int]:
        tags = words >> PAYLOAD_BITS
        samples = np.cumsum(tags == Tag.SAMPLE) - 1
        # A word's place is its sample, and how many words since.
        starts = np.maximum.accumulate(np.where(tags == Tag.SAMPLE, np.arange(len(words)), 0))
        places = zip(samples.tolist(), (np.arange(len(words)) - starts).tolist(), strict=True)
        return dict(zip(places, words.tolist(), strict=True))

    ours, theirs = by_place(found), by_place(wanted)
    places = sorted({place for place, _ in ours.items() ^ theirs.items()})
    return [(place[0], ours.get(place, 0), theirs.get(place, 0)) for place in places]
