"""The `ecgsoc` command: its subcommands, and what becomes of their errors."""

import atexit
import gc
import os
import sys
from importlib import metadata
from typing import Annotated

import typer

from circuits.errors import InputError, SimulationError
from explore.cli import circuit, monitor, papers, report, run, search, setup
from explore.cli.options import BAD_INPUT, SIMULATOR_FAILED
from explore.cli.terminal import complain

app = typer.Typer(
    help="From transistor sizes to the power, area and accuracy of a wearable ECG chip.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"ecgsoc {metadata.version('ecgsoc')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


for command in (
    search.explore,
    run.run,
    circuit.check,
    circuit.netlist,
    circuit.sweep,
    circuit.signoff,
    search.fit,
    papers.reproduce,
    monitor.monitor,
    monitor.acknowledge,
    report.report,
    setup.init,
    setup.doctor,
):
    app.command()(command)


def main() -> None:
    # Small matrices gain nothing from threads, which would only spin against the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collections while the libraries load, and as the process ends, would take a fifth of a short
    # command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="ecgsoc")
    except (InputError, SimulationError) as error:
        complain(str(error))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else SIMULATOR_FAILED)
    except OSError as error:
        remedy = "Check its path and the disk's space, and repeat the command."
        complain(f"{error.filename or 'a temporary file'}: {error.strerror}. {remedy}")
        sys.exit(BAD_INPUT)
