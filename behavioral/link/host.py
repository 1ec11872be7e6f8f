"""The MSP430F1611: the cycles and RAM that its jobs take. Cycle counts are assumptions."""

import math
from dataclasses import dataclass

from behavioral.digital.traffic import spi_words_hz, transfers_hz, words_hz
from behavioral.link.frames import hash_blocks
from behavioral.link.parameters import SystemParameters
from behavioral.link.parts import PartFigures
from behavioral.link.payloads import BeatList, Status
from behavioral.methods import Workload

# On 16-bit words, with the hardware multiplier. There is no divider.
_ADDITION, _MULTIPLICATION, _DIVISION, _ACCESS = 2, 12, 160, 3
_WAKE, _RULES_A_BEAT, _FRAME_BYTE = 200, 300, 20
_RESERVED_BYTES = 1536  # Stack, radio driver and alert rules.
_FLASH_BYTES = 40 * 1024  # Of 48 KB, beside the program.


@dataclass(frozen=True)
class HostCost:
    """`power_w` is on top of sleep. `flash_share` is of the flash left for constants."""

    power_w: float
    duty_cycle: float
    ram_bytes: float
    flash_share: float
    fits: bool


def host_cost(workload: Workload, parts: PartFigures) -> HostCost:
    """An algorithm on the host. Words wider than 16 bits are worked on in pieces."""
    pieces = math.ceil(workload.word_bits / 16)
    cycles_hz = pieces * (_ADDITION * workload.additions_hz + _ACCESS * workload.accesses_hz)
    cycles_hz += pieces**2 * (
        _MULTIPLICATION * workload.multiplications_hz + _DIVISION * workload.divisions_hz
    )
    duty_cycle, ram_bytes = cycles_hz / parts.host_clock_hz, 2 * pieces * workload.memory_words
    flash_share = 2 * pieces * workload.constant_words / _FLASH_BYTES
    fits = max(duty_cycle, flash_share, (ram_bytes + _RESERVED_BYTES) / parts.host_ram_bytes) <= 1
    return HostCost(cycles_hz * parts.host_cycle_j, duty_cycle, ram_bytes, flash_share, fits)


def frame_cycles(frame_bytes: float, parts: PartFigures) -> float:
    """To pack and sign a frame and hand it to the radio, which keeps it for retries."""
    return _FRAME_BYTE * frame_bytes + parts.host_hash_cycles * hash_blocks(frame_bytes)


@dataclass(frozen=True)
class Host:
    """The host at its standing jobs: emptying the FIFO, applying the rules and buffering."""

    system: SystemParameters
    parts: PartFigures
    sample_rate_hz: int
    bits: int
    beats_hz: float
    fifo_words: int
    load: Workload | None = None

    @property
    def _stream_hz(self) -> float:
        raw_samples = self.system.needs_samples or self.load is not None
        return words_hz(self.sample_rate_hz, self.beats_hz, raw_samples)

    @property
    def service_period_s(self) -> float:
        return 1 / transfers_hz(self.fifo_words, self._stream_hz)

    @property
    def algorithm(self) -> HostCost:
        return host_cost(self.load or Workload(), self.parts)

    @property
    def cycles_hz(self) -> float:
        return (
            self.parts.host_word_cycles * spi_words_hz(self.fifo_words, self._stream_hz)
            + _WAKE / self.service_period_s
            + _RULES_A_BEAT * self.beats_hz
            + self.algorithm.duty_cycle * self.parts.host_clock_hz
        )

    @property
    def ram_bytes(self) -> float:
        """Without an alert's history, which takes what is left."""
        system = self.system
        gathered_hz = system.needs_samples * self.sample_rate_hz * self.bits / 8
        gathered_hz += (system.policy != "alerts") * self.beats_hz * BeatList.ITEM_BYTES
        minutes = Status.ITEM_BYTES * math.ceil(system.status_period_s / 60)
        buffers = gathered_hz * system.send_period_s + minutes
        return _RESERVED_BYTES + self.algorithm.ram_bytes + buffers

    @property
    def history_samples(self) -> int:
        """The ECG from before an alert that it can carry."""
        wanted_s = min(self.system.alert_history_s, self.system.alert_ecg_s)
        room = max(self.parts.host_ram_bytes - self.ram_bytes, 0) * 8 / self.bits
        return min(wanted_s * self.sample_rate_hz, int(room))

    @property
    def strip_batches(self) -> list[int]:
        """An alert's samples as they are sent: the history at once, then each period's."""
        if self.system.policy != "alerts":
            return []
        batch = self.system.send_period_s * self.sample_rate_hz
        rest = self.system.alert_ecg_s * self.sample_rate_hz - self.history_samples
        return [self.history_samples, *(min(batch, rest - x) for x in range(0, rest, batch))]
