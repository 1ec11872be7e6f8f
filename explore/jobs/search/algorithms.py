"""What each detector, classifier and notch buys for its power, from a search's summary."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from explore.display.pieces import Table, Text
from explore.display.quantities import describe, show
from explore.display.style import BLUE, GREY, ORANGE, Figure, new_figure
from explore.jobs.search.tables import score_name

Summary = Mapping[str, Any]
Row = Mapping[str, Any]

_NAMES = {
    "morphological": "Morphological detector",
    "pan-tompkins": "Pan-Tompkins detector",
    "wavelet": "Wavelet detector",
    "moving-average": "Moving-average detector",
    "fuzzy": "Fuzzy beat program",
    "adaptive-fuzzy": "Adaptive fuzzy classifier",
    "petri-net": "Fuzzy Petri net",
    0: "No notch",
    50: "50 Hz notch",
    60: "60 Hz notch",
}
_PLACES = {"chip": "On the chip", "host": "On the MSP430"}
# Small changes to the codes move the ventricular F1 by a point or two, and the QRS F1 far less.
_TELLING_GAIN = {"qrs_f1": 0.001, "mean_f1": 0.01, "ventricular_f1": 0.02}


def _rows(summary: Summary) -> Sequence[Row]:
    return [x for x in summary["recommended"].get("algorithms", ()) if x["accuracy"] is not None]


def _points(summary: Summary, row: Row) -> float:
    return 100 * (row["accuracy"] - summary["recommended"]["held_out"]["accuracy"])


def _cheapest(row: Row) -> Row:
    return min((row[place] for place in _PLACES if row[place]), key=lambda cost: cost["power_w"])


def _least_power_w(row: Row) -> float:
    return _cheapest(row)["power_w"]


def _marked(cost: Row | None) -> str:
    return " (estimate)" * bool(cost and cost.get("is_estimate"))


def verdict(summary: Summary) -> Text:
    others = [row for row in _rows(summary) if not row["recommended"]]
    if not others:
        return Text(["These results hold no comparison of algorithms. Run the search again."])
    power_w, score = summary["recommended"]["power_w"], score_name(summary).lower()
    telling = 100 * _TELLING_GAIN[summary["accuracy_measure"]]

    def described(row: Row) -> str:
        change_w = _least_power_w(row) - power_w
        cost = f"{show('power_w', abs(change_w))} {'more' if change_w >= 0 else 'less'}"
        cost += _marked(_cheapest(row))
        return f"{_NAMES[row['choice']]}, {_points(summary, row):+.2f} points for {cost}"

    best = max(others, key=lambda row: row["accuracy"])
    if _points(summary, best) > telling:
        sentences = [f"The change that adds most {score}: {described(best)}."]
    else:
        sentences = [
            f"No other algorithm adds more {score} than chance would ({telling:g} point). "
            f"The nearest: {described(best)}."
        ]
    if _least_power_w(cheapest := min(others, key=_least_power_w)) < power_w:
        sentences.append(f"The change that saves most power: {described(cheapest)}.")
    else:
        sentences.append("None saves power.")
    return Text([" ".join(sentences)])


def table(summary: Summary) -> Table | Text:
    if not (rows := _rows(summary)):
        return Text([])
    scores = ["qrs_f1", "ventricular_f1", "supraventricular_f1"]
    scores = scores * (summary["accuracy_measure"] != "qrs_f1")

    def cost(row: Row, place: str) -> str:
        if not row[place]:
            return "–"
        figures = ", ".join(show(key, row[place][key]) for key in ("power_w", "area_m2"))
        return figures + _marked(row[place]) + " ★" * (row["recommended"] == place)

    cells = [
        (
            _NAMES[row["choice"]],
            show("accuracy", row["accuracy"]),
            "" if row["recommended"] else f"{_points(summary, row):+.2f}",
            *(show(key, row[key]) for key in scores),
            *(cost(row, place) for place in _PLACES),
        )
        for row in rows
    ]
    header = ("With", score_name(summary), "Change (points)", *map(describe, scores))
    title = f"The whole design on {summary['data']['held_out']} (★ recommended)"
    return Table((*header, *_PLACES.values()), cells, title)


def plot(summary: Summary) -> Figure | Text:
    if not (rows := _rows(summary)):
        return Text([])
    best, places = summary["recommended"], range(len(rows))
    figure, (left, right) = new_figure(1, 2, width=10, height=1.3 + 0.3 * len(rows), sharey=True)
    points = [_points(summary, row) for row in rows]
    labels = ["" if x["recommended"] else f"{y:+.2f}" for x, y in zip(rows, points, strict=True)]
    left.bar_label(left.barh(places, points, 0.6, color=GREY), labels, padding=3)
    left.use_sticky_edges = False
    left.margins(x=0.2)
    left.axvline(0, color=GREY, linewidth=1)
    left.set_xlabel(f"Change in {score_name(summary).lower()}, held out (points)")
    names = (_NAMES[x["choice"]] + _marked(x["chip"]) + " ★" * bool(x["recommended"]) for x in rows)
    left.set_yticks(places, list(names))
    left.invert_yaxis()
    for (place, label), marker, colour in zip(_PLACES.items(), "os", (BLUE, ORANGE), strict=True):
        powers_uw = [1e6 * row[place]["power_w"] if row[place] else float("nan") for row in rows]
        right.plot(powers_uw, places, marker, color=colour, label=label)
    right.axvline(1e6 * best["power_w"], color=GREY, linewidth=1, label="Recommended (★)")
    right.set(xscale="log", xlabel="Simulated power of the whole design (µW)")
    right.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    right.xaxis.set_minor_formatter(NullFormatter())
    right.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure
