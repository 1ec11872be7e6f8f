"""The search of a circuit file: its space, how a trial is measured, and its result files."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from circuits.errors import InputError, SimulationError
from circuits.files import write_atomically
from circuits.spice.conditions import Surroundings
from explore.chip.conditions import circuit_conditions, condition_name
from explore.design.circuit_file import MAX_OBJECTIVES, CircuitFile
from explore.jobs.search.conclusion import findings, front_file, replace_results, require_some
from explore.jobs.search.examiner import Examining, Job, Trial
from explore.jobs.search.front import best_product
from explore.jobs.search.identity import search_identity
from explore.jobs.search.space import Search
from explore.jobs.search.trials import trial_table


@dataclass(frozen=True, eq=False)
class CircuitSearch(Search):
    """`corners` are the conditions at which the limits must hold, besides the nominal one."""

    circuit: CircuitFile
    corners: Sequence[Surroundings]

    @property
    def has_corners(self) -> bool:
        return bool(self.corners)

    def value(self, name: str) -> float:
        return self.circuit.values[name]

    def columns(self, measured: Collection[str]) -> tuple[Sequence[str], Sequence[str]]:
        return self.objectives, list(dict.fromkeys([*self.objectives, *self.limits, *measured]))


@dataclass(frozen=True, eq=False)
class CircuitExaminer(Examining):
    study: CircuitSearch
    seed: int

    def _figures(self, trial: Trial, at: Surroundings) -> dict[str, float]:
        """A failed measurement fails the trial, since what it hides could be any fault."""
        measured = self.study.circuit.measure(trial.point, at)
        absent = {*self.study.objectives, *self.study.limits} - measured.figures.keys()
        if measured.failures or absent:
            cause = measured.error or f"no bench gave {', '.join(sorted(absent))}"
            raise SimulationError(f"At {condition_name(at)}: {cause}")
        return dict(measured.figures)

    def _at_the_typical_corner(self, trial: Trial, job: Job) -> None:
        trial.figures, trial.state = self._figures(trial, self.study.circuit.nominal), "COMPLETE"
        self._keeps_limits(trial, trial.figures)

    def _slow_checks(self, trial: Trial, job: Job) -> None:
        self._begin_corners(trial)
        for at in self.study.corners:
            if not self._keeps_limits(trial, self._figures(trial, at)):
                return

    def identity(self) -> dict[str, Any]:
        study, circuit = self.study, self.study.circuit
        return {
            **search_identity(study, self.seed),
            "maximize": sorted(study.maximized),
            "parameters": circuit.values,
            "logarithmic": [name for name in study.space if study.declarations[name].log],
            "supply_v": circuit.given.supply_v,
            "conditions": list(map(condition_name, [circuit.nominal, *study.corners])),
            "bench temperatures": [each.temperature_c for each in circuit.given.bench],
            "process models": circuit.benches.pdk.digest()[:12],
            "netlist and benches": circuit.benches.digest()[:12],
        }

    def conclude(self, trials: Sequence[Trial], folder: Path) -> None:
        study, table = self.study, trial_table(self.study, trials)
        require_some(table, folder)
        front = table[table["on_front"]].sort_values(study.objectives[0], kind="stable")
        files = {front_file(number): trials[number] for number in front["number"]}
        entries = [self._entry(trial, name) for name, trial in files.items()]
        best = None
        if len(front):
            best = trials[best_product(front, study.objectives, study.maximized)]
            files["recommended.toml"] = best
        summary = {
            "study": study.name,
            **study.circuit.about(),
            "seed": self.seed,
            "sampler": study.sampler,
            "objectives": study.objectives,
            "maximize": sorted(study.maximized),
            "limits": {key: limit.model_dump() for key, limit in study.limits.items()},
            "corners": list(map(condition_name, study.corners)),
            "search": study.space,
            **findings(study, trials, best),
            "front": entries,
            "recommended": best and self._entry(best, "recommended.toml"),
        }
        if not best:
            (folder / "recommended.toml").unlink(missing_ok=True)
        savers = {name: partial(self._save, trial) for name, trial in files.items()}
        replace_results(folder, savers, {"trials": table}, summary)

    def _entry(self, trial: Trial, file: str) -> dict[str, Any]:
        return {
            **{key: trial.figures[key] for key in self.study.objectives},
            "number": trial.number,
            "file": file,
            "parameters": trial.point,
            "figures": trial.figures,
            "worst": trial.worst,
        }

    def _save(self, trial: Trial, path: Path) -> None:
        write_atomically(path, tomli_w.dumps(self.study.circuit.table(trial.point, path.parent)))


def circuit_examiner(circuit: CircuitFile, seed: int, stored: Mapping[str, Any]) -> CircuitExaminer:
    """A `stored` study keeps its sampler, unless the file names one."""
    aims, declared = circuit.given.objectives, circuit.declarations
    objectives = tuple(map(circuit.key, (*aims.minimize, *aims.maximize)))
    if not 1 <= len(set(objectives)) == len(objectives) <= MAX_OBJECTIVES:
        raise InputError(
            f"{circuit.path}: name 1 to {MAX_OBJECTIVES} different figures under [objectives], "
            'as in minimize = ["power_w"].'
        )
    space = {name: each.search for name, each in declared.items() if each.search}
    if not space:
        raise InputError(
            f"{circuit.path}: nothing to search. Give a parameter range = [low, high]."
        )
    circuit.require_figures([*objectives, *circuit.limits])
    has_corners = aims.corners != "typical" and bool(circuit.limits)
    study = CircuitSearch(
        name=circuit.name,
        objectives=objectives,
        maximized=objectives[len(aims.minimize) :],
        sampler=aims.sampler
        if "sampler" in aims.model_fields_set
        else stored.get("sampler", aims.sampler),
        limits=circuit.limits,
        space=space,
        declarations=declared,
        circuit=circuit,
        corners=circuit_conditions(circuit, aims.corners == "worst")[1:] if has_corners else (),
    )
    return CircuitExaminer(study, seed)
