"""The commands that simulate one design's circuits."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import explore as api
from explore.cli.options import (
    LIMIT_FAILED,
    SIMULATOR_FAILED,
    Block,
    Corner,
    Data,
    DesignName,
    Out,
    Scheduler,
    Seed,
    Workers,
)
from explore.cli.terminal import complain, progress_bars, say
from explore.display.pieces import Table
from explore.display.quantities import describe


def check(
    block: Annotated[str, typer.Argument(help="amplifier, adc, fuzzy, chain, startup or logic.")],
    program: Annotated[
        str | None, typer.Option(metavar="FILE", help="For fuzzy: beat, state or a file.")
    ] = None,
    data: Data = None,
    corner: Corner = "tt",
    design: DesignName = None,
    out: Out = Path("out/check"),
) -> None:
    """Set ngspice, or the logic's RTL, beside the behavioural model and the reference."""
    result = api.check(block, design, program=program, data=data, corner=corner, out=out)
    say(result._table(), f"Results: {out}")
    raise typer.Exit(0 if result.passed else LIMIT_FAILED)


def netlist(
    block: Block, corner: Corner = "tt", design: DesignName = None, out: Out = Path("out/netlist")
) -> None:
    """Export a sized circuit, and a bench that runs in plain ngspice. Or `logic`, as Verilog."""
    from explore.jobs.netlist.report import RUN_BENCH

    summary: Mapping[str, Any] = api.netlist(block, design, out=out, corner=corner)
    if block == "logic":
        say(f"Written: {', '.join(summary['files'])}", f"Run in {out}: {RUN_BENCH}")
        return
    kinds = ("transistors", "capacitors", "resistors")
    rows = [[block, *(str(summary[kind]) for kind in kinds)]]
    say(Table(("Block", *map(describe, kinds)), rows), f"Run: ngspice -b {out / 'bench.spice'}")


def sweep(
    block: Annotated[str, typer.Argument(help="amplifier, adc, fuzzy, a part, or a circuit file.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="START:STOP:COUNT[:log] or A,B,C. Repeatable."),
    ] = None,
    corner: Annotated[
        list[str] | None, typer.Option(help="tt, ss, ff, sf, fs or all. Repeatable.")
    ] = None,
    capacitor_corner: Annotated[
        list[str] | None, typer.Option(help="typical, low, high or all. Repeatable.")
    ] = None,
    monte_carlo: Annotated[int, typer.Option(metavar="N", help="Dies with mismatch.")] = 0,
    list_names: Annotated[bool, typer.Option("--list", help="Show what can be varied.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    design: DesignName = None,
    out: Out = Path("out/sweep"),
) -> None:
    """Sweep a block or a circuit file. With no --vary and no dies, a block's main bias is swept."""
    from explore.display.results import read_summary
    from explore.jobs.sweep import listing

    if list_names:
        say(*listing.variables_of(block, design))
        return
    with progress_bars() as progress:
        table = api.sweep(
            block,
            design,
            vary=listing.assignments(vary or []),
            corners=corner or "tt",
            capacitor_corners=capacitor_corner or "typical",
            monte_carlo=monte_carlo,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    failed = table[table["state"] != "ok"]
    notes = read_summary(out).get("notes", ())
    say(
        listing.overview(table),
        *notes,
        f"{len(table)} points, {len(failed)} failed: {out / 'sweep.csv'}",
    )
    if len(failed):
        complain(f"point {failed['number'].iloc[0]}: {failed['error'].iloc[0]}")
    raise typer.Exit(SIMULATOR_FAILED if len(failed) else 0)


def signoff(
    circuit: Annotated[
        str | None, typer.Argument(help="A circuit file. Default: the whole chip.")
    ] = None,
    limits: Annotated[
        str | None,
        typer.Option(help="A shipped set, such as monitor, or a file. Default: the design's."),
    ] = None,
    data: Data = None,
    quick: Annotated[bool, typer.Option("--quick", help="Five conditions and six dies.")] = False,
    dies: Annotated[
        int | None, typer.Option("--dies", "--monte-carlo", help="Default: 100.")
    ] = None,
    min_yield: Annotated[float, typer.Option(help="The share of dies that must pass.")] = 0.95,
    workers: Workers = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    design: DesignName = None,
    out: Out = Path("out/signoff"),
) -> None:
    """Make a datasheet over corners, supply, temperature and mismatch, against limits."""
    if circuit and design:
        raise api.InputError(f"Give {circuit} or --design, not both.")
    with progress_bars() as progress:
        result = api.signoff(
            circuit or design,
            limits=limits,
            data=data,
            quick=quick,
            dies=dies,
            min_yield=min_yield,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    say(result._table(), result._verdict(), f"Results: {out}")
    failure = SIMULATOR_FAILED if result.simulator_failures else LIMIT_FAILED
    raise typer.Exit(0 if result.passed else failure)
