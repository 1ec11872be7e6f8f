"""How the chip falls into parts: which parameters reach which figures, and which go together."""

from collections.abc import Collection, Iterator

from explore.design.design import Design
from explore.design.figures import SCORE_FIGURES
from explore.jobs.search.space import Rule

# A scope is the beginnings of its parameters' names.
_AMPLIFIER = ("amplifier.", "supply.")
_ADC = ("adc.", "supply.")
_CLOCK = ("oscillator.", "adc.sample_rate_hz", "supply.")
_CODES = ("adc.bits", "adc.sample_rate_hz")
_ALGORITHMS = ("qrs.", "classifier.", "algorithms.", *_CODES)
_PORT = ("control.", "system.", "digital.supply_v", "algorithms.", "supply.", *_CODES)
_BLOCKS: dict[tuple[str, ...], tuple[str, ...]] = {
    **{(stage,): _AMPLIFIER for stage in ("bias", "lna", "pga", "buffer")},
    ("adc",): _ADC,
    ("oscillator", "supply"): _CLOCK,
    ("interface", "control", "fifo", "spi", "pads"): _PORT,
    ("engine", "notch", "qrs", "status", "classifier", "features", "hrv", "fuzzy", "host"): (
        *("digital.", "fuzzy.", "supply.", *_ALGORITHMS),
    ),
}
_FIGURES = {
    _AMPLIFIER: (
        *("gain", "high_pass_hz", "low_pass_hz", "amplifier_noise_vrms", "lna_noise_vrms"),
        *("lna_nef", "cmrr_db", "wired_cmrr_db", "mains_error_vrms", "psrr_db", "input_range_v"),
        *("input_impedance_ohm", "offset_gain_error", "offset_output_shift_v", "output_rest_v"),
        *("pulse_offset_v", "pulse_slope_v_per_s", "recovery_s", "lead_off_s", "amplifier_power_w"),
    ),
    (*_AMPLIFIER, "adc.bits", "adc.unit_capacitance_f"): ("thd",),
    ("amplifier.low_pass_hz", "adc.sample_rate_hz"): ("nyquist_share",),
    (*_AMPLIFIER, *_ADC): ("noise_vrms", "waveform_error"),
    (*_AMPLIFIER, *_CLOCK): ("startup_s",),
    _ADC: ("enob", "dnl_lsb", "inl_lsb", "missing_codes", "adc_power_w"),
    _CLOCK: ("clock_error", "oscillator_start_margin"),
    ("fuzzy.", "classifier.controller", "classifier.digital_bits"): ("fuzzy_rms_error",),
    (
        *_ALGORITHMS,
        *(f"amplifier.{x}" for x in ("high_pass", "low_pass", "lna_gain", "pga_gain")),
    ): (*SCORE_FIGURES,),
}
_PLACED = tuple({prefix for scope in _BLOCKS.values() for prefix in scope})
# While a switch has one of these values, the parameters do nothing.
_IDLE = (
    ("classifier.controller", ("digital", "none"), ("fuzzy.",)),
    ("classifier.controller", ("analog", "none"), ("classifier.digital_bits",)),
    ("classifier.controller", ("none",), ("classifier.hrv", "classifier.template")),
    ("oscillator.topology", ("rc",), ("oscillator.bias", "oscillator.core_current_a")),
)
# With such a choice the chip lacks the part that these figures measure.
_NO_LEAD_OFF = ("amplifier.lead_off", "none", ("lead_off_s",))
_NO_CONTROLLER = ("classifier.controller", "none", ("ventricular_", "supraventricular_"))
_OWN_CLASSIFIER = (("algorithms.classifier", "fuzzy"), ("algorithms.classifier_runs_on", "chip"))
# What the coin cell alone can feed.
_FROM_THE_CELL = {"digital.supply_v": (1.0,), "classifier.controller": ("digital", "none")}

Space = dict[str, tuple]


def _within(names: Collection[str], scope: tuple[str, ...]) -> list[str]:
    """A parameter of no block, such as an assumption or the user's own, may reach anything."""
    return [name for name in names if name.startswith(scope) or not name.startswith(_PLACED)]


def scope_of(key: str, names: Collection[str]) -> list[str]:
    return _within(names, next((x for x, keys in _FIGURES.items() if key in keys), ("",)))


def parts_of(key: str, names: Collection[str]) -> dict[tuple[str, ...], list[str]]:
    is_sum = key in ("power_w", "area_m2")
    return {blocks: _within(names, scope) for blocks, scope in _BLOCKS.items() if is_sum}


def dead_ends_of(
    design: Design, limited: Collection[str], space: Space
) -> dict[str, tuple[str, str]]:
    needs_controller = all(
        tuple(space.get(name, [design.value(name)])) == (value,) for name, value in _OWN_CLASSIFIER
    )
    lacking = [_NO_LEAD_OFF, *[_NO_CONTROLLER] * needs_controller]
    return {
        key: (name, value)
        for name, value, figures in lacking
        for key in limited
        if key.startswith(figures) and value in space.get(name, ()) and len(space[name]) > 1
    }


def _holds(design: Design, space: Space, name: str, value: object) -> bool:
    """Whether a trial can have that value."""
    if name not in space:
        return design.value(name) == value
    return (
        value in space[name]
        if isinstance(value, str)
        else space[name][0] <= value <= space[name][1]
    )


def without_the_idle(design: Design, space: Space, defaulted: Collection[str]) -> Space:
    """Less the parameters that can do nothing in any trial, and a default cell that cannot work."""
    for switch, values, idle in _IDLE:
        if set(space.get(switch, [design.value(switch)])) <= set(values):
            space = {name: span for name, span in space.items() if not name.startswith(idle)}
    needs = {**_FROM_THE_CELL, "system.battery": ("coin",)}
    can_feed = all(any(_holds(design, space, x, each) for each in y) for x, y in needs.items())
    if "supply.source" in defaulted and "supply.source" in space and not can_feed:
        space["supply.source"] = tuple(x for x in space["supply.source"] if x != "cell")
    if space.get("supply.source", (design.supply.source,)) == ("cell",):
        space.pop("digital.supply_v", None)
        if "classifier.controller" in defaulted and "classifier.controller" in space:
            space["classifier.controller"] = _FROM_THE_CELL["classifier.controller"]
    return space


def ready_for(design: Design, name: str) -> Design:
    """A design in which the cell's needs refuse no value of this parameter."""
    if name != "supply.source":
        return design.with_values({"supply.source": "board"})
    return design.with_values({key: values[0] for key, values in _FROM_THE_CELL.items()})


def rules_of(design: Design, space: Space, start: dict) -> Iterator[Rule]:
    if "cell" in space.get("supply.source", ()):
        for name, values in _FROM_THE_CELL.items():
            allowed = tuple(x for x in values if name in space and _holds(design, space, name, x))
            if allowed:
                yield Rule("supply.source", ("cell",), name, allowed)
    for switch, values, idle in _IDLE:
        if when := tuple(each for each in values if each in space.get(switch, ())):
            yield from (Rule(switch, when, x, (start[x],)) for x in space if x.startswith(idle))
