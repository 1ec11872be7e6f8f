"""`compare`: two designs, or two results, side by side."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from circuits.errors import InputError
from explore.design.design import Design, as_design
from explore.design.figures import SCORE_FIGURES, block_name
from explore.display.costs import plot_costs
from explore.display.designs import differences
from explore.display.pieces import Group, Table, Text
from explore.display.quantities import describe, show
from explore.display.results import CAVEAT, Kind, Section, Sectioned, Side
from explore.jobs.report.sides import Source, folder_side, is_folder, simulated_side

_HEADLINES = ("power_w", "area_m2", "noise_vrms", "qrs_f1", "ventricular_f1")
_MOST_HEADLINES = 4


@dataclass(frozen=True, eq=False)
class Comparison(Sectioned):
    """What `compare` found. `.show(name)` gives each of its `.pieces`.

    Examples:
        >>> compare("out/run", "out/run").pieces[0]
        'conclusion'
    """

    first: Side = field(repr=False)
    second: Side = field(repr=False)
    origins: tuple[list[str], list[str]] = field(repr=False)
    kind: Kind = field(repr=False)

    @property
    def names(self) -> tuple[str, str]:
        return self.first.name, self.second.name


def compare(
    first: Source, second: Source, *, data: str | Path | None = None, seed: int = 0
) -> Comparison:
    """Set two result folders or designs side by side.

    A folder is only read, and a search stands for its recommended design. A design is simulated
    at the typical corner.

    Args:
        first: A result folder, a `Design`, a design's name or a file.
        second: Another.
        data: Recordings, on whose held-out patients designs are scored. Default: synthetic ones.
        seed: Seeds the noise of the behavioural models.

    Raises:
        InputError: A folder is damaged or holds no design.
        SimulationError: ngspice is missing or gave no usable result.

    Examples:
        >>> compare("shipped", "low-power").names
        ('shipped', 'low-power')
    """
    if data is not None and is_folder(first) and is_folder(second):
        raise InputError("Result folders have their scores already. Give data only with designs.")
    # Before anything is simulated, so that a wrong name is refused at once.
    given = [each if is_folder(each) else as_design(each) for each in (first, second)]
    (one, one_origin), (other, other_origin) = (
        simulated_side(each, data, seed) if isinstance(each, Design) else folder_side(each)
        for each in given
    )
    if one.name == other.name:
        one, other = replace(one, name=f"{one.name} (1)"), replace(other, name=f"{other.name} (2)")
    return Comparison(one, other, (one_origin, other_origin), COMPARISON)


def _change(key: str, before: float | None, after: float | None) -> str:
    if before is None or after is None or not math.isfinite(before + after):
        return "–"
    if math.isclose(before, after, rel_tol=1e-9):
        return "same"
    if key in SCORE_FIGURES:
        text = f"{100 * (after - before):+.2f} points"
    elif key.endswith("_db"):
        text = f"{after - before:+.1f} dB"
    elif before * after < 0 or not before:
        text = "+" * (after > before) + show(key, after - before)
    else:
        text = f"{100 * (after / before - 1):+.1f} %"
    return text.replace("-", "−")


def _conclusion(both: Comparison) -> Text:
    first, second = both.first, both.second
    is_same_data = first.data == second.data
    before, after = ({**x.figures, **(x.scores if is_same_data else {})} for x in (first, second))
    shared = [key for key in before if None not in (before[key], after.get(key))]
    keys = [key for key in _HEADLINES if key in shared] or shared[:_MOST_HEADLINES]
    lines = [f"From {first.name} to {second.name}:" + " they share no figure." * (not keys)]
    lines += [
        f"{describe(key)} goes from {show(key, before[key])} to {show(key, after[key])} "
        f"({_change(key, before[key], after[key])})."
        if before[key] != after[key]
        else f"{describe(key)} stays at {show(key, before[key])}."
        for key in keys
    ]
    if first.design_table and second.design_table:
        count = len(differences(first.design_table, second.design_table))
        lines.append(f"Parameters that differ: {count}.")
        if first.blocks and second.blocks and first.blocks != second.blocks:
            lines[-1] += f" The block whose power changes most: {_most_changed(first, second)}."
    if first.condition != second.condition:
        lines.append(
            f"These are not alike: one is {first.condition}, the other {second.condition}."
        )
    if first.scores and second.scores and not is_same_data:
        lines.append("Their scores come from different recordings, and do not compare.")
    for side, other in ((first, second), (second, first)):
        lines += [x if x in other.notes else f"{side.name}: {x}" for x in side.notes]
    return Text([*dict.fromkeys(lines), CAVEAT])


def _most_changed(first: Side, second: Side) -> str:
    before, after = ({k: x["power_w"] for k, x in side.blocks.items()} for side in (first, second))
    name = max(before | after, key=lambda each: abs(after.get(each, 0) - before.get(each, 0)))
    old, new = (show("power_w", each.get(name, 0)) for each in (before, after))
    return f"{block_name(name, second.blocks.get(name, {}))}, from {old} to {new}"


def _parameters(both: Comparison) -> Table | Text:
    if not (both.first.design_table and both.second.design_table):
        return Text(["One of the results does not hold its design. Run its command again."])
    rows = differences(both.first.design_table, both.second.design_table)
    return Table(("Parameter", *both.names, "Meaning"), rows) if rows else Text(["None differ."])


def _blocks(both: Comparison) -> Group | None:
    first, second = both.first.blocks, both.second.blocks
    if not (first and second):
        return None
    tables = []
    for key in ("power_w", "area_m2"):
        before, after = ({block_name(k, x): x[key] for k, x in y.items()} for y in (first, second))
        before, after = (each | {"Total": sum(each.values())} for each in (before, after))
        names = sorted(before | after, key="Total".__eq__)
        rows = [_row(name, key, before.get(name), after.get(name)) for name in names]
        tables.append(Table(("Block", *both.names, "Change"), rows, describe(key)))
    return Group([plot_costs(list(zip(both.names, (first, second), strict=True))), *tables])


def _row(name: str, key: str, before: float | None, after: float | None) -> tuple[str, ...]:
    return name, show(key, before), show(key, after), _change(key, before, after)


def _rows(before: Mapping[str, float], after: Mapping[str, float]) -> list[tuple[str, ...]]:
    return [
        _row(describe(key), key, before.get(key), after.get(key)) for key in {**before, **after}
    ]


def _figures(both: Comparison) -> Table | None:
    rows = _rows(both.first.figures, both.second.figures)
    title = "Simulated: " + "; ".join(dict.fromkeys([both.first.condition, both.second.condition]))
    return Table(("Figure", *both.names, "Change"), rows, title) if rows else None


def _scores(both: Comparison) -> Any:
    first, second = both.first, both.second
    if not (rows := _rows(first.scores, second.scores)):
        return None
    if first.data == second.data:
        return Table(("Score", *both.names, "Change"), rows, f"On {first.data}")
    data = ("Recordings", first.data or "none", second.data or "none")
    return Table(("Score", *both.names), [data, *(row[:3] for row in rows)])


def _method(both: Comparison) -> Text:
    return Text([f"{x}: {' '.join(y)}" for x, y in zip(both.names, both.origins, strict=True)])


COMPARISON = Kind(
    "Two designs side by side",
    [
        Section("conclusion", _conclusion),
        Section("parameters", _parameters, "## Parameters that differ"),
        Section("blocks", _blocks, "## Power and area by block"),
        Section("scores", _scores, "## Scores"),
        Section("figures", _figures, "## Figures"),
        Section("method", _method, "## Provenance"),
    ],
)
