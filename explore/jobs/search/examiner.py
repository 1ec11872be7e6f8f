"""What a worker does with a trial: the cheapest measurements first, and no more than it takes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

from behavioral.chip import Chip
from circuits.errors import InputError, SimulationError
from circuits.spice import Conditions
from explore.chip.characterization import build_chip, measured_amplifier
from explore.chip.conditions import condition_name
from explore.chip.evaluation import Accuracy
from explore.chip.patient_scores import Patient, counts_of
from explore.chip.patients import Meeting, meet
from explore.chip.silicon import SLOW_FIGURES, slow_figures
from explore.design.design import Design
from explore.design.figures import PATIENT_FIGURES
from explore.jobs.search.fitting import cross_validated
from explore.jobs.search.screening import screen
from explore.jobs.search.space import Search
from explore.jobs.search.study import Study

_SCOUTS_CHECKS = 6
_Measure = Callable[[Design, Conditions], Mapping[str, Any]]


@dataclass
class Trial:
    """PRUNED is a design that was seen early not to be on the front: it missed a circuit limit,
    or another had beaten it before its slow checks were due. Or it was only scouted.

    `excesses` says how far each limit that was reached is missed, at its worst condition;
    `worst` holds those values where the study has corners. `earlier` holds the figures that it
    had before an upgrade changed the models. `counts` are behind its scores, and `fitted` is what
    was fitted to it. `stopped_at` names the check at a corner that it did not pass.
    """

    number: int
    point: dict[str, Any]
    state: Literal["COMPLETE", "PRUNED", "FAIL"] = "PRUNED"
    figures: dict[str, Any] = field(default_factory=dict)
    excesses: dict[str, float] = field(default_factory=dict)
    worst: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    earlier: dict[str, Any] = field(default_factory=dict)
    blocks: dict[str, dict[str, Any]] = field(default_factory=dict)
    counts: list[Any] = field(default_factory=list)
    fitted: dict[str, float] = field(default_factory=dict)
    stopped_at: str = ""

    @property
    def missed(self) -> list[str]:
        return [key for key, excess in self.excesses.items() if excess > 0]

    @property
    def feasible(self) -> bool:
        return self.state == "COMPLETE" and not self.missed

    @property
    def is_unconfirmed(self) -> bool:
        """It passed the few checks at corners that it was given."""
        return self.state == "PRUNED" and bool(self.worst) and not self.missed


def beats(costs: Sequence[float], others: Sequence[float]) -> bool:
    return costs != others and all(a <= b for a, b in zip(costs, others, strict=True))


class Job(NamedTuple):
    """`rivals` are the costs of designs that are known to keep every limit.

    `suspects` are the checks at corners that come first. A scout meets only the first few.
    """

    number: int
    point: dict[str, Any]
    rivals: Sequence[tuple[float, ...]] = ()
    suspects: Sequence[str] = ()
    is_scout: bool = False


class Examining(ABC):
    """The chip's trials and those of a designer's own circuit differ only in how they measure."""

    study: Search
    seed: int

    @abstractmethod
    def _at_the_typical_corner(self, trial: Trial, job: Job) -> None: ...

    @abstractmethod
    def _slow_checks(self, trial: Trial, job: Job) -> None:
        """Of a trial that has kept every limit so far."""

    @property
    def _has_slow_checks(self) -> bool:
        return self.study.has_corners

    def examine(self, job: Job) -> Trial:
        trial = Trial(job.number, job.point)
        try:
            self._at_the_typical_corner(trial, job)
            if trial.feasible and self._has_slow_checks:
                if any(beats(rival, self.study.costs(trial.figures)) for rival in job.rivals):
                    trial.state = "PRUNED"
                else:
                    self._slow_checks(trial, job)
        except (SimulationError, InputError) as error:
            return Trial(
                job.number, job.point, "FAIL", error=str(error), stopped_at=trial.stopped_at
            )
        return trial

    def _begin_corners(self, trial: Trial) -> None:
        trial.worst = {key: trial.figures[key] for key in self.study.limits}

    def _keeps_limits(self, trial: Trial, figures: Mapping[str, Any]) -> bool:
        for key, limit in self.study.limits.items():
            if key in figures and limit.excess(figures[key]) > trial.excesses.get(key, -math.inf):
                trial.excesses[key] = limit.excess(figures[key])
                if trial.worst:
                    trial.worst[key] = figures[key]
        return not trial.missed


@dataclass(frozen=True, eq=False)
class Examiner(Examining):
    """`sets` holds the "tuning", "held_out" and "other" patients."""

    study: Study
    accuracy: Accuracy
    conditions: Conditions
    sets: Mapping[str, Sequence[Patient]]
    seed: int

    def conditions_of(self, design: Design) -> Conditions:
        return self.conditions.replace(own_values=design.own_values)

    def design_of(self, trial: Trial) -> Design:
        return self.study.design_at(trial.point, trial.number, trial.fitted)

    def chip(self, design: Design) -> Chip:
        return build_chip(design, self.conditions_of(design), self.seed)

    def held_out(self, design: Design) -> dict[str, Any]:
        chip = self.chip(design)
        return meet(design, chip, self.sets["held_out"]).with_intervals(design, chip, self.accuracy)

    @property
    def _has_slow_checks(self) -> bool:
        return self.study.has_corners or bool(self.study.limits.keys() & SLOW_FIGURES)

    def _goes_on(self, trial: Trial, job: Job, figures: Mapping[str, Any]) -> bool:
        """Until a design keeps every limit, one that keeps those that it must may be the answer."""
        self._keeps_limits(trial, figures)
        return set(trial.missed) <= set(() if job.rivals else self.study.if_possible)

    def _at_the_typical_corner(self, trial: Trial, job: Job) -> None:
        design, study = self.design_of(trial), self.study
        # The default sampler learns from every block, though the amplifier misses a limit.
        if study.sampler != "surrogate":
            trial.figures, ruled_out = screen(design, self.conditions_of(design), study.limits)
            if not self._goes_on(trial, job, trial.figures | ruled_out):
                return
        chip = self._built(trial, design)
        if not self._goes_on(trial, job, trial.figures):
            return
        trial.figures |= _slow_figures(design, chip, study.objectives)
        self._meet_patients(trial, design, chip)
        trial.state = "COMPLETE"
        self._keeps_limits(trial, trial.figures)
        for key in study.objectives:
            if trial.figures[key] is None or not math.isfinite(trial.figures[key]):
                raise InputError(f"{key} does not exist for this design. Choose other objectives.")

    def _built(self, trial: Trial, design: Design) -> Chip:
        chip = self.chip(design)
        trial.figures |= chip.figures
        trial.blocks = {name: vars(cost) for name, cost in chip.blocks.items()}
        if design.amplifier.lead_off == "none":  # which needs no simulation
            trial.figures |= _slow_figures(design, chip, self.study.limits.keys() & {"lead_off_s"})
        return chip

    def _meet_patients(self, trial: Trial, design: Design, chip: Chip) -> None:
        patients = self.sets["tuning"]
        if self.study.in_use:
            outputs, trial.fitted = cross_validated(
                design, chip, patients, self.study.fits_threshold
            )
            met = Meeting.of(design, patients, outputs)
            if (fitted := self.design_of(trial)).programs != design.programs:
                chip = self._built(trial, fitted)
        else:
            met = meet(design, chip, patients)
        trial.figures |= met.figures(design, chip, self.accuracy)
        trial.counts = counts_of(met.scores)

    def _slow_checks(self, trial: Trial, job: Job) -> None:
        design = self.design_of(trial)
        amplifier = measured_amplifier(design, self.conditions_of(design))
        for key in (key for key in SLOW_FIGURES if key in self.study.limits):
            # One that ngspice cannot finish is a missed limit, so the sampler learns which it was.
            measured = slow_figures(design, amplifier, [key])
            trial.figures, trial.error = trial.figures | dict(measured.figures), measured.error
            if not self._keeps_limits(trial, measured.figures):
                return
        if self.study.has_corners:
            self._at_the_corners(trial, design, job)

    def _at_the_corners(self, trial: Trial, design: Design, job: Job) -> None:
        def keeps_limits(measure: _Measure, at: Conditions) -> bool:
            try:
                return self._keeps_limits(trial, measure(design, at))
            except (SimulationError, InputError) as error:
                raise SimulationError(f"At {condition_name(at)}: {error}") from None

        self._begin_corners(trial)
        corners = self.study.robustness.conditions(self.conditions_of(design))
        for at in corners:  # all of them, since they are cheap and the sampler learns from each
            keeps_limits(self._screened, at)
        if trial.missed:
            return
        steps: dict[str, _Measure] = {"whole chip": self._whole_chip}
        if self.study.limits.keys() & SLOW_FIGURES:
            steps["large events"] = partial(self._large_events, trial)
        checks = {f"{x}: {condition_name(at)}": (steps[x], at) for x in steps for at in corners}
        names = [name for name in dict.fromkeys([*job.suspects, *checks]) if name in checks]
        for name in names[:_SCOUTS_CHECKS] if job.is_scout else names:
            trial.stopped_at = name
            if not keeps_limits(*checks[name]):
                return
        if job.is_scout and len(names) > _SCOUTS_CHECKS:
            trial.state = "PRUNED"
        trial.stopped_at = ""

    def _screened(self, design: Design, at: Conditions) -> dict[str, Any]:
        figures, ruled_out = screen(design, at, self.study.limits)
        return figures | ruled_out

    def _whole_chip(self, design: Design, at: Conditions) -> dict[str, Any]:
        chip = build_chip(design, at, self.seed)
        if not self.study.limits.keys() & PATIENT_FIGURES:
            return dict(chip.figures)
        patients = [
            each if "accuracy" in self.study.limits else each[:1] for each in self.sets["tuning"]
        ]
        return {**chip.figures, **meet(design, chip, patients).figures(design, chip, self.accuracy)}

    def _large_events(self, trial: Trial, design: Design, at: Conditions) -> Mapping[str, Any]:
        measured = slow_figures(design, measured_amplifier(design, at), self.study.limits)
        trial.error = measured.error and f"At {condition_name(at)}: {measured.error}"
        return measured.figures


def _slow_figures(design: Design, chip: Chip, wanted: Collection[str]) -> Mapping[str, float]:
    return slow_figures(design, chip.front_end.amplifier.measurement, wanted).whole()
