"""The recommended design with one choice changed at a time: what each buys for its power."""

from collections.abc import Iterator
from typing import Any

from circuits.cost import Cost
from circuits.errors import InputError, SimulationError
from explore.design.design import Design, choices_of
from explore.jobs.search.examiner import Examiner
from explore.support.parallel import Pool, Progress

PLACES = ("chip", "host")
_SCORES = ("accuracy", "qrs_f1", "ventricular_f1", "supraventricular_f1")
_CHOICES = {"detector": "detector", "classifier": "classifier", "notch": "notch_hz"}


def compare(pool: Pool, examiner: Examiner, design: Design, progress: Progress) -> dict[str, Any]:
    kinds = ("analog", "digital") if design.classifier.controller != "none" else ()
    swapped = {kind: _changed(design, {"classifier.controller": kind}) for kind in kinds}
    controllers = {kind: each for kind, each in swapped.items() if each}
    algorithms = dict(_other_algorithms(design, with_classes=examiner.accuracy != "qrs_f1"))
    designs = list(dict.fromkeys([*controllers.values(), *algorithms.values()]))
    scores = pool.run_all(_scores, examiner, designs, "Alternatives", progress)
    scored = {each: found for each, found in zip(designs, scores, strict=True) if found}
    rows = [(*key, each) for key, each in algorithms.items() if each in scored]
    costs = pool.run_all(_costs, examiner, rows)
    return {
        "classifies": design.methods().classifies,
        "controllers": {
            kind: {key: scored[each][key] for key in ("fuzzy_rms_error", "ventricular_f1")}
            | scored[each]["fuzzy"]
            for kind, each in controllers.items()
            if each in scored
        },
        "algorithms": [
            {
                "stage": stage,
                "choice": choice,
                "recommended": design.value(f"algorithms.{stage}_runs_on")
                if each == design
                else None,
                **{key: scored[each][key] for key in _SCORES},
                **cost,
            }
            for (stage, choice, each), cost in zip(rows, costs, strict=True)
        ],
    }


def _other_algorithms(
    design: Design, with_classes: bool
) -> Iterator[tuple[tuple[str, str | int], Design]]:
    """By stage and choice, the design itself among them."""
    notch_hz = design.algorithms.notch_hz or design.electrodes.mains_hz
    for stage, key in _CHOICES.items():
        if stage == "classifier" and not with_classes:
            continue
        name = f"algorithms.{key}"
        for choice in (0, notch_hz) if stage == "notch" else choices_of(name):
            values = {name: choice}
            if choice == "fuzzy" != design.value(name) and design.classifier.controller == "none":
                values["classifier.controller"] = "digital"
            # Where it runs now, or failing that where it can.
            places = (design.value(f"algorithms.{stage}_runs_on"), "chip")
            tried = (_changed(design, values | {f"{stage}_runs_on": each}) for each in places)
            if other := next(filter(None, tried), None):
                yield (stage, choice), other


def _changed(design: Design, values: dict[str, Any]) -> Design | None:
    try:
        return design.with_values(values)
    except InputError:  # a combination that cannot work
        return None


def _scores(examiner: Examiner, design: Design) -> dict[str, Any] | None:
    try:
        chip = examiner.chip(design)
    except (InputError, SimulationError):  # a program that only the digital controller can run
        return None
    controller = {"fuzzy": vars(chip.blocks["fuzzy"])} if chip.classifier else {}
    return {**chip.figures, **controller, **examiner.held_out(design)}


def _costs(examiner: Examiner, row: tuple[str, str | int, Design]) -> dict[str, Any]:
    """The whole design's power and area with this stage at each place; None where it cannot be."""
    stage, choice, design = row
    costs: dict[str, Any] = dict.fromkeys(PLACES)
    for place in PLACES:
        moved = _changed(design, {f"algorithms.{stage}_runs_on": place})
        if moved and (choice or moved == design):
            try:
                chip = examiner.chip(moved)
            except (InputError, SimulationError):
                continue
            is_estimate = any(each.is_estimate for each in chip.blocks.values())
            costs[place] = vars(Cost(chip.power_w, chip.area_m2, is_estimate))
    return costs
