"""The burst clock: a ring of delays, which a NAND gate starts when the engine wakes."""

import math

from circuits.logic.gates.library import DELAY, NAND
from circuits.logic.gates.loading import load
from circuits.logic.gates.netlist import HIGH, Cell, Netlist
from circuits.spice import Conditions

# The period over the longest path, at the corner where they are closest.
MARGIN = 1.25


def ring(stages: int) -> Netlist:
    """Its clock rests high while `wake` is low."""
    wake, clock = HIGH + 1, HIGH + 2
    cells = [Cell(DELAY, [clock + n], clock + n + 1, "ring") for n in range(stages)]
    cells.append(Cell(NAND, [wake, clock + stages], clock, "ring"))
    return Netlist({"wake": [wake]}, {"clock": [clock]}, cells, nets=clock + stages + 1)


def period_s(stages: int, supply_v: float, conditions: Conditions) -> float:
    """Each cell rises once and falls once."""
    return float(load(ring(stages), supply_v, conditions).delays_s.sum())


def stages_for(longest_path_s: float, supply_v: float, conditions: Conditions) -> int:
    stage_s = period_s(2, supply_v, conditions) - period_s(1, supply_v, conditions)
    return math.ceil(MARGIN * longest_path_s / stage_s)
