"""One side of a comparison, from a result folder or from a design."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from circuits.errors import InputError
from circuits.spice import ngspice_version
from explore.chip.characterization import characterize
from explore.chip.evaluation import Prepared, usual_accuracy
from explore.chip.patients import meet
from explore.design.design import Design, as_design
from explore.design.figures import PATIENT_FIGURES
from explore.display.results import Result, Side, blaming, provenance
from explore.jobs.report.loading import load_result
from explore.recordings import load_cohort

if TYPE_CHECKING:
    from explore import Exploration

Source = Design | str | Path
_SYNTHETIC = "The patients are synthetic, so the scores say little about real ones."


def is_folder(source: Source) -> bool:
    return not isinstance(source, Design) and Path(source).is_dir()


def folder_side(folder: str | Path) -> tuple[Side, list[str]]:
    """The side, and the sentences that say where it came from."""
    result = load_result(folder)
    with blaming(folder):
        if not isinstance(result, Result):
            side = _recommended(result)
        elif result.kind.side:
            side = result.kind.side(result)
        else:
            raise InputError(f"{folder}: holds no design to compare. Give another result folder.")
        origin = [f"Design {side.name}.", *provenance(result.summary, side.data)]
    return replace(side, name=Path(folder).resolve().name), origin


def _recommended(search: "Exploration") -> Side:
    summary: Mapping[str, Any] = search.summary
    best, data, design = summary["recommended"], summary["data"], search.recommended
    if design is None:
        raise InputError(f"{search.folder}: no design kept the limits. Compare another search.")
    return Side(
        design.name,
        design.table(),
        best["figures"],
        best["blocks"],
        {key: best["held_out"][key] for key in PATIENT_FIGURES if key in best["held_out"]},
        _data(data["name"], data["held_out"], data.get("agreement", False)),
        notes=[_SYNTHETIC] * data["synthetic"],
    )


def simulated_side(source: Source, data: str | Path | None, seed: int) -> tuple[Side, list[str]]:
    """Simulated at the typical corner, and scored on the held-out patients of `data`."""
    design, cohort = as_design(source), load_cohort(data)
    chip = characterize(design, seed=seed)
    met = meet(design, chip, [[Prepared(each, cohort.agreement)] for each in cohort.held_out])
    found = met.figures(design, chip, "qrs_f1" if cohort.agreement else usual_accuracy(design))
    side = Side(
        design.name,
        design.table(),
        chip.figures,
        {name: vars(cost) for name, cost in chip.blocks.items()},
        {key: found[key] for key in PATIENT_FIGURES if key in found},
        _data(cohort.name, cohort.held_out_name, cohort.agreement),
        notes=[*[_SYNTHETIC] * cohort.synthetic, *cohort.notes, *cohort.errors],
    )
    versions = {"ecgsoc": metadata.version("ecgsoc"), "ngspice": ngspice_version()}
    return side, provenance({"command": "report", "seed": seed, "versions": versions}, side.data)


def _data(name: str, held_out: str, is_agreement: bool) -> str:
    return f"{name}: {held_out}" + ", as agreement with an independent detector" * is_agreement
