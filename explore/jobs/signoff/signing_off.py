"""`signoff`: the chip or a circuit file at every corner and on Monte Carlo dies, and a verdict."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from behavioral.synthetic import synthetic_cohort
from circuits.errors import InputError, SimulationError
from circuits.part import Measurement
from circuits.spice import Conditions
from circuits.spice.conditions import Surroundings
from explore.chip.characterization import build_chip, conditions_for, die_numbers, require_within
from explore.chip.conditions import circuit_conditions, condition_name, corner_conditions
from explore.chip.evaluation import Prepared, labelled_cohort, usual_accuracy
from explore.chip.fuzzy_surface import fuzzy_figures
from explore.chip.logic import estimate_notes
from explore.chip.patients import meet
from explore.chip.silicon import SLOW_FIGURES, rule_notes, slow_figures
from explore.design.circuit_file import (
    CircuitFile,
    is_circuit_file,
    load_circuit,
    refuse_with_circuit,
)
from explore.design.design import Design, as_design
from explore.design.figures import FIGURES, MORE_IS_BETTER, PATIENT_FIGURES
from explore.design.limits import SHIPPED, Limit, load_limits
from explore.display.trends import plot_histograms
from explore.jobs.signoff.sites import worst_sites
from explore.jobs.signoff.verdict import Signoff, judge
from explore.recordings import Cohort
from explore.support.output import output_folder, write_plot, write_summary, write_table
from explore.support.parallel import Progress, no_progress, open_pool

DEFAULT_DIES, QUICK_DIES, MAX_DIES = 100, 6, 10_000
# How many of the worst conditions the dies meet too.
_SITES, _QUICK_SITES = 2, 1


def signoff(
    design: Design | str | Path | None = None,
    *,
    limits: str | Path | None = None,
    data: str | Path | None = None,
    quick: bool = False,
    dies: int | None = None,
    min_yield: float = 0.95,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Progress = no_progress,
) -> Signoff:
    """Make a min/typ/max datasheet over corners, supply and temperature, and find the yield.

    Each die is trimmed once, at 37 °C and nominal supply. It is measured at the typical
    condition and at the two worst, and the yield is the lowest of the three.

    Args:
        design: A `Design`, a design's name or file, or a circuit file. Default: the shipped design.
        limits: A shipped set's name or a file. Default: the design's or the circuit file's.
            The set "silicon" is added to any shipped one.
        data: Recordings, whose held-out patients every corner and die then meets. Without them,
            limits on scores use synthetic patients at rest.
        quick: Try five conditions, not all, and dies at two.
        dies: How many dies with random mismatch. Default: 100, or 6 if quick.
        min_yield: The share of dies that must pass, from 0 to 1.
        seed: Chooses the dies and the noise.
        workers: How many processes simulate. Default: one a core, up to 8.
        scheduler: The address of a Dask cluster to run on instead.
        out: A folder for the tables, plots and `summary.json`. Default: write nothing.
        progress: Called with a task's name, the steps done and the steps in all.

    Raises:
        InputError: The design, limits or data cannot be read. A failed simulation is counted.

    Examples:
        >>> result = signoff("low-power", quick=True, dies=1, workers=1, out="out/signoff")
        >>> result.passed, result.yield_
        (True, 1.0)
    """
    dies = (QUICK_DIES if quick else DEFAULT_DIES) if dies is None else dies
    require_within("dies", dies, 1, MAX_DIES)
    require_within("min_yield", min_yield, 0, 1)
    if isinstance(design, str | Path) and is_circuit_file(design):
        refuse_with_circuit(design, data=data)
        tester = _circuit_tester(load_circuit(design), limits, quick)
    else:
        tester = _chip_tester(as_design(design), limits, data, quick, seed)
    nominal, folder = tester.corners[0], None if out is None else output_folder(out)
    numbers = die_numbers(dies, seed)
    with open_pool(workers, scheduler) as pool:
        conditions = [*tester.corners, *(nominal.replace(die=x) for x in numbers)]
        rows = pool.run_all(_row, tester, conditions, "Corners and dies", progress)
        first, count = pd.DataFrame(rows), len(tester.corners)
        sites = worst_sites(
            first[:count], first[count:], tester.limits, _QUICK_SITES if quick else _SITES
        )
        conditions = [tester.corners[site].replace(die=x) for site in sites for x in numbers]
        rows += pool.run_all(_row, tester, conditions, "Dies at the worst corners", progress)
    measured = pd.DataFrame(rows).astype({"die": "Int64"})
    result = judge(measured, tester.limits, min_yield, tester.maximized, tester.listed)
    result = replace(result, data=tester.about["data"], notes=tuple(tester.about["notes"]))
    if folder:
        _write(folder, result, {**tester.about, "quick": quick, "seed": seed})
    return result


@dataclass(frozen=True, eq=False)
class _Tester:
    """The first of `corners` is the nominal one. `about` goes into the summary."""

    measure: Callable[[Surroundings], Measurement]
    limits: Mapping[str, Limit]
    maximized: Collection[str]
    listed: Collection[str]
    corners: Sequence[Surroundings]
    about: Mapping[str, Any]


def _circuit_tester(circuit: CircuitFile, limits: str | Path | None, quick: bool) -> _Tester:
    bounds = circuit.limits if limits is None else circuit.named(load_limits(limits, True))
    if not bounds:
        raise InputError(f"{limits or circuit.path}: sets no limit. Add a [limits] table.")
    listed = circuit.require_figures(bounds)
    about = circuit.about() | {"limits": str(limits or circuit.path), "data": None}
    maximized = {*MORE_IS_BETTER, *map(circuit.key, circuit.given.objectives.maximize)}
    corners = circuit_conditions(circuit, quick)
    return _Tester(partial(circuit.measure, {}), bounds, maximized, listed, corners, about)


def _chip_tester(
    design: Design, limits: str | Path | None, data: str | Path | None, quick: bool, seed: int
) -> _Tester:
    limits = design.limits if limits is None else limits
    bounds = load_limits(limits)
    if not bounds:
        raise InputError(f'{limits}: sets no limit. Add a [limits] table or preset = "monitor".')
    if limits in SHIPPED:
        bounds |= load_limits("silicon")
    nominal, cohort = conditions_for(design), _patients(data, bounds)
    records = [Prepared(each) for each in cohort.held_out] if cohort else []
    about = {
        "design": design.name,
        "design_table": design.table(),
        "limits": str(limits),
        "data": f"{cohort.name}: {cohort.held_out_name}" if cohort else None,
        "notes": (
            *rule_notes(design, nominal),
            *estimate_notes(design),
            *_flicker_notes(nominal),
            *(cohort.notes if cohort else ()),
        ),
    }
    measure = partial(_measure_chip, design, nominal, records, seed, bounds)
    corners = corner_conditions(nominal, quick)
    return _Tester(measure, bounds, MORE_IS_BETTER, list(FIGURES), corners, about)


def _flicker_notes(at: Conditions) -> list[str]:
    if at.process.flicker_parameter:
        return []
    return ["Flicker noise is typical at every corner: the process file has no flicker_parameter."]


def _patients(data: str | Path | None, limits: Mapping[str, Limit]) -> Cohort | None:
    if data is not None:
        return labelled_cohort(data)
    if not limits.keys() & PATIENT_FIGURES:
        return None
    # Their electrode jolts fool the detector behind any front end, and would hide the circuits.
    _, wearers = synthetic_cohort(jolts=False)
    return Cohort("synthetic cohort", True, (), wearers, held_out_name="wearers at rest")


def _measure_chip(
    design: Design,
    nominal: Conditions,
    records: Sequence[Prepared],
    seed: int,
    limited: Collection[str],
    where: Surroundings,
) -> Measurement:
    at = nominal.moved_to(where)
    chip = build_chip(design, at, seed)
    wanted = SLOW_FIGURES if at.die is None else limited
    slow = slow_figures(design, chip.front_end.amplifier.measurement, wanted)
    figures: dict[str, Any] = {**chip.figures, **slow.figures}
    if design.classifier.controller == "analog" and at.die is None:
        # The whole chip's transistors on a coarse grid, beside the model on a fine one.
        at = at.replace(flicker="typical")
        surface = fuzzy_figures(design.fuzzy, design.programs.beat, at, at.on_the_tester())
        figures["fuzzy_rms_error"] = max(figures["fuzzy_rms_error"], surface.figures["rms_error"])
    if records:
        met = meet(design, chip, [[each] for each in records])
        figures |= met.figures(design, chip, usual_accuracy(design))
    return Measurement(
        figures, failures={key: x for key, x in slow.failures.items() if key in limited}
    )


def _row(tester: _Tester, at: Surroundings) -> dict[str, Any]:
    names = ("corner", "capacitor_corner", "supply_scale", "temperature_c", "flicker", "die")
    row = {
        "condition": condition_name(at, tester.corners[0]),
        **{name: getattr(at, name) for name in names},
    }
    try:
        measured = tester.measure(at)
    except SimulationError as error:
        return row | {"state": "simulator failed", "missed": "", "error": str(error)}
    except InputError as error:  # such as a die whose pins cannot reach the program
        return row | {"state": "missed a limit", "missed": "", "error": str(error)}
    figures = measured.figures
    missed = [key for key, limit in tester.limits.items() if limit.excess(figures.get(key)) > 0]
    state = "simulator failed" if measured.failures else "missed a limit" if missed else "passed"
    return row | {"state": state, "missed": " ".join(missed), "error": measured.error, **figures}


def _write(folder: Path, result: Signoff, about: Mapping[str, Any]) -> None:
    write_table(folder / "datasheet.csv", result.datasheet)
    write_table(folder / "corners.csv", result.corners)
    write_table(folder / "dies.csv", result.dies)
    write_table(folder / "corner_dies.csv", result.corner_dies)
    measured = result.dies[result.dies["error"] == ""]
    if len(measured):
        write_plot(folder / "dies.png", plot_histograms(measured, list(result.datasheet["figure"])))
    everything = result._everything

    def having(state: str, *columns: str) -> list[Any]:
        return everything[everything["state"] == state][["condition", *columns]].to_dict("records")

    content = {
        "passed": result.passed,
        "yield": result.yield_,
        "yield_interval": result.yield_interval,
        "yield_condition": min(result.yields, key=result.yields.__getitem__),
        "yields": result.yields,
        "min_yield": result.min_yield,
        **about,
        "conditions": len(result.corners),
        "dies": len(result.dies),
        "corner_dies": len(result.corner_dies),
        "simulator_failures": having("simulator failed", "error"),
        "missed_limits": having("missed a limit", "missed", "error"),
        "datasheet": result.datasheet.set_index("figure").to_dict("index"),
    }
    write_summary(folder, "signoff", content)
