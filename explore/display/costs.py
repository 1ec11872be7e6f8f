"""Power and area by block, of one chip or of two."""

from collections.abc import Mapping, Sequence

import numpy as np

from behavioral.chip import Chip
from explore.design.figures import block_name
from explore.display.pieces import Group, Table, Text
from explore.display.quantities import describe, show
from explore.display.style import BLUE, ORANGE, Figure, new_figure, plain

# Block, then "power_w" or "area_m2".
Costs = Mapping[str, Mapping[str, float]]


def plot_costs(chips: Sequence[tuple[str, Costs]]) -> Figure:
    names: dict[str, str] = {}
    for name, cost in (each for _, costs in chips for each in costs.items()):
        names[name] = max(names.get(name, ""), block_name(name, cost), key=len)
    height = 1.2 + len(names) * (0.14 + 0.12 * len(chips))
    figure, panels = new_figure(1, 2, height=height, sharey=True)
    thickness = 0.8 / len(chips)
    quantities = {"power_w": "Simulated power (µW)", "area_m2": "Area (mm²)"}
    for axes, (key, label) in zip(panels, quantities.items(), strict=True):
        for index, (_, costs) in enumerate(chips):
            values = [1e6 * costs[name][key] if name in costs else 0 for name in names]
            rows = np.arange(len(names)) + thickness * (index + 0.5) - 0.4
            bars = axes.barh(rows, values, thickness, color=(BLUE, ORANGE)[index])
            axes.bar_label(bars, fmt="%.3f", padding=2, fontsize="small")
        axes.set_xlabel(label)
        axes.margins(x=0.2, y=0.02)
        axes.yaxis.grid(False)
    panels[0].set_yticks(range(len(names)), list(map(plain, names.values())))
    panels[0].invert_yaxis()
    if len(chips) > 1:
        labels = [plain(label, 40) for label, _ in chips]
        figure.legend(
            panels[0].containers, labels, loc="outside upper right", ncols=2, frameon=False
        )
    return figure


def chip(shown: Chip) -> Group:
    blocks = {name: vars(cost) for name, cost in shown.blocks.items()}
    return Group([cost(blocks), plot_costs([("", blocks)]), figures(shown.figures)])


def cost(blocks: Costs) -> Text:
    power_w, area_m2 = (sum(x[key] for x in blocks.values()) for key in ("power_w", "area_m2"))
    hungriest = max(blocks, key=lambda name: blocks[name]["power_w"])
    return Text(
        [
            f"Simulated, the chip takes {show('power_w', power_w)} and {show('area_m2', area_m2)}. "
            f"Its hungriest block: {block_name(hungriest, blocks[hungriest])}, with "
            f"{100 * blocks[hungriest]['power_w'] / power_w:.0f} % of the power."
        ]
    )


def figures(values: Mapping[str, float], title: str = "") -> Table:
    rows = [(describe(key), show(key, value)) for key, value in values.items()]
    return Table(("Figure", "Simulated"), rows, title)
