"""Runs Yosys, in a process of its own because an error in it ends the process."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from circuits.errors import SimulationError

_RUN = "from pyosys import libyosys as y; y.run_pass('script script.ys', y.Design())"


def run_yosys(script: str, folder: Path) -> None:
    """File names in the script start at `folder`."""
    if find_spec("pyosys") is None:
        raise SimulationError("Yosys is missing. Install it with: pip install pyosys")
    (folder / "script.ys").write_text(script, encoding="utf-8")
    done = subprocess.run([sys.executable, "-c", _RUN], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        last = (done.stdout + done.stderr).strip().splitlines()[-1:]
        raise SimulationError(f"Yosys failed on the logic: {''.join(last)[:300]}")
