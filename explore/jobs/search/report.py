"""The report of a circuit file's search. That of the chip's is a notebook."""

from itertools import combinations

import pandas as pd

from explore.display.curves import panels
from explore.display.pieces import Table, Text
from explore.display.quantities import describe, show, show_limit
from explore.display.results import CAVEAT, Kind, Result, Section, Side, closing, design_side
from explore.display.style import Figure
from explore.display.trends import scaled
from explore.jobs.search import prose
from explore.jobs.search.choosing import chooser
from explore.jobs.search.importance import telling
from explore.jobs.search.plots import plot_importance, trial_groups

_MOST_ROWS = 200


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{key} {show(key, value)}" for key, value in values.items())


def _conclusion(result: Result) -> Text:
    summary, best, trials = result.summary, result.summary["recommended"], result.table("trials")
    where = (
        f"{len(summary['corners']) + 1} conditions" if summary["corners"] else "the typical corner"
    )
    lines = [
        f"Of {summary['trials']} trials of {summary['design']}, {summary['feasible_trials']} keep "
        f"the limits at {where}, and {len(summary['front'])} are on the front."
    ]
    if best:
        aims = {key: best["figures"][key] for key in summary["objectives"]}
        lines.append(
            f"Recommended: trial {best['number']}, with {_listed(best['parameters'])}. It gives "
            f"{_listed(aims)}. The search saw no mismatch, so sign off {best['file']} next."
        )
        lines.append(
            " ".join(
                [prose.dearest_limit(summary), *prose.edges(summary, can_widen=True).paragraphs]
            )
        )
    elif blocking := summary["in_the_way"]:
        nearest = _listed(blocking["values"])
        lines.append(f"Ease a limit or widen a range. At their nearest, these miss: {nearest}.")
    if len(failed := trials[trials["state"] == "FAIL"]):
        first = failed.iloc[0]
        lines.append(
            f"Trials that failed: {len(failed)}. Trial {first['number']}: {first['error']}"
        )
    return Text([*lines, *summary["notes"], CAVEAT])


def _front_plot(result: Result) -> Figure:
    """Each objective against each other, or a single one against the trial's number."""
    objectives, trials = result.summary["objectives"], result.table("trials")
    done: pd.DataFrame = trials[trials[objectives[0]].notna()]
    pairs = list(combinations(objectives, 2)) or [("number", objectives[0])]
    figure, grid = panels(len(pairs), 3, height=4.0)
    for axes, pair in zip(grid, pairs, strict=True):
        (x_size, x_label), (y_size, y_label) = (scaled(done, key) for key in pair)
        for group, style in trial_groups(done, result.summary["recommended"]):
            axes.scatter(group[pair[0]] / x_size, group[pair[1]] / y_size, **style)
        x_scale, y_scale = (
            "log" if 0 < 30 * done[k].min() < done[k].max() else "linear" for k in pair
        )
        axes.set(xlabel=x_label, ylabel=y_label, xscale=x_scale, yscale=y_scale)
    entries = grid[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=5, frameon=False)
    return figure


def _front(result: Result) -> Table | None:
    summary = result.summary
    keys = [*summary["objectives"], *summary["search"]]
    rows = [
        [str(x["number"]), *(show(key, (x["figures"] | x["parameters"])[key]) for key in keys)]
        for x in summary["front"][:_MOST_ROWS]
    ]
    return Table(("Trial", *map(describe, keys)), rows, "The front (simulated)") if rows else None


def _limits(result: Result) -> Table | None:
    limits, found = result.summary["limits"], result.summary["limit_findings"]
    rows = [
        (
            describe(key),
            show_limit(key, each["min"], each["max"]),
            show(key, found[key]["value"]),
            f"{found[key]['missed']} of {found[key]['measured']}",
        )
        for key, each in limits.items()
    ]
    header = ("Figure", "Limit", "Recommended, at its worst", "Trials that miss it")
    return Table(header, rows) if rows else None


def _importance(result: Result) -> Figure | None:
    return plot_importance(shares) if (shares := telling(result.summary["importance"])) else None


def _side(result: Result) -> Side:
    best = result.summary["recommended"]
    return design_side(result, best["figures"] if best else {}, "the typical corner")


REPORT = Kind(
    "Search of a circuit",
    [
        Section("conclusion", _conclusion),
        Section("front_plot", _front_plot, "## The front"),
        Section("chooser", lambda x: chooser(x.folder, x.summary, x.table("trials"))),
        Section("front", _front),
        Section("limits", _limits, "## Limits"),
        Section("importance_plot", _importance, "## What matters"),
        *closing(),
    ],
    _side,
)
