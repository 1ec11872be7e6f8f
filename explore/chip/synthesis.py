"""A design's logic synthesised and run at gate level, beside the model that the search uses."""

from dataclasses import dataclass

from behavioral.chip import Chip
from circuits.cells import CellLibrary
from circuits.cells.measure import measure_cell
from circuits.cost import Cost
from circuits.logic import accounts
from circuits.logic.gates.figures import for_the_cells
from circuits.logic.gates.implementation import COUNTED_S, SETTLING_S, Implementation, implement
from circuits.logic.spec import LogicSpec
from circuits.logic.work import Work, work_on
from circuits.spice import Conditions
from explore.chip.conditions import SUPPLY_SCALES, TEMPERATURES_C
from explore.chip.costing import logic_cells, modelled_logic
from explore.chip.logic import AT_LENGTH, chip_spec, excerpt, traffic, vectors
from explore.chip.supplies import supplied
from explore.design.design import Design


@dataclass(frozen=True, eq=False)
class Synthesis:
    """Costs are by block, at the logic's own supply. `corners` are those of the timings."""

    spec: LogicSpec
    work: Work
    cells: CellLibrary
    corners: tuple[Conditions, Conditions]
    implementation: Implementation
    synthesised: dict[str, Cost]
    modelled: dict[str, Cost]


def _on_gf180(design: Design, conditions: Conditions) -> Conditions:
    """The standard cells are that process's, so the model is held against them on it too."""
    core = supplied(design, conditions).on_the_core()
    return for_the_cells(core).replace(supply_scale=core.supply_scale, assumptions=core.assumptions)


def slowest_corner(design: Design, conditions: Conditions) -> Conditions:
    """Of sign-off's conditions, that at which a gate is slowest."""
    low = conditions.replace(supply_scale=min(SUPPLY_SCALES), die=None)
    corners = ["ss"] if "ss" in low.process.corners else list(low.process.corners)
    candidates = [
        _on_gf180(design, low.replace(corner=corner, temperature_c=temperature_c))
        for corner in corners
        for temperature_c in TEMPERATURES_C
    ]
    supply_v = design.digital.supply_v
    return max(candidates, key=lambda at: measure_cell("gate", supply_v, at).figures["delay_s"])


def synthesise(design: Design, chip: Chip, conditions: Conditions) -> Synthesis:
    """On the shipped excerpt, which is a real ECG."""
    spec, words = chip_spec(design, chip), traffic(design)
    corners = _on_gf180(design, conditions), slowest_corner(design, conditions)
    ecg, cells = excerpt(design, AT_LENGTH), logic_cells(design, corners[0])
    work = work_on(spec.algorithm, ecg)
    played = vectors(
        design, chip, ecg.arrivals[: (SETTLING_S + COUNTED_S) * design.adc.sample_rate_hz]
    )
    built = implement(
        spec, played, words.has_samples, work.cycles_hz, design.digital.supply_v, corners
    )
    costs = accounts.block_costs(spec, work, words, built.gates, cells, design.assumptions)
    return Synthesis(spec, work, cells, corners, built, costs, modelled_logic(design, cells))
