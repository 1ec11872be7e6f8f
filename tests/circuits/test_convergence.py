"""No figure from a transient depends on the steps that ngspice takes."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.exhaustive]

# In a process of its own, since measurements are memoised.
MEASURE = """
import json, sys
from dataclasses import replace
from circuits.spice import Bench
from circuits.spice.netlist import evaluate
from explore import measure

def finer(analysis):
    kind, *words = analysis.command.split()
    if kind != "tran" or "uic" in words:
        return analysis
    longest_s = evaluate(words[3 if len(words) > 3 else 0], {}) / 3
    return replace(analysis, command=f"tran {words[0]} {words[1]} 0 {longest_s}")

def job(bench, *arguments, usual=Bench.job, **more):
    if any(each.command.startswith("tran") for each in bench.analyses.values()):
        tighter = {"trtol": bench.options.get("trtol", 7) / 3}
        tighter |= {"xtrtol": 1, "reltol": bench.options.get("reltol", 1e-4) / 3}
        analyses = {name: finer(each) for name, each in bench.analyses.items()}
        bench = replace(bench, analyses=analyses, options={**bench.options, **tighter})
    return usual(bench, *arguments, **more)

if sys.argv[1] == "finer":
    Bench.job = job
print(json.dumps({name: dict(measure(name).figures) for name in sys.argv[2:]}))
"""
BLOCKS = ["amplifier", "adc", "comparator", "switch", "fuzzy", "oscillator"]
BLOCKS += ["gate", "flip_flop", "full_adder", "memory_bit", "logic_shifter", "io_shifter"]


def figures(steps, **variables):
    command = [sys.executable, "-c", MEASURE, steps, *BLOCKS]
    done = subprocess.run(command, capture_output=True, env=os.environ | variables, check=True)
    found = json.loads(done.stdout)
    return {f"{block} {key}": x for block, each in found.items() for key, x in each.items()}


def test_finer_steps_change_no_figure():
    assert figures("usual") == pytest.approx(figures("finer"), rel=0.01, abs=0)


def test_another_release_of_ngspice_agrees():
    library = os.environ.get("ECGSOC_OTHER_NGSPICE")
    if not library:
        pytest.skip("ECGSOC_OTHER_NGSPICE names no second libngspice")
    other = figures("usual", NGSPICE_LIBRARY_PATH=library)
    assert figures("usual") == pytest.approx(other, rel=0.01, abs=0)
