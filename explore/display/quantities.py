"""Figures as people read them, with names and prefixed units. Files keep SI units."""

import math
from collections.abc import Sequence

from explore.design.figures import (
    FIGURES,
    SCORE_FIGURES,
    USE_FIGURES,
)

_UNITS = {
    "w": "W",
    "a": "A",
    "v": "V",
    "vrms": "Vrms",
    "f": "F",
    "s": "s",
    "j": "J",
    "m": "m",
    "hz": "Hz",
    "ohm": "Ω",
}
_UNSCALED = {"db": "dB", "deg": "°", "lsb": "LSB", "c": "°C", "bpm": "bpm", "bytes": "bytes"}
_PREFIXES = dict(zip(range(-18, 15, 3), [*"afpnµm", "", *"kMGT"], strict=True))
_INFINITE = {"oscillator_start_margin": "unlimited", "lead_off_s": "never"}
_SHARES = ("error", "difference", "thd", "share", "logic_load", "same_decision", *SCORE_FIGURES)


def _suffix(key: str) -> str:
    """A designer's `r_f` is a feedback resistor, and no capacitance."""
    stem, _, suffix = key.rpartition(".")[2].rpartition("_")
    return suffix if len(stem) > 1 else ""


def describe(key: str) -> str:
    if known := FIGURES.get(key) or USE_FIGURES.get(key):
        return known
    words = key.rpartition(".")[2]
    if _suffix(key) in (*_UNITS, *_UNSCALED, "m2"):
        words = words.rpartition("_")[0]
    acronyms = ("lna", "pga", "adc", "dac", "rms", "sndr", "sfdr")
    text = " ".join(word.upper() if word in acronyms else word for word in words.split("_"))
    return text[:1].upper() + text[1:] if len(words.partition("_")[0]) > 1 else words


def display_unit(key: str, typical: float) -> tuple[float, str]:
    """The size in SI and the name of the unit that suits values near `typical`."""
    suffix = _suffix(key)
    if key.endswith("life_s"):
        return 86400.0, "days"
    if key.endswith("_v_per_s"):
        return 1e-3, "mV/s"
    if suffix == "m2":
        return (1e-6, "mm²") if abs(typical) >= 1e-9 else (1e-12, "µm²")
    if suffix in _UNITS:
        exponent = (
            3 * math.floor(math.log10(abs(typical)) / 3) if 0 < abs(typical) < math.inf else 0
        )
        if (suffix == "w" and exponent == -9 and abs(typical) >= 1e-8) or suffix == "hz":
            exponent = -6 if suffix == "w" else max(exponent, 0)
        exponent = min(max(exponent, -18), 12)
        return 10.0**exponent, _PREFIXES[exponent] + _UNITS[suffix]
    if key.endswith(_SHARES):
        return 0.01, "%"
    return 1.0, _UNSCALED.get(suffix, "")


def show(key: str, value: float | str | None) -> str:
    """A value with its unit, as in "0.69 µW"."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return _INFINITE.get(key, "beyond the run")
    size, unit = display_unit(key, value)
    scaled = value / size
    if key in SCORE_FIGURES or key in USE_FIGURES or key.endswith("same_decision"):
        return f"{scaled:.2f} %"
    return f"{scaled:.0f} {unit}".strip() if abs(scaled) >= 100 else f"{scaled:.3g} {unit}".strip()


def with_interval(key: str, value: float | None, ends: Sequence[float] | None) -> str:
    """A score, as in "97.30 % (95.10 to 98.42)"."""
    between = " to ".join(f"{100 * each:.2f}" for each in ends or ())
    return show(key, value) + f" ({between})" * bool(between)


def show_limit(key: str, low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f"{show(key, low)} to {show(key, high)}"
    if low is not None:
        return f"≥ {show(key, low)}"
    return "" if high is None else f"≤ {show(key, high)}"


def show_duration(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    return f"{seconds / size:.3g} {unit}"
