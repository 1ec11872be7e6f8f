"""The coefficients of the logic's cost model, as `tests/benchmarks/calibrate_logic.py` fits them.

Areas are in µm² of cells. Energies, leakage and delays are in those of `circuits.cells`' NAND
gate, which ngspice measures at each supply and corner.
"""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

Terms = Mapping[str, float]
FILE = "calibration.toml"


@cache
def coefficients() -> dict[str, Any]:
    return tomllib.loads(resources.files("circuits.logic").joinpath(FILE).read_text("utf-8"))


def fitted(quantity: str, part: str, terms: Terms) -> float:
    weights = coefficients()[quantity][part]
    return float(sum(weights[name] * value for name, value in terms.items()))


def sequencer_terms(bits: int, rate_hz: float, is_gated: bool) -> tuple[Terms, Terms]:
    """Of its area, and of its switching."""
    free_bits = bits * (not is_gated)
    switching = {"samples": rate_hz, "bits": rate_hz * bits, "free_bits": rate_hz * free_bits}
    return {"fixed": 1, "bits": bits}, switching
