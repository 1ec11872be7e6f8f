"""ngspice beside model and reference, one module a block."""

from explore.jobs.check.checking import check_block, check_synthesis
from explore.jobs.check.result import CheckResult

__all__ = ["CheckResult", "check_block", "check_synthesis"]
