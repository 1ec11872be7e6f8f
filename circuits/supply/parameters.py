"""What a design chooses of its supplies."""

from typing import Literal

from circuits.parameters import Parameters, parameter


class SupplyParameters(Parameters):
    source: Literal["board", "reference", "cell"] = parameter(
        "board",
        "The `board` gives 1 V and 3.3 V; or it does, but the chip regulates the ADC's "
        "`reference`; or the chip regulates all from the coin `cell`",
        search=("board", "reference", "cell"),
    )
    decoupling_f: float = parameter(
        100e-9,
        "The capacitor on the board at each regulator's output",
        unit="F",
        low=22e-9,
        high=10e-6,
        log=True,
    )
