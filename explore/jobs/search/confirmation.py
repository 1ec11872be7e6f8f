"""A design's whole circuits in ngspice, and its logic in synthesis, beside what was predicted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from circuits.errors import InputError, SimulationError
from explore.chip.logic import why_no_rtl
from explore.design.design import Design
from explore.jobs.check import CheckResult, check_block, check_synthesis
from explore.jobs.search.examiner import Examiner
from explore.support.parallel import Pool, Progress

# A conversion in transistors takes seconds. `ecgsoc check adc` converts 64 levels.
ADC_LEVELS = 8


def confirm(pool: Pool, examiner: Examiner, design: Design, progress: Progress) -> dict[str, Any]:
    blocks = ["adc", "amplifier", *["fuzzy"] * (design.classifier.controller == "analog")]
    blocks[1:1] = ["logic"] * (not why_no_rtl(design))  # The slow ones begin first.
    jobs = [(design, block) for block in blocks]
    checks = pool.run_all(_check, examiner, jobs, f"ngspice checks of {design.name}", progress)
    return {
        "passed": all(each["passed"] for each in checks),
        "checks": dict(zip(blocks, checks, strict=True)),
    }


def _check(examiner: Examiner, job: tuple[Design, str]) -> dict[str, Any]:
    design, block = job
    try:
        conditions = examiner.conditions_of(design)
        if block == "logic":
            result = check_synthesis(design, conditions)
        else:
            result = check_block(block, design, conditions, adc_levels=ADC_LEVELS)
        pairs = _PAIRS[block](result, examiner, design)
    except (SimulationError, InputError) as error:
        return {"passed": False, "error": str(error), "figures": [], "limits": []}
    return {
        "passed": result.passed,
        "error": "",
        "figures": [
            dict(zip(("key", "description", "predicted", "confirmed"), each, strict=True))
            for each in pairs
        ],
        "limits": [{**vars(x), "passed": x.passed} for x in result.lines if x.is_limited],
    }


# A figure's key and description, what the search predicted, and what ngspice gave.
Pairs = list[tuple[str, str, float, float]]


def _amplifier(result: CheckResult, *_: object) -> Pairs:
    model, spice = (result.tables["waveform"][key].to_numpy() for key in ("model_v", "spice_v"))
    return [
        ("output_vrms", "Output on a real ECG, RMS", np.std(model), np.std(spice)),
        ("swing_v", "Its swing", np.ptp(model), np.ptp(spice)),
    ]


def _adc(result: CheckResult, *_: object) -> Pairs:
    codes = result.tables["codes"]
    worst = codes.iloc[int(np.argmax(np.abs(codes["model"] - codes["spice"])))]
    power = "Power of DAC, comparator and switch"
    return [
        ("code", f"Code that differs most, of {len(codes)}", worst["model"], worst["spice"]),
        ("power_w", power, result["analog_power_w"], result["loop_power_w"]),
    ]


def _fuzzy(result: CheckResult, examiner: Examiner, design: Design) -> Pairs:
    predicted = examiner.chip(design).figures["fuzzy_rms_error"]
    description = "RMS error from the ideal controller"
    return [("rms_error", description, predicted, result["spice_rms_error"])]


def _logic(result: CheckResult, *_: object) -> Pairs:
    names = {"area_m2": "Area", "power_w": "Power"}
    return [(key, name, result[f"model_{key}"], result[key]) for key, name in names.items()]


_PAIRS: dict[str, Callable[..., Pairs]] = {
    "logic": _logic,
    "amplifier": _amplifier,
    "adc": _adc,
    "fuzzy": _fuzzy,
}
