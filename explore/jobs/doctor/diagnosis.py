"""`doctor`: what is installed, what is missing, and how to get it."""

import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from circuits.errors import InputError, SimulationError
from circuits.logic.rtl import verilated
from circuits.logic.yosys import run_yosys
from circuits.spice import Analysis, Bench, Circuit, Conditions
from circuits.spice.cache import cache_folder
from circuits.spice.pdk import PROCESS_NAMES, find_pdk
from circuits.spice.process import default_process
from circuits.spice.worker import INSTALL_HINT, borrowed_worker, running_version
from explore.support.output import output_folder, write_summary

_PACKAGES = ("PySpice", "numba", "optuna", "wfdb", "sleepecg", "amaranth")


@dataclass(frozen=True)
class Finding:
    """One thing that `doctor` tried.

    Attributes:
        name: What it is.
        found: Whether it works.
        detail: What was found, or else how to get it.
        required: Whether ecgsoc needs it.

    Examples:
        >>> doctor()[0].name
        'Python'
    """

    name: str
    found: bool
    detail: str
    required: bool = True


def doctor(*, out: str | Path | None = None) -> list[Finding]:
    """Try each thing that ecgsoc needs. What is missing is reported, not raised.

    Args:
        out: A folder for `summary.json`. Default: write nothing.

    Raises:
        InputError: That folder cannot be written.

    Examples:
        >>> [each.name for each in doctor() if each.required and not each.found]
        []
    """
    probes: dict[str, Callable[[], str]] = {
        "Python": lambda: sys.version.split()[0],
        "Packages": lambda: ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES),
        "ngspice library": lambda: f"version {running_version()}",
        "Process models": lambda: default_process().name,
        "Simulation": _simulate_once,
        "Yosys": _yosys_version,
        "Cache": lambda: str(output_folder(cache_folder())),
    }
    findings = []
    for name, probe in probes.items():
        try:
            findings.append(Finding(name, True, probe()))
        except metadata.PackageNotFoundError as error:
            findings.append(Finding(name, False, f"{error}. Install ecgsoc again with pip."))
        except (InputError, SimulationError) as error:
            findings.append(Finding(name, False, str(error)))
    findings += map(_process_for_circuit_files, PROCESS_NAMES)
    program = shutil.which("ngspice")
    detail = program or f"Only exported benches need it. {INSTALL_HINT}"
    findings.append(Finding("ngspice program", bool(program), detail, required=False))
    findings += [_verilator(), _icarus()]
    downloaded = cache_folder() / "mitdb"
    detail = str(downloaded) if downloaded.is_dir() else "`--data mitdb` downloads it once."
    findings.append(Finding("MIT-BIH download", downloaded.is_dir(), detail, required=False))
    if out is not None:
        passed = all(each.found for each in findings if each.required)
        content = {"passed": passed, "findings": list(map(vars, findings))}
        write_summary(output_folder(out), "doctor", content)
    return findings


def _process_for_circuit_files(name: str) -> Finding:
    title = f"{name} for circuit files"
    try:
        pdk = find_pdk(name)
        pdk.prepare("")
    except InputError as error:
        return Finding(title, False, str(error), required=False)
    return Finding(title, True, str(pdk.library), required=False)


def _yosys_version() -> str:
    with tempfile.TemporaryDirectory() as folder:
        run_yosys("help", Path(folder))
    return f"version {metadata.version('pyosys')}"


def _verilator() -> Finding:
    try:
        return Finding(
            "Verilator", True, f"version {verilated.require_verilator()}", required=False
        )
    except SimulationError as error:
        return Finding("Verilator", False, f"Only `check logic` needs it. {error}", required=False)


def _icarus() -> Finding:
    program = shutil.which("iverilog")
    detail = program or f"Only the exported bench.v needs it. {verilated.INSTALL_HINT}"
    return Finding("Icarus Verilog", bool(program), detail, required=False)


def _simulate_once() -> str:
    """A transistor of the process beside an XSPICE block, past the cache."""
    conditions = Conditions()
    harness = "xd d d 0 0 nch\nibias 0 d 1u\nacopy d copy unity\n.model unity gain(gain=1)"
    bench = Bench("doctor", Circuit("", "", {}), harness, {"op": Analysis("op", {"v": "v(copy)"})})
    with borrowed_worker() as worker:
        volts = worker.run(bench.job(conditions), bench.time_limit_s)["op"]["v"][0]
    return f"a diode-connected NMOS takes {volts:.2f} V at 1 µA; XSPICE works"
