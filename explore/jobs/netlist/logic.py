"""`netlist logic`: the design's logic as Verilog, with a bench that checks it."""

from pathlib import Path
from typing import Any

from circuits.files import write_atomically
from circuits.logic.routines.schedule import microprogram
from circuits.logic.rtl.handover import handover_files
from circuits.logic.rtl.top import TOP
from circuits.logic.spec import Vectors
from circuits.spice import Conditions
from explore.chip.characterization import build_chip
from explore.chip.logic import chip_spec, require_rtl, vectors
from explore.design.design import Design
from explore.recordings import example_recording

# Long enough for a dozen beats to be classed; Icarus takes a few seconds for each of these.
_BENCH_S = 12


def export_logic(design: Design, conditions: Conditions, folder: Path) -> dict[str, Any]:
    """Writes the files, and gives what the summary says of them."""
    require_rtl(design)
    chip, samples = build_chip(design, conditions), _BENCH_S * design.adc.sample_rate_hz
    spec, whole = (
        chip_spec(design, chip),
        vectors(design, chip, chip.process(example_recording()).codes),
    )
    files = handover_files(
        spec, Vectors(whole.arrivals[:samples], whole.answers, whole.words_to(samples))
    )
    for name, text in files.items():
        write_atomically(folder / name, text)
    program = microprogram(spec.algorithm)
    sizes = {
        "rom_words": len(program.words),
        "rom_word_bits": program.word_bits,
        "ram_bytes": 2 * program.ram_words,
        "fifo_words": spec.fifo_words,
    }
    return {"subcircuit": TOP, "sizes": sizes, "files": list(files), "plots": []}
