"""The logic in standard cells: its area, its switching on an ECG, and its timing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from circuits.cells import measure_cells
from circuits.logic.accounts import Gates, access_s
from circuits.logic.gates import ring
from circuits.logic.gates.events import prepare
from circuits.logic.gates.loading import load
from circuits.logic.gates.netlist import Netlist
from circuits.logic.gates.playing import Player
from circuits.logic.gates.synthesis import synthesize
from circuits.logic.gates.timing import longest_paths_s
from circuits.logic.routines.schedule import microprogram
from circuits.logic.rtl.top import memories
from circuits.logic.rtl.verilog import primitives_text, verilog
from circuits.logic.spec import LogicSpec, Vectors
from circuits.logic.words import PAYLOAD_BITS, Tag, differences
from circuits.spice import Conditions

# The chip is given so many seconds of codes, and then its switching is counted for so many.
SETTLING_S, COUNTED_S = 1, 2
_PARTS = {
    "the_sequencer": "sequencer",
    "the_control_unit": "control",
    "control_gate": "control",
    "the_fifo": "fifo",
    "the_spi": "spi",
    "queue": "queue",
    "ram_0": "ram",
    "ram_1": "ram",
}


@dataclass(frozen=True)
class Timing:
    """At one supply and corner: the longest paths of the engine and of the SPI port, and the
    period of the ring."""

    engine_s: float
    host_s: float
    period_s: float


@dataclass(frozen=True)
class Implementation:
    """`mismatches` counts the words of the gate-level run that are not the model's."""

    gates: Gates
    cell_count: int
    ring_stages: int
    timings: tuple[Timing, ...]
    words: int
    mismatches: int


@lru_cache(maxsize=4)
def synthesized(spec: LogicSpec) -> Netlist:
    return synthesize(verilog(spec), primitives_text(spec), memories(spec))


def implement(
    spec: LogicSpec,
    vectors: Vectors,
    has_samples: bool,
    cycles_hz: float,
    supply_v: float,
    corners: Sequence[Conditions],
) -> Implementation:
    """Power is that at the first of the `corners`; the ring is sized for all of them.

    The run is short, so the engine's energy a cycle is taken from it, and `cycles_hz` from more.
    """
    netlist, rate_hz = synthesized(spec), spec.algorithm.rate_hz
    loadings = [load(netlist, supply_v, each) for each in corners]
    accesses = [_access_times_s(spec, supply_v, each) for each in corners]
    paths = [
        longest_paths_s(netlist, x.delays_s, y) for x, y in zip(loadings, accesses, strict=True)
    ]
    placed = list(zip(paths, corners, strict=True))
    stages = max(ring.stages_for(x["burst_clock"], supply_v, at) for x, at in placed)
    timings = (
        Timing(x["burst_clock"], x["sclk"], ring.period_s(stages, supply_v, at)) for x, at in placed
    )

    contents = {"microcode": microprogram(spec.algorithm).words}
    simulation = prepare(netlist, loadings[0].delays_s, accesses[0], contents)
    player = Player(netlist, simulation, vectors.answers, rate_hz, has_samples)
    settling, counted = np.split(
        vectors.arrivals[: (SETTLING_S + COUNTED_S) * rate_hz], [SETTLING_S * rate_hz]
    )
    words = player.play(settling)
    simulation.toggles[:] = 0
    words = np.r_[words, player.play(counted)]
    wanted = vectors.words_to(len(settling) + len(counted))
    wanted = wanted if has_samples else wanted[wanted >> PAYLOAD_BITS != Tag.SAMPLE]

    # A pin's net is paid for by the first block on it.
    owners = {net: cell.block for cell in netlist.cells[::-1] for net in cell.inputs}
    owners |= {cell.output: cell.block for cell in netlist.cells}
    owners |= dict.fromkeys(netlist.inputs["burst_clock"], "the_engine")
    switching_w = simulation.toggles * loadings[0].toggle_j / COUNTED_S
    run_hz = simulation.toggles[netlist.inputs["burst_clock"][0]] / 2 / COUNTED_S
    areas_m2, powers_w = defaultdict[str, float](float), defaultdict[str, float](float)
    for net, block in owners.items():
        part = _PARTS.get(block, "engine")
        powers_w[part] += switching_w[net] * (
            cycles_hz / run_hz if part in ("engine", "ram") else 1
        )
    clock = ring.ring(stages)
    in_clock = load(clock, supply_v, corners[0])
    powers_w["engine"] += 2 * cycles_hz * in_clock.toggle_j[[x.output for x in clock.cells]].sum()
    for each, loading in ((netlist, loadings[0]), (clock, in_clock)):
        for cell, leakage_w in zip(each.cells, loading.leakage_w, strict=True):
            powers_w[_PARTS.get(cell.block, "engine")] += leakage_w
        for block, area_m2 in each.areas_m2().items():
            areas_m2[_PARTS.get(block, "engine")] += area_m2
    gates = Gates(dict(areas_m2), {part: float(watts) for part, watts in powers_w.items()})
    count = len(netlist.cells) + len(clock.cells)
    return Implementation(
        gates, count, stages, tuple(timings), len(wanted), len(differences(words, wanted))
    )


def _access_times_s(spec: LogicSpec, supply_v: float, conditions: Conditions) -> dict[str, float]:
    cells, rom_words = measure_cells(supply_v, conditions), len(microprogram(spec.algorithm).words)
    times_s = {each.name: access_s(each.words, cells.memory_bit, cells) for each in memories(spec)}
    return times_s | {"microcode": access_s(rom_words, cells.rom_bit, cells)}
