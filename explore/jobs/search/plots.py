"""The figures of a search's report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from explore.display.quantities import describe
from explore.display.style import BLACK, BLUE, GREY, ORANGE, RED, SKY, Figure, new_figure, plain
from explore.jobs.search.tables import score_name

_LOWEST_SHOWN_POINTS = 8
_SHOWN_PARAMETERS = 12


def trial_groups(
    done: pd.DataFrame, best: Mapping[str, Any] | None
) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """The trials by what became of them, each kind with its marker."""
    missing = done["missed"].notna() & (done["missed"] != "")
    groups: tuple[tuple[pd.DataFrame, dict[str, Any]], ...] = (
        (done[~done["feasible"] & ~missing], {"label": "Not fully checked", "c": GREY, "s": 12}),
        (done[missing], {"label": "Misses a limit", "c": GREY, "marker": "x", "s": 16}),
        (done[done["feasible"] & ~done["on_front"]], {"label": "Feasible", "c": SKY, "s": 20}),
        (done[done["on_front"]], {"label": "Front", "c": BLUE, "s": 42}),
        (
            done[done["number"] == (best["number"] if best else -1)],
            {"label": "Recommended", "c": ORANGE, "marker": "*", "s": 260, "edgecolors": BLACK},
        ),
    )
    return [(group, style) for group, style in groups if len(group)]


def plot_front(summary: Mapping[str, Any], trials: pd.DataFrame) -> Figure:
    """Accuracy and area against power."""
    figure, (left, right) = new_figure(1, 2, width=10, height=4.4)
    done, best = trials[trials["power_w"].notna()], summary["recommended"]
    for group, style in trial_groups(done, best):
        left.scatter(group["power_w"] * 1e6, group["accuracy"] * 100, **style)
        right.scatter(group["power_w"] * 1e6, group["area_m2"] * 1e6, **style)
    data = summary["data"]
    left.set_ylabel(plain(f"{score_name(summary)} on {data['tuning']} (%)"))
    right.set_ylabel("Area (mm²)")
    floor = 100 * done[done["on_front"]]["accuracy"].min() - _LOWEST_SHOWN_POINTS
    if hidden := int((100 * done["accuracy"] < floor).sum()):
        top = 100 * done["accuracy"].max()
        left.set_ylim(floor, top + 0.06 * (top - floor))
        left.set_title(f"Trials below this range: {hidden}", fontsize="small", loc="left")
    for axes in (left, right):
        axes.set(xscale="log", xlabel="Simulated power (µW)")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    if len(done) < len(trials):
        stopped = f"Trials stopped before their power was known: {len(trials) - len(done)}"
        right.set_title(stopped, fontsize="small", loc="left")
    figure.legend(
        *right.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    return figure


def plot_importance(importance: Mapping[str, Mapping[str, float]]) -> Figure:
    """The parameters that matter most to any objective, with their share in each."""
    table = pd.DataFrame(importance).fillna(0.0)
    table = table.loc[table.max(axis=1).nlargest(_SHOWN_PARAMETERS).index]
    table.loc["other or unexplained"] = 1 - table.sum()
    count = len(table.columns)
    figure, panels = new_figure(
        1, count, width=10, height=1.2 + 0.28 * len(table), sharey=True, sharex=True, squeeze=False
    )
    for axes, (key, shares) in zip(panels[0], table.items(), strict=True):
        axes.barh(table.index, 100 * shares, color=[BLUE] * (len(table) - 1) + [GREY])
        axes.set(title=describe(str(key)), xlabel="Share of variance (%)")
    panels[0][0].invert_yaxis()
    return figure


def plot_stages(stages: pd.DataFrame) -> Figure:
    rows = (
        ("skin_v", 1e3, "Skin\n(mV)"),
        ("lna_v", 1e3, "LNA\n(mV)"),
        ("pga_v", 1e3, "PGA, inverting\n(mV)"),
        ("buffer_v", 1, "Buffer\n(V)"),
        ("code", 1, "ADC\n(code)"),
        ("filtered_lsb", 1, "QRS filter\n(LSB)"),
    )
    drawn = [row for row in rows if stages[row[0]].notna().any()]
    figure, axes = new_figure(len(drawn), width=10, height=8.5, sharex=True)
    for each, (column, scale, label) in zip(axes, drawn, strict=True):
        each.plot(stages["time_s"], scale * stages[column], color=BLUE, linewidth=1)
        each.set_ylabel(label)
    last = axes[-1]
    if (thresholds := stages["threshold_lsb"]).notna().any():  # only the chip's own detector
        label = "Peak that is no beat" if "score" in stages else "Threshold for each candidate peak"
        last.plot(stages["time_s"], thresholds, "_", color=RED, markersize=9, label=label)
        figure.legend(loc="outside lower right", frameon=False)
    for _, beat in stages.dropna(subset="beat").iterrows():
        last.text(
            beat["time_s"], 1, beat["beat"], transform=last.get_xaxis_transform(), ha="center"
        )
    last.set_xlabel("Time (s)")
    figure.align_ylabels()
    return figure
