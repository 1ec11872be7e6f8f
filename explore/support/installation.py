"""Which software gives this machine's results."""

import hashlib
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
        root = Path(str(resources.files(package)))
        files = [path for path in root.rglob("*") if path.suffix in (".py", ".spice", ".toml")]
        for path in sorted(files, key=Path.as_posix):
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
