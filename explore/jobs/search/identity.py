"""All that must stay the same for a study to be carried on, and what differs if it has not."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from behavioral.recording import Recording
from explore.design.design import DECLARATIONS, Design
from explore.jobs.search.examiner import Examiner, Trial
from explore.jobs.search.space import Search
from explore.support.installation import installation

# Other processors round differently, and a beat at a threshold may then fall the other way.
_SAME_FIGURE = 0.01
_STEADY_FIGURES = (
    *("power_w", "area_m2", "amplifier_power_w", "amplifier_noise_vrms", "accuracy"),
    *("noise_vrms", "input_range_v"),
)

# These say which software found a study's figures. An upgrade changes them, and is no fault.
_RELEASE = "ecgsoc model version"
DEFINITION = "shipped study"
# The named design whose earlier version a study began from.
EARLIER_START = "earlier design"
_TOOLS = (_RELEASE, "ngspice version")
_ORIGINS = (DEFINITION, EARLIER_START)
# Each is stored only where it is set, since older studies lack it.
IN_USE, IF_POSSIBLE = "scored in use", "limits if possible"
# The user chooses these, but another release may read the same files differently, or have other
# defaults. Only within one release is a difference surely the user's.
_AS_READ = ("design", "programs", "process models", "subcircuits", "data", "netlist and benches")


def search_identity(study: Search, seed: int) -> dict[str, Any]:
    return {
        "seed": seed,
        "sampler": study.sampler,
        "objectives": study.objectives,
        "limits": {key: (each.min, each.max) for key, each in study.limits.items()},
        "search": study.space,
        **{key: installation()[key] for key in _TOOLS},
    }


def identity_of(examiner: Examiner) -> dict[str, Any]:
    study, conditions, shipped = examiner.study, examiner.conditions, Design()
    newer = {IN_USE: study.in_use, IF_POSSIBLE: study.if_possible, DEFINITION: study.definition}
    newer[EARLIER_START] = study.earlier_start
    return {
        **search_identity(study, examiner.seed),
        "accuracy": examiner.accuracy,
        **{key: value for key, value in newer.items() if value},
        "robustness": study.robustness.stored(),
        # Only what was changed, so that a parameter added by a later release is no difference.
        "design": {
            name: value
            for name in DECLARATIONS
            if (value := study.design.value(name)) != shipped.value(name)
        }
        | {f"own.{name}": value for name, value in study.design.own_values},
        "programs": programs_digest(study.design),
        "process models": conditions.process.content_digest()[:12],
        "subcircuits": _digest(repr(conditions.replacements).encode()),
        "data": {
            name: {x.recording.name: _fingerprint(x.recording) for x, *_ in patients}
            for name, patients in examiner.sets.items()
        },
    }


def programs_digest(design: Design) -> str:
    return _digest(repr(design.programs).encode())


def is_of_another_release(stored: Mapping[str, Any]) -> bool:
    return stored.get(_RELEASE) != installation()[_RELEASE]


def _fingerprint(recording: Recording) -> str:
    assert recording.labels is not None
    if recording.synthetic:  # its last bits differ from one processor to another
        return "synthetic"
    arrays = (recording.signal_v, recording.labels.times_s, recording.labels.classes)
    return _digest(
        repr(float(recording.sample_rate_hz)).encode(), *(np.asarray(x).tobytes() for x in arrays)
    )


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def conflicts(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """The differences that make it another study."""

    def chosen(identity: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: each for key, each in identity.items() if key not in (*_TOOLS, *_ORIGINS)}
        if is_of_another_release(stored):
            names = {role: sorted(each) for role, each in kept.get("data", {}).items()}
            kept = {key: each for key, each in kept.items() if key not in _AS_READ}
            kept["data"] = names
        return kept

    return list(_differences(chosen(stored), chosen(asked)))


def is_outdated(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> bool:
    """Whether the same study's trials were found from other inputs, or by another simulator."""
    return any(
        stored.get(key) != asked.get(key) for key in {*stored, *asked} - {_RELEASE, *_ORIGINS}
    )


def _differences(stored: Any, asked: Any, name: str = "") -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(asked, dict):
        for key in {**stored, **asked}:
            yield from _differences(stored.get(key), asked.get(key), f"{name}.{key}".lstrip("."))
    elif stored != asked:
        yield f"{name} (was {_shown(stored)}, now {_shown(asked)})"


def _shown(value: Any) -> str:
    if isinstance(value, Sequence) and not isinstance(value, str):
        return f"[{', '.join(map(_shown, value))}]"
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def changed_figures(stored: Trial, again: Trial) -> list[str]:
    """Where a trial no longer gives what it gave: the circuits or models have changed."""

    def same(key: str) -> bool:
        old, new = stored.figures[key], again.figures.get(key)
        return old is None or (new is not None and math.isclose(old, new, rel_tol=_SAME_FIGURE))

    changed = [key for key in _STEADY_FIGURES if key in stored.figures and not same(key)]
    return changed + ["counts"] * bool(again.counts and not stored.counts)
