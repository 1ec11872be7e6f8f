"""Holds the logic's cost model against synthesis, at designs that it was not fitted on.

usage: calibrate_logic.py [--fit]

With --fit, it first synthesises other designs and writes the model's coefficients anew. Do that
after any change to the RTL or the routines.
"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import tomli_w
from scipy.optimize import nnls

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))

from circuits.logic import calibration  # noqa: E402
from circuits.logic.gates.implementation import synthesized  # noqa: E402
from circuits.logic.gates.loading import load  # noqa: E402
from circuits.logic.model import terms_of  # noqa: E402
from explore import Design  # noqa: E402
from explore.chip.characterization import conditions_for  # noqa: E402
from explore.chip.logic import traffic  # noqa: E402
from explore.chip.synthesis import synthesise  # noqa: E402
from explore.jobs.check.logic import MAX_AREA_ERROR, MAX_POWER_ERROR  # noqa: E402
from random_logic import ideal_chip, random_design  # noqa: E402

KINDS = ("sram", "latches", "flip-flops")
FITTED, HELD_OUT = range(100, 118), range(200, 212)


def drawn(seed):
    """Every third has a working memory of cells, at a rate that keeps that of a likely size."""
    values = {
        "supply_v": (1.0, 3.3, 1.8, 1.0)[seed % 4],
        "fifo_memory": KINDS[seed // 2 % 3],
        "fifo_words": (16, 512, 32, 128, 64)[seed % 5],
        "policy": ("alerts", "features")[seed // 3 % 2],
    }
    if seed % 3 == 0:
        values |= {"memory": KINDS[1 + seed // 3 % 2], "sample_rate_hz": (128, 256)[seed // 6 % 2]}
    return random_design(seed, **values)


def made_of(design):
    return design, synthesise(design, ideal_chip(design), conditions_for(design))


def observations(design):
    """For each fitted quantity: its terms, and what synthesis gave."""
    _, made = made_of(design)
    gates, gate, algorithm = made.implementation.gates, made.cells.gate, made.spec.algorithm
    netlist = synthesized(made.spec)
    leakage_w = load(netlist, design.digital.supply_v, made.corners[0]).leakage_w.sum()
    leakage = leakage_w / gate.leakage_w / (1e12 * sum(netlist.areas_m2().values()))
    terms = terms_of(made.spec, made.work, traffic(design))
    gated = made.spec.gates_sequencer
    terms["sequencer"] = calibration.sequencer_terms(algorithm.bits, algorithm.rate_hz, gated)
    rows = {}
    for name, (of_area, of_switching) in terms.items():
        part = name.partition(" ")[0]
        area_um2 = 1e12 * gates.areas_m2[part]
        switching_w = gates.powers_w[part] - area_um2 * leakage * gate.leakage_w
        rows["area", name] = of_area, area_um2
        rows["switching", name] = of_switching, switching_w / gate.energy_j
    singles = {"leakage": leakage, "period": made.implementation.timings[0].period_s / gate.delay_s}
    if made.work.spectrum_hz[0] > 1000 / 30:
        singles["spectrum_events"] = made.work.spectrum_hz * design.classifier.epoch_s
    return rows, singles


def fit(pool):
    by_quantity, by_name = defaultdict(list), defaultdict(list)
    for rows, singles in pool.map(observations, map(drawn, FITTED)):
        for found, kept in ((rows, by_quantity), (singles, by_name)):
            for key, value in found.items():
                kept[key].append(value)
    table = {name: rounded(np.median(values, axis=0)) for name, values in by_name.items()}
    for (quantity, name), rows in sorted(by_quantity.items()):
        # Each design's error counts as a share of its own figure.
        shares = np.array([[x / value for x in terms.values()] for terms, value in rows])
        weights = rounded(nnls(shares, np.ones(len(rows)))[0])
        table.setdefault(quantity, {})[name] = dict(zip(rows[0][0], weights, strict=True))
        worst = np.abs(shares @ weights - 1).max()
        print(f"{quantity} of {name}: {len(rows)} designs, within {100 * worst:.0f} %")
    heading = "# Written by tests/benchmarks/calibrate_logic.py. calibration.py gives the units.\n"
    Path(calibration.__file__).with_name(calibration.FILE).write_text(
        heading + tomli_w.dumps(table)
    )


def rounded(values):
    return np.vectorize(lambda x: float(f"{x:.4g}"))(values).tolist()


def errors(design):
    _, made = made_of(design)
    sides = [sum(x.values(), type(x["engine"])(0, 0)) for x in (made.modelled, made.synthesised)]
    area, power = (getattr(sides[0], x) / getattr(sides[1], x) - 1 for x in ("area_m2", "power_w"))
    print(
        f"| {design.name} | {design.adc.sample_rate_hz} | {design.digital.supply_v:g} | "
        f"{design.digital.memory} | {1e6 * sides[1].area_m2:.3f} | {100 * area:+.1f} | "
        f"{1e6 * sides[1].power_w:.3f} | {100 * power:+.1f} | {made.implementation.mismatches} |",
        flush=True,
    )
    return abs(area), abs(power), made.implementation.mismatches


if __name__ == "__main__":
    if "--fit" in sys.argv:
        with ProcessPoolExecutor() as pool:
            fit(pool)
        calibration.coefficients.cache_clear()
    named = map(Design.load, ("shipped", "low-power", "heart-rate", "diagnostic"))
    designs = [*named, *(drawn(seed).replace(name=f"seed {seed}") for seed in HELD_OUT)]
    print("| Design | S/s | V | Memory | mm² | Error, % | µW | Error, % | Wrong words |")
    with ProcessPoolExecutor() as pool:
        area, power, wrong = np.max(list(pool.map(errors, designs)), axis=0)
    print(f"Worst: {100 * area:.1f} % in area and {100 * power:.1f} % in power.")
    sys.exit(bool(area > MAX_AREA_ERROR or power > MAX_POWER_ERROR or wrong))
