"""Power and area of the SAR logic: the sequencer as synthesised, and the DAC's drivers."""

from circuits.adc.array import driver_units
from circuits.adc.parameters import AdcParameters
from circuits.cells.measure import measure_cell
from circuits.logic.calibration import coefficients, fitted, sequencer_terms
from circuits.spice import Conditions
from circuits.spice.conditions import SUPPLY_V

# In two-input NANDs: a plate's three-input gate with inverted inputs, and a twin plate's delay.
_WIDE_GATE, _WAIT = 3, 2


def logic_costs(parameters: AdcParameters, conditions: Conditions) -> dict[str, float]:
    """`clock_w`, which is the sequencer's; and `switching_w`, `leakage_w` and `area_m2`."""
    gate = measure_cell("gate", SUPPLY_V, conditions.replace(die=None)).figures
    bits, rate_hz = parameters.bits, parameters.sample_rate_hz
    of_area, of_switching = sequencer_terms(bits, rate_hz, parameters.sequencer_clock == "gated")
    cells_um2 = fitted("area", "sequencer", of_area)
    # Each unit of a DAC driver loads the logic as one gate does.
    drivers = driver_units(parameters)
    gates = len(drivers) * _WIDE_GATE + sum(drivers)
    if parameters.switching == "split":
        gates += (bits - 1) * _WAIT
    return {
        "clock_w": fitted("switching", "sequencer", of_switching) * gate["energy_j"],
        "switching_w": rate_hz * 2 * gates * gate["energy_j"],
        "leakage_w": (cells_um2 * coefficients()["leakage"] + gates) * gate["leakage_w"],
        "area_m2": cells_um2 * 1e-12 / conditions.assumptions.logic_utilisation
        + gates * gate["area_m2"],
    }
