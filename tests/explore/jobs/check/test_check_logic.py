import json
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

from circuits.errors import InputError
from circuits.logic.rtl.verilog import verilog
from explore import Design, check, example_recording, netlist
from explore.jobs.check import logic

pytestmark = pytest.mark.slow


def test_low_power_passes_and_fails_with_one_constant_changed(tmp_path, monkeypatch):
    """The cost model was not fitted on this design."""
    whole = example_recording()
    minute = replace(whole, signal_v=whole.signal_v[: 60 * round(whole.sample_rate_hz)])
    monkeypatch.setattr("explore.jobs.check.checking.example_recording", lambda: minute)
    result = check("logic", "low-power", out=tmp_path / "right")
    summary = json.loads((tmp_path / "right" / "summary.json").read_text())
    assert summary["passed"] and summary["mismatches"] == 0
    assert (
        result["words"] > 60 * Design.load("low-power").adc.sample_rate_hz and result["beats"] > 60
    )
    assert result["area_error"] < 0.1 and result["power_error"] < 0.2
    assert result["counting_error"] < 0.15 and result["timing_margin"] > 1

    def with_another_threshold(spec):
        detector = spec.algorithm.detector
        changed = detector._replace(threshold=detector.threshold + 64)
        return verilog(replace(spec, algorithm=replace(spec.algorithm, detector=changed)))

    monkeypatch.setattr(logic, "verilog", with_another_threshold)
    assert not check("logic", "low-power", out=tmp_path / "wrong").passed
    summary = json.loads((tmp_path / "wrong" / "summary.json").read_text())
    assert [x for x, limit in summary["limits"].items() if not limit["passed"]] == ["mismatches"]
    assert len(pd.read_csv(tmp_path / "wrong" / "mismatches.csv")) == summary["mismatches"] > 0


def test_the_handover_passes_its_bench_and_the_lint_and_a_wrong_word_fails(tmp_path, monkeypatch):
    def shell(line):
        return subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)

    monkeypatch.setattr("explore.jobs.netlist.logic._BENCH_S", 3)
    netlist("logic", "heart-rate", out=tmp_path)
    assert shell("iverilog -g2012 bench.v logic.v && vvp a.out").stdout.split()[0] == "PASS"
    for files in ("logic.v", "--timing bench.v logic.v"):
        linted = shell(f"verilator --lint-only -Wall {files}")
        assert (linted.returncode, linted.stderr) == (0, "")
    assert "| 6 | `DEPTH` | 16 | read | 16 |" in (tmp_path / "registers.md").read_text()

    words = (tmp_path / "words.hex").read_text()
    (tmp_path / "words.hex").write_text(words.replace("\n2", "\n3", 1))
    failed = shell("vvp a.out")
    assert failed.returncode and "1 of them wrong" in failed.stdout and "PASS" not in failed.stdout


@pytest.mark.parametrize("job", [check, netlist])
def test_an_algorithm_without_rtl_is_refused_by_name(job, tmp_path):
    with pytest.raises(InputError, match="algorithms.detector = 'wavelet'.*estimates"):
        job("logic", Design().with_values({"detector": "wavelet"}), out=tmp_path)
