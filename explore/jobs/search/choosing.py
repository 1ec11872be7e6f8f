"""A search's trials, as the report's chooser shows them."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from circuits.files import read_text
from explore.design.figures import BLOCKS, SCORE_FIGURES, USE_FIGURES, block_name
from explore.design.limits import Limit
from explore.display.chooser import Chooser
from explore.display.pieces import Text, unbroken
from explore.display.quantities import describe, display_unit, show, show_limit, with_interval
from explore.display.style import BLACK, BLUE, GREY, ORANGE, SKY
from explore.jobs.search.insight import margin
from explore.support.output import plain

Row = Mapping[str, Any]
Lines = Iterator[tuple[str, str]]
_MOST_OTHERS = 300  # Beside the front: the latest trials.
_SCORES = ("accuracy", *USE_FIGURES, "qrs_sensitivity", "qrs_positive_predictivity")
_SCORES += ("ventricular_f1", "supraventricular_f1")
_MARKERS = {
    "Misses a limit": {"color": GREY, "symbol": "x", "size": 6},
    "Beaten or tied": {"color": SKY, "size": 7},
    "Met only some corners": {"color": SKY, "symbol": "circle-open", "size": 7},
    "Front": {"color": BLUE, "size": 11},
    "Recommended": {
        "color": ORANGE,
        "symbol": "star",
        "size": 17,
        "line": {"color": BLACK, "width": 1},
    },
}


def chooser(folder: Path, summary: Row, trials: pd.DataFrame) -> Chooser | Text:
    objectives, best = summary["objectives"], summary["recommended"]
    entries = {each["number"]: each for each in summary["front"]}
    if best:
        entries[best["number"]] = best | entries.get(best["number"], {}) | {"file": best["file"]}
    known = trials[trials[objectives[0]].notna()]
    if known.empty:
        return Text([f"Every trial stopped before it had a figure for {objectives[0]}."])
    is_filed = known["number"].isin(entries)
    known = pd.concat([known[is_filed], known[~is_filed].tail(_MOST_OTHERS)])
    measured = [x for x in known.select_dtypes("number") if "." not in x and known[x].notna().any()]
    figures = {}
    for key in dict.fromkeys([*objectives, *measured]):
        size, unit = display_unit(key, known[key].dropna().abs().min())
        figures[key] = {
            "label": describe(key).replace("Number", "Trial"),
            "size": size,
            "unit": unit,
        }
    pairs = [(objectives[0], key) for key in objectives[:0:-1]]
    if "circuit" in summary:
        pairs = list(combinations(objectives, 2))
    designs = []
    for row in plain(known.to_dict("records")):
        entry = entries.get(row["number"], {})
        design = {
            "number": row["number"],
            "group": _group(row, best),
            "values": {key: row[key] for key in figures},
            "intervals": {key: ends for key in objectives if (ends := _interval(row, key))},
            "sections": _sections(summary, row, entry),
        }
        path = folder / entry.get("file", "")
        if entry and path.is_file() and path.resolve().is_relative_to(folder.resolve()):
            design |= {"file": path.name, "toml": read_text(path)}
        designs.append(design)
    content = {"figures": figures, "plots": pairs or [("number", objectives[0])]}
    content |= {"filters": objectives, "groups": _MARKERS, "designs": designs}
    return Chooser(content | {"first": best["number"] if best else designs[0]["number"]})


def _group(row: Row, best: Row | None) -> str:
    if best and row["number"] == best["number"]:
        return "Recommended"
    if row["on_front"] or row["missed"]:
        return "Front" if row["on_front"] else "Misses a limit"
    met_corners = any(key.startswith("worst.") and row[key] is not None for key in row)
    return "Met only some corners" if met_corners and not row["feasible"] else "Beaten or tied"


def _interval(row: Row, key: str) -> tuple[float, float] | None:
    return None if row.get(f"low.{key}") is None else (row[f"low.{key}"], row[f"high.{key}"])


def _sections(summary: Row, row: Row, entry: Row) -> dict[str, list[tuple[str, str]]]:
    costs = [key for key in summary["objectives"] if key not in SCORE_FIGURES]
    held_out = entry.get("held_out", {})
    sections = {
        "Cost and scores, with 95 % intervals" if row.get("low.accuracy") else "Objectives": [
            *((describe(key), show(key, row[key])) for key in costs),
            *_scores(row, {key: _interval(row, key) for key in _SCORES}),
        ],
        "Scores on held-out patients": list(_scores(held_out, held_out.get("intervals", {}))),
        "Power and area by block": [
            (
                block_name(name, cost),
                f"{1e6 * cost['power_w']:.3f} µW, {1e6 * cost['area_m2']:.3f} mm²",
            )
            for name, cost in (entry.get("blocks") or _blocks(row)).items()
        ],
        "Limits, and the margin to each": list(_margins(summary["limits"], row)),
        "Sizes and choices": [
            (name, show(name, row[name]) + " (range's end)" * (name in entry.get("edges", ())))
            for name in (*summary["search"], *(key for key in row if key.startswith("fitted.")))
            if row[name] is not None
        ],
    }
    return {
        name: [
            (unbroken(label), unbroken(text).replace(" to ", "\u00a0to\u00a0"))
            for label, text in lines
        ]
        for name, lines in sections.items()
        if lines
    }


def _blocks(row: Row) -> dict[str, dict[str, float]]:
    blocks: dict[str, dict[str, float]] = {}
    for column, value in row.items():
        if column.startswith("block.") and value is not None:
            _, name, key = column.split(".")
            blocks.setdefault(name, {})[key] = value
    return {name: blocks[name] for name in BLOCKS if name in blocks}


def _scores(values: Row, intervals: Row) -> Lines:
    for key in _SCORES:
        if values.get(key) is not None:
            yield describe(key), with_interval(key, values[key], intervals.get(key))


def _margins(limits: Mapping[str, Row], row: Row) -> Lines:
    for key, limit in limits.items():
        value = row.get(key) if row.get(f"worst.{key}") is None else row[f"worst.{key}"]
        is_missed = key in (row["missed"] or "").split()
        if value is not None or is_missed:
            share = None if value is None else margin(key, Limit(**limit), value)
            room = "missed" if is_missed else "kept" if share is None else f"{100 * share:.0f} %"
            bound = show_limit(key, limit["min"], limit["max"])
            yield f"{describe(key)} {bound}", f"{show(key, value)}; {room}"
