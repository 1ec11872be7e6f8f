"""Time as every routine sees it, and arithmetic that several need."""

from circuits.logic.microcode.language import Block, Wide, byte, half, ring, shared, signed, wide
from circuits.logic.spec import Algorithm

TICKS = 32  # Of the signal monitor, in a second.
MAINS_S = 0.02
# The engine may fall so far behind the ADC, whose codes wait in a ring meanwhile.
LAG_S = 0.2
LONG_AGO_S = 127


class Signal(Block):
    """The codes, and their moving sum over a period of the mains.

    `now` numbers the present code, and wraps. `seconds` counts whole seconds to `LONG_AGO_S`.
    Peaks are judged `delay` samples late. Most of the chip lives in that judged time, in which
    `second` counts and wraps, `judged_s` counts to `LONG_AGO_S`, and a second began at `began`.
    """

    def __init__(self, algorithm: Algorithm) -> None:
        self.rate, self.delay = algorithm.rate_hz, algorithm.delay
        self.box = max(1, round(MAINS_S * self.rate))
        detector = algorithm.detector
        averaged = detector.stride * (detector.smoothing + 1)
        self.history = max(averaged, self.box + self.rate // TICKS + 1)
        self.codes = ring(self.history + round(LAG_S * self.rate), half())
        self.total = signed(self.box << algorithm.bits)
        self.now, self.alarm, self.next_event = half(), half(), half()
        self.seconds, self.second, self.judged_s, self.began = byte(), byte(), half(), half()

    def attend_now(self) -> None:
        self.alarm = self.next_event = self.now


@shared
def floor_divide(dividend: Wide, divisor: Wide) -> int:
    if dividend >= 0:
        return dividend // divisor
    return -1 - (-1 - dividend) // divisor


@shared
def nearest(dividend: Wide, divisor: Wide) -> int:
    """The nearest whole quotient; of two, the even one."""
    raised = wide(2 * dividend + divisor)
    quotient = raised // (2 * divisor)
    if quotient * divisor * 2 == raised:
        return quotient - (quotient & 1)
    return quotient
