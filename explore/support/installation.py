"""Which software gives this machine's results."""

import hashlib
import os
from functools import cache
from importlib import resources
from pathlib import Path

from circuits.errors import SimulationError
from circuits.spice import ngspice_version
from circuits.spice.process import default_process


@cache
def installation() -> dict[str, str]:
    """What must be the same on every machine for their results to be alike."""
    source = hashlib.sha256()
    for package in ("circuits", "behavioral", "explore"):
        files = [
            f"{folder}/{name}"
            for folder, _, names in os.walk(str(resources.files(package)))
            for name in names
            if name.endswith((".py", ".spice", ".toml"))
        ]
        for path in map(Path, sorted(files)):
            source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    try:
        ngspice = ngspice_version()
    except SimulationError:
        ngspice = "none"
    return {
        "ngspice version": ngspice,
        "process model version": default_process().content_digest()[:12],
        "ecgsoc model version": source.hexdigest()[:12],
    }
