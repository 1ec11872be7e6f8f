"""The logic: its RTL beside the behavioural model, and its synthesis beside the cost model."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from behavioral.analog.waveform import LazyWaveform
from behavioral.chip import Chip
from behavioral.recording import Recording
from behavioral.synthetic import synthetic_strip
from circuits.adc.parameters import CYCLES_PER_SAMPLE
from circuits.logic.gates.in_spice import CYCLES, small_block_energies_j
from circuits.logic.rtl.verilated import CompiledLogic, compile_logic, require_verilator
from circuits.logic.rtl.verilog import verilog
from circuits.logic.spec import Vectors
from circuits.logic.words import BEAT_TAGS, PAYLOAD_BITS, Tag, described, differences
from circuits.logic.work import lag_share
from circuits.spice import Conditions
from explore.chip.characterization import build_chip
from explore.chip.conditions import condition_name
from explore.chip.logic import AT_LENGTH, excerpt, require_rtl, vectors
from explore.chip.synthesis import Synthesis, synthesise
from explore.design.design import Design
from explore.display.costs import plot_costs
from explore.jobs.check.result import CheckResult, Line
from explore.support.parallel import LocalPool, worker_count

MAX_AREA_ERROR, MAX_POWER_ERROR, MAX_COUNTING_ERROR = 0.10, 0.20, 0.15
# The engine must keep up with a heart this fast, and so with any that is slower.
_FASTEST_BPM, _FAST_FOR_S = 240, 20
_LISTED_MISMATCHES = 100  # Of each recording.


def check_cost(design: Design, conditions: Conditions) -> CheckResult:
    chip = build_chip(design, conditions)
    return _costed(design, chip, synthesise(design, chip, conditions))


def check_logic(
    design: Design, conditions: Conditions, recordings: Iterable[Recording]
) -> CheckResult:
    """The RTL runs on the clock of the slowest corner, so that it lags as far as it ever will."""
    require_rtl(design)
    require_verilator()
    chip = build_chip(design, conditions)
    with closing(LocalPool(worker_count(None))) as pool:
        made = synthesise(design, chip, conditions)
        steps: list[Callable[[], Any]] = [
            lambda: compile_logic(verilog(made.spec)),
            lambda: _counting_error(design, made),
        ]
        compiled, counting = pool.run_all(lambda _, step: step(), None, steps)
        runs = [x for _, x in pool.in_order(_run, (design, chip, made, compiled), recordings)]
    records = pd.DataFrame([row for row, _ in runs])
    wrong = [each for _, listed in runs for each in listed]
    total = records.drop(columns="record").sum()
    costed = _costed(design, chip, made)
    lines = (
        Line(
            "mismatches",
            "Words of the RTL that are not the model's",
            int(total["mismatches"]),
            high=0,
        ),
        Line("words", "Words compared", int(total["words"])),
        Line("beats", "Beats among them", int(total["beats"])),
        Line("records", "Recordings", len(records)),
        *costed.lines,
        counting,
    )
    tables = {
        "records": records,
        "mismatches": pd.DataFrame(wrong, columns=["record", "time_s", "rtl", "model"]),
    }
    details = {**costed.details, "recording": records["record"][0] if len(records) == 1 else None}
    return replace(costed, lines=lines, tables={**costed.tables, **tables}, details=details)


def recorded_vectors(design: Design, chip: Chip, recording: Recording) -> Vectors:
    waveform = LazyWaveform(recording.signal_v, recording.sample_rate_hz)
    codes = np.concatenate(list(chip.front_end.code_pieces(waveform, recording.name)))
    return vectors(design, chip, codes, waveform.gaps)


def _run(
    shared: tuple[Design, Chip, Synthesis, CompiledLogic], recording: Recording
) -> tuple[dict[str, Any], list[tuple[str, float, str, str]]]:
    design, chip, made, compiled = shared
    played, rate_hz = recorded_vectors(design, chip, recording), design.adc.sample_rate_hz
    burst_cycles = 1 / made.implementation.timings[-1].period_s / (CYCLES_PER_SAMPLE * rate_hz)
    wrong = differences(compiled.run(played, rate_hz, burst_cycles)[0], played.words)
    tags = played.words >> PAYLOAD_BITS
    row = {
        "record": recording.name,
        "words": len(tags),
        "beats": int(np.isin(tags, list(BEAT_TAGS.values())).sum()),
        "states": int(np.sum(tags == Tag.STATE)),
        "mismatches": len(wrong),
    }
    listed = wrong[:_LISTED_MISMATCHES]
    return row, [(recording.name, at / rate_hz, described(x), described(y)) for at, x, y in listed]


def _counting_error(design: Design, made: Synthesis) -> Line:
    codes = excerpt(design, AT_LENGTH).arrivals[:: design.adc.sample_rate_hz // CYCLES]
    counted_j, spice_j = small_block_energies_j(
        codes.tolist(), design.digital.supply_v, made.corners[0]
    )
    description = "Counted switching against ngspice, on a small block"
    return Line(
        "counting_error", description, abs(counted_j / spice_j - 1), high=MAX_COUNTING_ERROR
    )


def _costed(design: Design, chip: Chip, made: Synthesis) -> CheckResult:
    built, slowest = made.implementation, made.implementation.timings[-1]
    sides = {"synthesis": made.synthesised, "model": made.modelled}
    table = pd.DataFrame(
        {
            f"{side}_{key}": {x: getattr(y, key) for x, y in costs.items()}
            for key in ("power_w", "area_m2")
            for side, costs in sides.items()
        }
    )
    fast = recorded_vectors(design, chip, synthetic_strip(_FASTEST_BPM, duration_s=_FAST_FOR_S))
    streams = (fast.arrivals, excerpt(design, AT_LENGTH).arrivals)
    lag = max(lag_share(made.spec.algorithm, each, 1 / slowest.period_s) for each in streams)
    margin = min(each.period_s / each.engine_s for each in built.timings)
    lines = (
        Line(
            "gate_mismatches",
            "Words of the gates that are not the model's",
            built.mismatches,
            high=0,
        ),
        Line("cells", "Standard cells", built.cell_count),
        *_against_model(table, "area_m2", "Area", MAX_AREA_ERROR),
        *_against_model(table, "power_w", "Power", MAX_POWER_ERROR),
        Line("cycles_hz", "Cycles of the engine a second", made.work.cycles_hz),
        Line("longest_path_s", "Longest path, at the slowest corner", slowest.engine_s),
        Line("timing_margin", "Burst clock's period over that path", margin, low=1),
        Line("lag_share", "Most of the codes' ring in use, there", lag, high=1),
        Line("spi_clock_hz", "Fastest SPI clock, there", 0.5 / slowest.host_s),
    )
    program = made.work.program
    details = {
        "slowest_corner": condition_name(made.corners[-1]),
        "ring_stages": built.ring_stages,
        "rom_bits": len(program.words) * program.word_bits,
        "ram_bytes": 2 * program.ram_words,
    }
    by_side = [(side, {x: vars(y) for x, y in costs.items()}) for side, costs in sides.items()]
    tables = {"blocks": table.rename_axis("block").reset_index()}
    return CheckResult("logic", lines, tables, {"blocks": lambda: plot_costs(by_side)}, details)


def _against_model(table: pd.DataFrame, key: str, name: str, limit: float) -> Iterator[Line]:
    synthesised, modelled = (float(table[f"{side}_{key}"].sum()) for side in ("synthesis", "model"))
    yield Line(key, f"{name} of the logic, by synthesis", synthesised)
    yield Line(f"model_{key}", f"{name} by the cost model", modelled)
    error = abs(modelled / synthesised - 1)
    yield Line(f"{name.lower()}_error", f"Cost model's error in {name.lower()}", error, high=limit)
