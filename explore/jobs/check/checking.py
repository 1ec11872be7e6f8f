"""`check`: ngspice beside model and reference, for one block of a design."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from behavioral.digital.hrv import EpochFeatures
from behavioral.recording import Recording
from circuits.errors import InputError
from circuits.spice import Conditions
from circuits.validation import suggest
from explore.chip.characterization import (
    adc_load_f,
    build_chip,
    build_front_end,
    conditions_for,
    measured_amplifier,
)
from explore.chip.supplies import supplied
from explore.design.design import Design, as_design
from explore.design.programs import load_program
from explore.jobs.check.adc import LEVELS, check_adc
from explore.jobs.check.amplifier import check_amplifier
from explore.jobs.check.chain import check_chain
from explore.jobs.check.fuzzy import check_fuzzy
from explore.jobs.check.result import CheckResult
from explore.jobs.check.startup import check_startup
from explore.recordings import example_recording, find_records, load_cohort, read_recording
from explore.recordings.mitdb import is_download
from explore.recordings.sleep import read_nights
from explore.support.output import output_folder, write_plot, write_summary, write_table

BLOCKS = ("amplifier", "adc", "fuzzy", "chain", "startup", "logic")


def check(
    block: str,
    design: Design | str | Path | None = None,
    *,
    program: str | Path | None = None,
    data: str | Path | None = None,
    corner: str = "tt",
    out: str | Path | None = None,
) -> CheckResult:
    """Set a block's transistors in ngspice beside its behavioural model and its reference.

    For "logic", the RTL is set beside the model word for word, and its synthesis beside the cost
    model. That needs Verilator and a C++ compiler.

    Args:
        block: "amplifier", "adc", "fuzzy", the "chain" from LNA to codes, "startup", or
            "logic".
        design: A `Design`, a design's name or a file. Default: the shipped design.
        program: For "fuzzy", a shipped name or a file. Default: the design's beat program.
        data: For "fuzzy", recordings whose inputs are tried too. For "amplifier", a recording
            whose first ten seconds replace the built-in ECG. For "logic", a recording or a folder
            of them, which are run whole.
        corner: The transistors' corner: "tt", "ss", "ff", "sf" or "fs".
        out: A folder for the tables, plots and `summary.json`. Default: write nothing.

    Raises:
        InputError: The block is unknown, or takes no such argument.
        SimulationError: ngspice or Verilator is missing, or gave no usable result.

    Examples:
        >>> check("startup").passed
        True
    """
    if block not in BLOCKS:
        raise InputError(f"There is no check called {block!r}. {suggest(block, BLOCKS)}")
    if program is not None and block != "fuzzy":
        raise InputError(f"check {block} takes no program. Use it with check fuzzy.")
    if data is not None and block not in ("amplifier", "fuzzy", "logic"):
        raise InputError(f"check {block} takes no data. Use it with check fuzzy.")
    design = as_design(design)
    conditions = conditions_for(design, corner)
    folder = None if out is None else output_folder(out)
    result = check_block(block, design, conditions, program, data)
    if folder:
        for name, table in result.tables.items():
            write_table(folder / f"{name}.csv", table)
        for name, plot in result.plots.items():
            write_plot(folder / f"{name}.png", plot())
        content = {
            "block": block,
            "design": design.name,
            "design_table": design.table(),
            "corner": corner,
            "data": None if data is None else Path(data).resolve().name,
            "passed": result.passed,
            **({"mismatches": result["mismatches"]} if block == "logic" else {}),
            "figures": {line.key: line.value for line in result.lines},
            "descriptions": {line.key: line.description for line in result.lines},
            "unbounded": [line.key for line in result.lines if line.value == np.inf],
            "limits": {
                line.key: {"min": line.low, "max": line.high, "passed": line.passed}
                for line in result.lines
                if line.is_limited
            },
            "details": result.details,
            "plots": [f"{name}.png" for name in result.plots],
        }
        write_summary(folder, "check", content)
    return result


def check_block(
    block: str,
    design: Design,
    conditions: Conditions,
    program: str | Path | None = None,
    data: str | Path | None = None,
    adc_levels: int = LEVELS,
) -> CheckResult:
    """`check` under conditions that are loaded already, as on a worker without the files."""
    if block == "logic":
        from explore.jobs.check.logic import check_logic  # Amaranth is slow to import

        return check_logic(
            design, conditions, [example_recording()] if data is None else _recordings(data)
        )
    conditions = supplied(design, conditions)
    if block == "amplifier":
        recording = example_recording() if data is None else read_recording(data)
        return check_amplifier(design.amplifier, conditions, recording, adc_load_f(design))
    if block == "adc":
        return check_adc(
            design.adc, conditions.fed_with(conditions.quiet_v), level_count=adc_levels
        )
    if block == "chain":
        return check_chain(build_front_end(design, conditions), design.adc)
    if block == "startup":
        return check_startup(measured_amplifier(design, conditions))
    chosen = design.programs.beat if program is None else load_program(program)
    is_beat = set(chosen.classes) == set(design.programs.beat.classes)
    inputs = None if data is None else _recorded_inputs(design, conditions, data, is_beat)
    return check_fuzzy(design.fuzzy, chosen, conditions, inputs)


def check_synthesis(design: Design, conditions: Conditions) -> CheckResult:
    """The part of `check logic` that needs no compiler: cost and timing."""
    from explore.jobs.check.logic import check_cost

    return check_cost(design, conditions)


def _recorded_inputs(
    design: Design, conditions: Conditions, data: str | Path, is_beat: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The features of each beat, or for a state program of each epoch."""
    if not is_beat and any(Path(data).glob("*.st")):  # sleep studies: beat times, and no signal
        pairs = [_valid_inputs(night.features) for night in read_nights(data)]
    else:
        # The features come before the controller, so the quick one will do.
        chip = build_chip(design.with_values({"classifier.controller": "digital"}), conditions)
        pairs = [
            _valid_inputs(output.states.epochs)
            if output.states and not is_beat
            else output.features
            for output in map(chip.process, _recordings(data))
        ]
    x1, x2 = (np.concatenate(each) for each in zip(*pairs, strict=True))
    if not len(x1):
        raise InputError(
            f"{data}: too few beats to give the program any input. Use longer records."
        )
    return x1, x2


def _recordings(data: str | Path) -> Iterable[Recording]:
    if is_download(data):
        return load_cohort(data).recordings
    return map(read_recording, find_records(data))


def _valid_inputs(epochs: EpochFeatures) -> tuple[np.ndarray, np.ndarray]:
    return epochs.x1[epochs.valid], epochs.x2[epochs.valid]
