"""What a design chooses of its logic."""

from circuits.logic.spec import MemoryKind
from circuits.parameters import Parameters, parameter


class DigitalParameters(Parameters):
    supply_v: float = parameter(
        3.3, "Supply of the digital logic", unit="V", low=1.0, high=3.3, grid=(1.0, 1.8, 3.3)
    )
    memory: MemoryKind = parameter(
        "sram",
        "What the logic's working memory is made of: `sram`, `latches` or `flip-flops`",
        search=("sram", "latches", "flip-flops"),
    )
