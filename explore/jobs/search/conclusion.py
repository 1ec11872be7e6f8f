"""From finished trials to a search's result files."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from circuits.errors import SimulationError
from explore.chip.characterization import chip_summary
from explore.chip.conditions import condition_name
from explore.chip.patient_scores import Draws, drawn_scores, intervals
from explore.design.design import Design
from explore.design.figures import SCORE_FIGURES
from explore.jobs.search import alternatives, confirmation, insight
from explore.jobs.search.examiner import Examiner, Trial
from explore.jobs.search.front import DEFAULT_OBJECTIVES, on_front, recommended_number
from explore.jobs.search.importance import importance
from explore.jobs.search.planning import waiting_scouts
from explore.jobs.search.record_scores import score_records
from explore.jobs.search.sampler import limit_prices
from explore.jobs.search.space import Search
from explore.jobs.search.standing import flat_stretches, rank_correlation
from explore.jobs.search.trace import trace_stages
from explore.jobs.search.trials import trial_table
from explore.recordings import Cohort, example_recording
from explore.support.output import write_summary, write_table
from explore.support.parallel import Pool, Progress

_MOST_CANDIDATES = 5
_ARCHITECTURE = (
    *("amplifier.lna_topology", "adc.bits", "adc.sample_rate_hz", "digital.supply_v"),
    *("classifier.controller", "oscillator.topology", "supply.source"),
)


@dataclass(frozen=True, eq=False)
class Conclusion:
    """`dropped` has, for each trial, the limits that it missed and that no longer count."""

    examiner: Examiner
    cohort: Cohort
    trials: Sequence[Trial]
    pool: Pool
    progress: Progress
    dropped: Sequence[Sequence[str]] = ()

    @classmethod
    def of(
        cls,
        examiner: Examiner,
        cohort: Cohort,
        trials: Sequence[Trial],
        pool: Pool,
        progress: Progress,
    ) -> "Conclusion":
        """If no trial keeps every limit, those that are asked only if possible are left out."""
        wishes = examiner.study.if_possible
        if not wishes or any(each.feasible for each in trials):
            return cls(examiner, cohort, trials, pool, progress)
        dropped = [[key for key in each.missed if key in wishes] for each in trials]
        trials = [
            replace(
                each, excesses={key: x for key, x in each.excesses.items() if key not in wishes}
            )
            for each in trials
        ]
        examiner = replace(examiner, study=examiner.study.without_wishes())
        return cls(examiner, cohort, trials, pool, progress, dropped)

    @cached_property
    def _draws(self) -> dict[int, Draws]:
        return {x.number: drawn_scores(x.counts, self.examiner.accuracy) for x in self.trials}

    def write(self, folder: Path, confirm: bool) -> None:
        study = self.examiner.study
        tables = {"trials": (table := trial_table(study, self.trials, self._draws))}
        require_some(table, folder)
        front = table[table["on_front"]].sort_values("power_w", kind="stable")
        designs = {front_file(number): self._design(number) for number in front["number"]}
        entries = self._front_entries(front)
        best = None
        if len(front):
            best = self._choose(
                table[table["feasible"]].sort_values("power_w", kind="stable"), confirm
            )
            design = designs["recommended.toml"] = self._design(best["number"])
            chip = self.examiner.chip(design)
            tables["stages"] = trace_stages(chip, example_recording())
            tables["records"], totals = score_records(self.pool, self.examiner, design)
            best |= {**chip_summary(chip), **totals, **self._about(design, best["number"])}
        chosen = best and self.trials[best["number"]]
        summary = {
            **self._setting(),
            **findings(study, self.trials, chosen or None),
            "front": entries,
            "held_out_rank_correlation": rank_correlation(entries),
            "best_accuracy_of_any": table["accuracy"].max(),
            "flat_stretches": flat_stretches(table, self._draws),
            "recommended": best,
        }
        replace_results(folder, {name: x.save for name, x in designs.items()}, tables, summary)

    def _design(self, number: int) -> Design:
        return self.examiner.design_of(self.trials[number])

    def _front_entries(self, front: pd.DataFrame) -> list[dict[str, Any]]:
        designs = [self._design(number) for number in front["number"]]
        task = f"Front on {self.cohort.held_out_name}"
        held_out = self.pool.run_all(Examiner.held_out, self.examiner, designs, task, self.progress)
        keys = dict.fromkeys(["number", *DEFAULT_OBJECTIVES, *self.examiner.study.objectives])
        return [
            {
                **row,
                "file": front_file(row["number"]),
                "intervals": intervals(self._draws[row["number"]]),
                "edges": insight.edges(self.examiner.study, self.trials[row["number"]]),
                "held_out": scores,
            }
            for row, scores in zip(front[list(keys)].to_dict("records"), held_out, strict=True)
        ]

    def _choose(self, feasible: pd.DataFrame, confirm: bool) -> dict[str, Any]:
        """The best design that ngspice confirms; or, if the first few all fail, the best.

        One that fails no longer hides those that it had beaten.
        """
        objectives = self.examiner.study.objectives
        tried: dict[int, dict[str, Any]] = {}
        while len(feasible) and len(tried) < _MOST_CANDIDATES:
            front = feasible[on_front(feasible, objectives, draws=self._draws)]
            number = recommended_number(front, objectives)
            if not confirm:
                return {"number": number, "confirmation": None, "passed_over": []}
            design = self._design(number)
            found = confirmation.confirm(self.pool, self.examiner, design, self.progress)
            if found["passed"]:
                return {"number": number, "confirmation": found, "passed_over": list(tried)}
            tried[number], feasible = found, feasible[feasible["number"] != number]
        number = next(iter(tried))
        return {"number": number, "confirmation": tried[number], "passed_over": []}

    def _about(self, design: Design, number: int) -> dict[str, Any]:
        return {
            "file": "recommended.toml",
            "parameters": self.trials[number].point,
            "fitted": self.trials[number].fitted,
            "worst": self.trials[number].worst,
            "misses_if_possible": self.dropped[number] if self.dropped else [],
            "architecture": {name: design.value(name) for name in _ARCHITECTURE},
            "system": design.system.model_dump(),
            "controller": design.classifier.controller,
            **alternatives.compare(self.pool, self.examiner, design, self.progress),
        }

    def _setting(self) -> dict[str, Any]:
        cohort, examiner, study = self.cohort, self.examiner, self.examiner.study
        return {
            "study": study.name,
            "seed": examiner.seed,
            "workers": self.pool.size,
            "sampler": study.sampler,
            "process": examiner.conditions.process.name,
            "data": {
                "name": cohort.name,
                "synthetic": cohort.synthetic,
                "agreement": cohort.agreement,
                "tuning": cohort.tuning_name,
                "held_out": cohort.held_out_name,
                "records": {
                    name: [each.recording.name for each, *_ in patients]
                    for name, patients in examiner.sets.items()
                },
                "notes": cohort.notes,
                "errors": cohort.errors,
            },
            "objectives": study.objectives,
            "accuracy_measure": examiner.accuracy,
            "in_use": study.in_use,
            "limits": {key: limit.model_dump() for key, limit in study.limits.items()},
            "robustness": study.robustness.model_dump(exclude={"noise_data"}),
            "corners": list(map(condition_name, study.robustness.conditions(examiner.conditions))),
            "search": study.space,
            "assumptions": study.design.assumptions.model_dump(),
            "parts": study.design.parts.model_dump(),
            "electrodes": study.design.electrodes.model_dump(),
        }


def require_some(table: pd.DataFrame, folder: Path) -> None:
    if (table["state"] == "FAIL").all():
        write_table(folder / "trials.csv", table)
        raise SimulationError(f"Every trial failed. The first: {table['error'].iloc[0]}")


def findings(study: Search, trials: Sequence[Trial], chosen: Trial | None) -> dict[str, Any]:
    missed = Counter(key for each in trials for key in each.missed)
    costs = [key for key in study.objectives if key not in SCORE_FIGURES] or study.objectives
    waiting = waiting_scouts(study, trials, [each.point for each in trials])
    priced = "power_w" if "power_w" in costs else costs[0]
    return {
        "trials": len(trials),
        "failed_trials": sum(each.state == "FAIL" for each in trials),
        "pruned_trials": sum(each.state == "PRUNED" for each in trials),
        "feasible_trials": sum(each.feasible for each in trials),
        "reevaluated_trials": sum(bool(each.earlier) for each in trials),
        "waiting_scouts": [each.number for each in waiting],
        "missed_limits": dict(missed.most_common()),
        "limit_findings": insight.limit_findings(study.limits, trials, chosen),
        "in_the_way": insight.in_the_way(study.limits, trials),
        "edges": insight.edges(study, chosen) if chosen else {},
        "priced_objective": priced,
        "limit_prices": limit_prices(study, trials, chosen, priced) if chosen else None,
        "importance": importance(study, trials),
    }


def front_file(number: int) -> str:
    return f"pareto/trial-{number:04d}.toml"


def replace_results(
    folder: Path,
    designs: Mapping[str, Callable[[Path], None]],
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
) -> None:
    """The summary goes first and comes last, so that old and new files never pass for a whole."""
    for name in ("summary.json", "report.html"):
        (folder / name).unlink(missing_ok=True)
    for name, save in designs.items():
        save(folder / name)
    # A longer search can push a design off the front; trials.csv still has its values.
    for old in folder.glob("pareto/*.toml"):
        if re.fullmatch(r"trial-\d{4,}", old.stem) and f"pareto/{old.name}" not in designs:
            old.unlink()
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table)
    write_summary(folder, "explore", summary)
