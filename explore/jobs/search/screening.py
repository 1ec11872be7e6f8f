"""A first look at a design: its amplifier's small signals, and what those already rule out."""

import math
from collections.abc import Mapping

from circuits.amplifier import screen_amplifier
from circuits.spice import Conditions
from explore.chip.characterization import adc_load_f
from explore.chip.supplies import supplied
from explore.design.design import Design
from explore.design.limits import Limit

# A measured ENOB can come out a little above the bits.
_ENOB_SCATTER = 0.1
# The input range ends where the slope has lost a tenth.
_LEAST_SLOPE = 0.9


def screen(
    design: Design, conditions: Conditions, limits: Mapping[str, Limit]
) -> tuple[dict[str, float], dict[str, float]]:
    """The figures that are known, and the best possible value of each other one that would miss
    its limit even then."""
    conditions = supplied(design, conditions)
    figures = dict(screen_amplifier(design.amplifier, conditions, adc_load_f(design)))
    for key in ("noise_vrms", "power_w"):
        figures[f"amplifier_{key}"] = figures.pop(key)
    figures["nyquist_share"] = 2 * figures["low_pass_hz"] / design.adc.sample_rate_hz
    area_m2, supply_v = figures.pop("area_m2"), conditions.quiet_v
    enob = design.adc.bits + _ENOB_SCATTER
    step_noise_v = supply_v / 2**enob / math.sqrt(12) / figures["gain"]
    floors = {
        "noise_vrms": math.hypot(figures["amplifier_noise_vrms"], step_noise_v),
        "power_w": figures["amplifier_power_w"],
        "area_m2": area_m2,
    }
    ceilings = {"enob": enob, "input_range_v": supply_v / 2 / (_LEAST_SLOPE * figures["gain"])}
    ruled_out = {}
    for key, limit in limits.items():
        if limit.max is not None and floors.get(key, -math.inf) > limit.max:
            ruled_out[key] = floors[key]
        if limit.min is not None and ceilings.get(key, math.inf) < limit.min:
            ruled_out[key] = ceilings[key]
    return figures, ruled_out
