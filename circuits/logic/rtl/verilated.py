"""Compiles the logic's Verilog with Verilator, and runs whole recordings through it."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import numpy as np
from filelock import FileLock

from circuits.errors import SimulationError
from circuits.logic.spec import Vectors
from circuits.spice.cache import cache_folder

NEEDED = ("verilator", "make", "g++")
INSTALL_HINT = "On Debian or Ubuntu: sudo apt-get install verilator iverilog g++ make"
UNLIMITED = 10_000_000
_OPTIONS = "--cc --exe -O3 --x-initial unique --x-assign unique --top-module ecg_logic -o bench"
# Verilator's own library takes longer to compile than the logic does, and is the same each time.
_LIBRARY = "verilated*.o"


def require_verilator() -> str:
    """Its version."""
    if missing := [name for name in NEEDED if not shutil.which(name)]:
        raise SimulationError(f"Running the RTL needs {' and '.join(missing)}. {INSTALL_HINT}")
    version = _run(["verilator", "--version"], Path.cwd()).split()[1]
    if int(version.partition(".")[0]) < 5:
        raise SimulationError(f"Verilator {version} is too old. Install version 5 or later.")
    return version


@dataclass(frozen=True)
class CompiledLogic:
    program: Path

    def run(
        self, vectors: Vectors, rate_hz: int, burst_cycles: float = UNLIMITED
    ) -> tuple[np.ndarray, int]:
        """The words on the SPI pins, and the cycles that the engine took.

        The burst clock has at most `burst_cycles`, on average, in each cycle of the ADC's.
        """
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            vectors.arrivals.astype("<u2").tofile(folder / "arrivals")
            vectors.answers.astype("u1").tofile(folder / "answers")
            arguments = ["arrivals", "answers", "words", str(rate_hz), str(burst_cycles)]
            cycles = int(_run([str(self.program), *arguments], folder))
            return np.fromfile(folder / "words", "<u2"), cycles


def compile_logic(verilog: str) -> CompiledLogic:
    """The program is kept in the cache."""
    bench = resources.files("circuits.logic.rtl").joinpath("bench.cpp").read_text(encoding="utf-8")
    tools = require_verilator() + _run(["g++", "--version"], Path.cwd()) + _OPTIONS
    kept = cache_folder() / "logic" / _digest(tools)
    program = kept / _digest(verilog + bench)
    try:
        kept.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{program}.lock"):
            if not program.exists():
                _build(verilog, bench, program)
    except OSError as error:
        raise SimulationError(
            f"The compiled logic cannot be kept in {kept}: {error.strerror}. "
            "Set ECGSOC_CACHE to a folder that can be written."
        ) from None
    return CompiledLogic(program)


def _build(verilog: str, bench: str, program: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, built = Path(name), Path(name) / "obj_dir"
        (folder / "logic.v").write_text(verilog, encoding="utf-8")
        analog = "#define ANALOG_FUZZY_CHIP\n" * ("fuzzy_question" in verilog)
        (folder / "bench.cpp").write_text(analog + bench, encoding="utf-8")
        _run(["verilator", *_OPTIONS.split(), "logic.v", "bench.cpp"], folder)
        ready = [shutil.copy(each, built) for each in program.parent.glob(_LIBRARY)]
        unchanged = [f"--old-file={Path(each).name}" for each in ready]
        _run(
            ["make", "-j2", "-f", "Vecg_logic.mk", "OPT_FAST=-O2", "OPT_GLOBAL=-O1", *unchanged],
            built,
        )
        for each in [] if ready else built.glob(_LIBRARY):
            _keep(each, program.parent / each.name)
        _keep(built / "bench", program)


def _keep(file: Path, place: Path) -> None:
    partial = place.with_name(f".{place.name}.{os.getpid()}")
    try:
        shutil.copy(file, partial)
        partial.replace(place)
    finally:
        with contextlib.suppress(FileNotFoundError):
            partial.unlink()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _run(command: list[str], folder: Path) -> str:
    # The flags of a `make` that runs ecgsoc are not for this one.
    environment = os.environ | {"MAKEFLAGS": ""}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        cause = next(
            (x for x in done.stderr.splitlines() if x.strip()), f"status {done.returncode}"
        )
        raise SimulationError(f"{Path(command[0]).name} failed on the logic: {cause[:300]}")
    return done.stdout
