"""The files with which someone else can simulate and use the logic."""

import re
from importlib import resources

import numpy as np

from circuits.logic.rtl.verilog import verilog
from circuits.logic.spec import LogicSpec, Vectors
from circuits.logic.words import (
    MEANINGS,
    WRITABLE,
    Flag,
    Operation,
    Register,
    Tag,
    command,
    start_command,
)

_ONLY_IF_ANALOG = re.compile(r"^@if analog\n(.*?)^@end\n", re.M | re.S)


def handover_files(spec: LogicSpec, vectors: Vectors) -> dict[str, str]:
    """The text of each, by its name."""
    asks = spec.algorithm.asks_analog_chip
    files = {
        "logic.v": verilog(spec),
        "bench.v": _bench(spec, vectors),
        "registers.md": _register_map(spec),
    }
    files |= {"arrivals.hex": _hex(vectors.arrivals, 4), "words.hex": _hex(vectors.words, 4)}
    return files | ({"answers.hex": _hex(vectors.answers, 1)} if asks else {})


def _hex(values: np.ndarray, digits: int) -> str:
    return "".join(f"{value:0{digits}x}\n" for value in values.tolist())


def _bench(spec: LogicSpec, vectors: Vectors) -> str:
    algorithm = spec.algorithm
    values = {
        "bits": algorithm.bits,
        "rate": algorithm.rate_hz,
        "samples": len(vectors.arrivals),
        "words": len(vectors.words),
        "start": f"{start_command():04x}",
        "pop": f"{command(Operation.POP):04x}",
    }
    text = resources.files("circuits.logic.rtl").joinpath("bench.v").read_text(encoding="utf-8")
    text = _ONLY_IF_ANALOG.sub(lambda part: part[1] * algorithm.asks_analog_chip, text)
    return re.sub(r"@(\w+)@", lambda name: str(values[name[1]]), text)


def _register_map(spec: LogicSpec) -> str:
    def rows(kind: type[Tag | Flag | Operation]) -> list[str]:
        places = [(x.bit_length() - 1 if isinstance(x, Flag) else x.value, x) for x in kind]
        return [f"| {place} | `{x.name}` | {MEANINGS[kind][x]} |" for place, x in places]

    registers = []
    for each in Register:
        first, bits = WRITABLE.get(each, (spec.fifo_words * (each == Register.DEPTH), 16))
        access = "read, write" if each in WRITABLE else "read"
        meaning = MEANINGS[Register][each]
        registers.append(
            f"| {each.value} | `{each.name}` | {bits} | {access} | {first} | {meaning} |"
        )
    lines = [
        "# Register map",
        "",
        "SPI mode 0, in 16-bit words with the highest bit first. A command is 3 bits of operation,",
        "5 of address and 8 of data. Its answer comes out during the next command, and the status",
        "during the first. A command that cannot be carried out is answered with the status.",
        *_table("Operations", "Code | Operation | Answer", rows(Operation)),
        *_table(
            "Registers", "Address | Register | Bits | Access | After reset | Meaning", registers
        ),
        *_table("Status", "Bit | Flag | Set while", rows(Flag)),
        *_table("Words of the FIFO", "Top 3 bits | Word | Lower 13 bits", rows(Tag)),
    ]
    return "\n".join(lines) + "\n"


def _table(title: str, heading: str, rows: list[str]) -> list[str]:
    return ["", f"## {title}", "", f"| {heading} |", "|---" * (heading.count("|") + 1) + "|", *rows]
