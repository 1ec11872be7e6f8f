import pytest
from hypothesis import given
from hypothesis import strategies as st

from behavioral.digital.cost import Logic, logic_cost
from circuits.assumptions import Assumptions
from circuits.cells import Cell, CellLibrary

CELLS = CellLibrary(
    supply_v=1.0,
    flip_flop=Cell(energy_j=2, leakage_w=0.1, delay_s=0, area_m2=1),
    full_adder=Cell(energy_j=4, leakage_w=0.2, delay_s=0, area_m2=10),
    gate=Cell(energy_j=6, leakage_w=0.3, delay_s=0, area_m2=100),
    memory_bit=Cell(energy_j=8, leakage_w=0.4, delay_s=0, area_m2=1000),
    rom_bit=Cell(energy_j=1, leakage_w=1, delay_s=0, area_m2=1),
    level_shifter=Cell(energy_j=10, leakage_w=0.5, delay_s=0, area_m2=10000),
    clock_energy_j=3,
    memory_read_energy_j=7,
    memory_write_energy_j=9,
)
ASSUMED = Assumptions(logic_activity=0.25, clock_tree_overhead=2)
logics = st.builds(Logic, *[st.integers(0, 10**6)] * 10)


def test_idle_logic_only_leaks():
    cost = logic_cost(Logic(1, 2, 3, 4, 5), CELLS, ASSUMED)
    assert cost.power_w == pytest.approx(0.1 + 0.4 + 0.9 + 1.6 + 2.5)
    assert cost.area_m2 == 54321


@pytest.mark.parametrize(
    ("event", "energy_j"),
    [
        ("flip_flop_clocks_hz", 2 * 0.25 + 3 * 2),
        ("adder_bit_uses_hz", 4 * 0.25),
        ("gate_uses_hz", 6 * 0.25),
        ("memory_bit_accesses_hz", 8),
        ("level_shifts_hz", 10 * 0.25),
    ],
)
def test_each_event_costs_its_energy(event, energy_j):
    cost = logic_cost(Logic(**{event: 100}), CELLS, ASSUMED)
    assert (cost.power_w, cost.area_m2) == (100 * energy_j, 0)


@given(logics, logics)
def test_blocks_add_up_to_the_whole(first, second):
    whole = logic_cost(first + second, CELLS, ASSUMED)
    summed = logic_cost(first, CELLS, ASSUMED) + logic_cost(second, CELLS, ASSUMED)
    assert (whole.power_w, whole.area_m2) == pytest.approx((summed.power_w, summed.area_m2))
