"""The Verilog, compiled by Verilator, from ADC codes to the SPI pins."""

from dataclasses import replace

import numpy as np
import pytest

from circuits.errors import SimulationError
from circuits.logic.microcode.emulator import emulate
from circuits.logic.routines.schedule import microprogram
from circuits.logic.rtl.verilated import compile_logic, require_verilator
from circuits.logic.rtl.verilog import verilog
from circuits.logic.words import BEAT_TAGS, PAYLOAD_BITS, Tag, differences
from circuits.logic.work import lag_share
from random_logic import hostile_case, random_design

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("seed", "controller"),
    [(3, "analog"), pytest.param(4, "digital", marks=pytest.mark.exhaustive)],
)
def test_a_random_design_on_hostile_codes(seed, controller):
    design = random_design(seed, controller=controller)
    spec, played = hostile_case(design, seed, calm_s=10, pieces=5)
    tags = set(played.words >> PAYLOAD_BITS)
    assert {Tag.SAMPLE, Tag.SECOND} <= tags and tags & set(BEAT_TAGS.values())
    compiled, algorithm = compile_logic(verilog(spec)), spec.algorithm
    words, cycles = compiled.run(played, algorithm.rate_hz)
    assert differences(words, played.words) == []

    # The cost model takes its cycles, and the check its lag, from the emulator.
    trace = emulate(microprogram(algorithm), played.arrivals, played.answers)
    _, booting = compiled.run(replace(played, arrivals=played.arrivals[:1]), algorithm.rate_hz)
    assert cycles - booting == pytest.approx(trace.cycles[1:].sum(), rel=0.002)
    mean = trace.cycles.mean() / 64
    for burst_cycles, keeps_up in ((4 * mean, True), (mean / 2, False)):
        lag = lag_share(algorithm, played.arrivals, 64 * algorithm.rate_hz * burst_cycles)
        words, _ = compiled.run(played, algorithm.rate_hz, burst_cycles)
        assert (lag < 1) == np.array_equal(words, played.words) == keeps_up


def test_missing_tools_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SimulationError, match="needs verilator and make and g\\+\\+.*apt-get"):
        require_verilator()
