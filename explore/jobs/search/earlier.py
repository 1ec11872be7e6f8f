"""A stored study carries on as it was begun, whatever a later release has made of its defaults."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from explore.design.design import SHIPPED_DESIGNS, Design
from explore.design.limits import Limit
from explore.jobs.search.identity import (
    DEFINITION,
    EARLIER_START,
    IF_POSSIBLE,
    IN_USE,
    is_of_another_release,
    programs_digest,
)
from explore.jobs.search.robustness import Robustness
from explore.jobs.search.study import NOT_SHIPPED, Study

# Limits that a shipped set has gained since it was first released.
_LATER_LIMITS = {"nyquist_share"}


def as_begun(study: Study, stored: Mapping[str, Any], stored_name: str | None) -> Study:
    """`stored` is that study's identity, if any."""
    if not stored:
        return study
    # Early releases stored no name with a study, but its summary has one once it is written.
    begun = stored.get(DEFINITION, f"{stored_name or study.name} early")
    if NOT_SHIPPED != study.definition != begun and begun.rpartition(" ")[0] == study.name:
        return replace(_rebuilt(study, stored), definition=begun)
    study = _from_its_own_start(study, stored)
    ranges = {x: tuple(span) for x, span in stored["search"].items() if x not in study.named}
    own = {name: span for name, span in study.space.items() if name in study.named}
    defaults = {"sampler": stored["sampler"], "in_use": stored.get(IN_USE, False)}
    later = _LATER_LIMITS - {*stored["limits"], *study.named}
    return replace(
        study,
        limits={key: each for key, each in study.limits.items() if key not in later},
        if_possible=tuple(key for key in study.if_possible if key not in later),
        space=_in_order(ranges | own, study) if study.has_default_ranges else study.space,
        **{key: value for key, value in defaults.items() if key not in study.named},
    )


def _from_its_own_start(study: Study, stored: Mapping[str, Any]) -> Study:
    """A release may give a design's name to a better one. What the file holds still counts."""
    today = study.design
    may_differ = is_of_another_release(stored) or stored.get(EARLIER_START) == today.name
    if today.name not in SHIPPED_DESIGNS or not may_differ:
        return study
    held = {x: today.value(x) for x in today.parameters().keys() - study.space if x in study.named}
    start = _start(study, stored).with_values(held)
    return study if start == today else replace(study, design=start, earlier_start=today.name)


def _in_order(space: Mapping[str, tuple], study: Study) -> dict[str, tuple]:
    """As a new study has them, since the samplers' draws follow that order."""
    return {name: space[name] for name in (*study.space, *space) if name in space}


def _rebuilt(study: Study, stored: Mapping[str, Any]) -> Study:
    """A shipped study whose file has changed since. All that it asked for was stored with it."""
    sources = {key: each.source for key, each in study.limits.items()}
    return replace(
        study,
        objectives=tuple(stored["objectives"]),
        sampler=stored["sampler"],
        limits={
            key: Limit(min=low, max=high, source=sources.get(key, "The stored study"))
            for key, (low, high) in stored["limits"].items()
        },
        if_possible=tuple(stored.get(IF_POSSIBLE, ())),
        space=_in_order({name: tuple(span) for name, span in stored["search"].items()}, study),
        design=_start(study, stored),
        accuracy=stored["accuracy"],
        in_use=stored.get(IN_USE, False),
        robustness=Robustness(**stored["robustness"]),
    )


def _start(study: Study, stored: Mapping[str, Any]) -> Design:
    """Only a design's files and programs are not among what was stored."""
    today = study.design
    kept = {key: getattr(today, key) for key in ("name", "circuits", "programs", "own")}
    is_named = today.name in SHIPPED_DESIGNS and today.programs == Design.load(today.name).programs
    if is_named and programs_digest(today) != stored["programs"]:
        del kept["programs"]  # they were fitted to the later design's sizes
    start = Design(**kept, limits=today.limits)
    return start.with_values({x: y for x, y in stored["design"].items() if x in start.parameters()})
