"""`make pictures`: runs the tutorial and how-tos, and redraws the manual from what they give.

A `text` block that follows an `sh` block is that command's output. A block that starts with
the comment `my-NAME` is a file of that name.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.patches import FancyBboxPatch

from explore import load_result, schematic

DOCS = Path(__file__).parents[2] / "docs"
PICTURES = DOCS / "pictures"
SHOWN_RUN = re.compile(r"```sh\n([^`]*)```\n\n```text\n([^`]*)```")
SHOWN_FILE = re.compile(r"```\w+\n([*#] (my-\S+)\n[^`]*)```")
SHEETS = {
    "lna": ("amplifier", "lna"),
    "lna-wide-range": ("amplifier", "lna", "low-power"),
    "comparator": ("adc", "adc_integrator"),
    "ramp": ("fuzzy", "fuzzy_ramp"),
    "oscillator": ("oscillator", "oscillator_core"),
    "memory-bit": ("memory_bit", "memory_bit"),
}
COPIES = {"sweep.png": "out/lna/figures.png", "surfaces.png": "out/fuzzy/surfaces.png"}
COLOURS = {"Analog": "#cfe3f7", "Logic": "#fde7c2", "Off the chip": "#e8e8e8"}
BLOCKS = {
    "Electrodes": (0, 2, "Off the chip"),
    "LNA": (1, 2, "Analog"),
    "PGA and\nbuffer": (2, 2, "Analog"),
    "SAR ADC": (3, 2, "Analog"),
    "QRS\ndetector": (4, 2, "Logic"),
    "Features,\nHRV": (4, 1, "Logic"),
    "Fuzzy\ncontroller": (3, 1, "Analog"),
    "Control unit,\nFIFO, SPI": (2, 1, "Logic"),
    "Oscillator": (1, 1, "Analog"),
    "Host": (2, 0, "Off the chip"),
    "Radio": (3, 0, "Off the chip"),
    "Remote\nunit": (4, 0, "Off the chip"),
}
WIRES = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (8, 7), (7, 9), (9, 10), (10, 11)]


def draw_chip():
    figure, axes = plt.subplots(figsize=(8.4, 3.9))
    chip = FancyBboxPatch((0.56, 0.6), 3.88, 1.9, "round,pad=0.02", fill=False, linestyle="--")
    axes.add_patch(chip)
    axes.text(0.6, 2.36, "The chip", style="italic")
    boxes = []
    for name, (x, y, kind) in BLOCKS.items():
        box = FancyBboxPatch((x - 0.33, y - 0.22), 0.66, 0.44, "round,pad=0.02", fc=COLOURS[kind])
        boxes.append((axes.add_patch(box), (x, y)))
        axes.text(x, y, name, ha="center", va="center")
    for first, second in WIRES:
        (tail, start), (head, stop) = boxes[first], boxes[second]
        arrow = {"arrowstyle": "-|>", "color": "black", "patchA": tail, "patchB": head}
        axes.annotate("", stop, start, arrowprops=arrow)
    key = [plt.Rectangle((0, 0), 1, 1, fc=colour, ec="black") for colour in COLOURS.values()]
    axes.legend(key, COLOURS, loc="lower left", frameon=False)
    axes.set(xlim=(-0.4, 4.5), ylim=(-0.3, 2.6))
    axes.axis("off")
    figure.savefig(PICTURES / "chip.png", dpi=110, bbox_inches="tight")


def output_of(commands, folder):
    commands = commands.replace(
        "make explore", "ecgsoc explore --design low-power --trials 30 --out out/synthetic"
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "110"}
    done = subprocess.run(
        ["sh", "-e", "-c", commands], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(commands + done.stdout + done.stderr)
    lines = [line.rstrip() for line in done.stdout.splitlines() if line.strip()]
    return "".join(f"{x if '   ' in x or '─' in x else textwrap.fill(x, 110)}\n" for x in lines)


def run_pages(folder):
    for page in (DOCS / "tutorial.md", *sorted((DOCS / "how-to").glob("*.md"))):
        for text, name in SHOWN_FILE.findall(page.read_text()):
            (folder / name).write_text(text)
        page.write_text(
            SHOWN_RUN.sub(
                lambda run: f"```sh\n{run[1]}```\n\n```text\n{output_of(run[1], folder)}```",
                page.read_text(),
            )
        )


if __name__ == "__main__":
    draw_chip()
    for name, (block, sheet, *design) in SHEETS.items():
        schematic(block, *design)[sheet].save(PICTURES / f"{name}.png")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "mitdb").symlink_to(Path(sys.argv[1]).resolve())
        run_pages(folder)
        for name, source in COPIES.items():
            shutil.copy(folder / source, PICTURES / name)
        search = load_result(folder / "out" / "synthetic")
        front = load_result(folder / "out" / "amp-search").show("front_plot")
        (PICTURES / "circuit-front.png").write_bytes(front._repr_png_())
        for name in ("front", "blocks", "stages"):
            (PICTURES / f"{name}.png").write_bytes(search.show(f"{name}_plot")._repr_png_())
