"""What a study's trials say of its limits."""

from collections.abc import Mapping, Sequence
from typing import Any

from explore.design.figures import SCORE_FIGURES
from explore.design.limits import Limit
from explore.jobs.search.examiner import Trial
from explore.jobs.search.space import Search

BINDING_MARGIN = 0.1


def margin(key: str, limit: Limit, value: float) -> float | None:
    """The room left, as a share of the bound: for a score, of the errors that it allows, and for
    decibels, of the ratio that they stand for. A bound of zero has no shares."""
    if not limit.min and not limit.max:
        return None
    excess = limit.excess(value)
    if key in SCORE_FIGURES and limit.min is not None and 0 < limit.min < 1:
        return (value - limit.min) / (1 - limit.min)
    if key.endswith("_db") and limit.min is not None:
        return 1 - 10 ** ((limit.min - value) / 20)
    return -excess


def limit_findings(
    limits: Mapping[str, Limit], trials: Sequence[Trial], best: Trial | None
) -> dict[str, dict[str, Any]]:
    """For each limit: how many trials reached and missed it, and the recommended design's room."""
    findings = {}
    for key, limit in limits.items():
        reached = [each for each in trials if key in each.excesses]
        nearest = min(reached, key=lambda each: each.excesses[key], default=None)
        value = _value(best, key)
        room = None if value is None else margin(key, limit, value)
        findings[key] = {
            "measured": len(reached),
            "missed": sum(key in each.missed for each in reached),
            "missed_alone": sum(each.missed == [key] for each in reached),
            "nearest": _value(nearest, key),
            "value": value,
            "margin": room,
            "binding": room is not None and room < BINDING_MARGIN,
        }
    return findings


def _value(trial: Trial | None, key: str) -> float | None:
    return None if trial is None else trial.worst.get(key, trial.figures.get(key))


def in_the_way(limits: Mapping[str, Limit], trials: Sequence[Trial]) -> dict[str, Any] | None:
    """With no feasible trial: the limits that none kept, or else those that the nearest missed."""
    measured = [each for each in trials if each.state != "FAIL"]
    if not measured or any(each.feasible for each in measured):
        return None
    findings = limit_findings(limits, measured, None)
    never = [key for key, each in findings.items() if each["missed"] == each["measured"] > 0]
    if never:
        return {"trial": None, "values": {key: findings[key]["nearest"] for key in never}}
    nearest = min(
        measured, key=lambda x: (-len(x.excesses), sum(x.excesses[key] for key in x.missed))
    )
    return {"trial": nearest.number, "values": {x: _value(nearest, x) for x in nearest.missed}}


def edges(study: Search, trial: Trial) -> dict[str, dict[str, Any]]:
    """The numbers that lie at an end of their range, and whether the range could be wider."""
    point, found = trial.point, {}
    idle = {x.name for x in study.rules() if point[x.switch] in x.when and len(x.allowed) == 1}
    for name, span in study.space.items():
        if not study.is_choice(name) and name not in idle and point[name] in span:
            can_widen = point[name] not in study.widest(name)
            found[name] = {"end": ("low", "high")[span.index(point[name])], "can_widen": can_widen}
    return found
