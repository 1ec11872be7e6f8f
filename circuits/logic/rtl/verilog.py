"""The logic as one file of Verilog."""

import inspect
import json
import tempfile
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from amaranth.back import rtlil

from circuits.logic.microcode.assembly import Line, Microprogram
from circuits.logic.microcode.isa import Mode
from circuits.logic.routines.schedule import microprogram
from circuits.logic.rtl.arithmetic import Arithmetic
from circuits.logic.rtl.memories import Memory
from circuits.logic.rtl.parts import Block
from circuits.logic.rtl.top import TOP, Logic, blocks, memories
from circuits.logic.rtl.writing import module_text
from circuits.logic.spec import LogicSpec
from circuits.logic.yosys import run_yosys

_HEADING = """\
// The logic of an ECG chip, written by ecgsoc from its description in Amaranth.
// The top module is `ecg_logic`. The last four modules stand for cells and memories of the process.
/* verilator lint_off DECLFILENAME */
`default_nettype none
"""
_CLOCK_GATE = """\
// Passes the clock's next high half if `enable` is high as it begins.
module clock_gate (input wire clock, input wire enable, output wire gated);
  reg is_open;
  always_latch if (!clock) is_open = enable;
  assign gated = clock & is_open;
endmodule
"""
_MEMORY = """\
// {words} words of {width} bits, in {kind}. `read_data` stays until the next read.
module {name} (
  input wire write_clock, input wire writes, input wire [{high}:0] write_address,
  input wire [{top}:0] write_data,
  input wire read_clock, input wire reads, input wire [{high}:0] read_address,
  output reg [{top}:0] read_data
);
  reg [{top}:0] words [0:{last}];
  always @(posedge write_clock) if (writes) words[write_address] <= write_data;
  always @(posedge read_clock) if (reads) read_data <= words[read_address];
endmodule
"""
_ROM = """\
// The microprogram, in a mask ROM. Each comment gives a word's instruction, and the routine and
// statement that it comes from. An operand in brackets is an address in the working memory.
module microcode (
  input wire read_clock, input wire reads, input wire [{high}:0] read_address,
  output reg [{top}:0] read_data
);
  reg [{top}:0] words [0:{last}];
  always @(posedge read_clock) if (reads) read_data <= words[read_address];
  initial begin
{contents}
  end
endmodule
"""


@lru_cache(maxsize=8)
def verilog(spec: LogicSpec) -> str:
    modules = {TOP: Logic(spec), **blocks(spec), "arithmetic": Arithmetic()}
    primitives = primitives_text(spec)
    texts = _converted(modules, primitives)
    return "\n".join([_HEADING, *texts, primitives, "`default_nettype wire\n"])


def primitives_text(spec: LogicSpec) -> str:
    """The modules that synthesis replaces."""
    stores = map(_memory_text, memories(spec))
    return "\n".join([_CLOCK_GATE, *stores, _rom_text(microprogram(spec.algorithm))])


def _converted(modules: Mapping[str, Block], primitives: str) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "primitives.v").write_text(primitives, encoding="utf-8")
        script = f"read_verilog -sv -lib primitives.v\n{read_blocks(modules, folder)}"
        run_yosys(
            script + "proc -norom\nopt -nosdff\nwreduce\nopt_clean\nwrite_json out.json", folder
        )
        netlist = json.loads((folder / "out.json").read_text(encoding="utf-8"))["modules"]
    return [module_text(x, netlist[x], inspect.getdoc(block) or "") for x, block in modules.items()]


def read_blocks(modules: Mapping[str, Block], folder: Path) -> str:
    """Writes each into the folder, and gives the lines by which Yosys reads them."""
    for name, block in modules.items():
        text = rtlil.convert(block, name=name, emit_src=False)
        (folder / f"{name}.il").write_text(text, encoding="utf-8")
    return "".join(f"read_rtlil {name}.il\n" for name in modules)


def _memory_text(memory: Memory) -> str:
    ends = {"high": memory.address_bits - 1, "top": memory.width - 1, "last": memory.words - 1}
    return _MEMORY.format(**memory._asdict(), **ends)


def _rom_text(program: Microprogram) -> str:
    rows, origin = [], None
    for address, (word, line) in enumerate(zip(program.words, program.lines, strict=True)):
        if line.origin != origin:
            origin = line.origin
            rows.append(f"    // {origin.routine}: {origin.statement}".rstrip(": "))
        value = f"{program.word_bits}'h{word:0{-(-program.word_bits // 4)}x}"
        rows.append(f"    words[{address}] = {value};  // {_listed(line)}")
    last = len(program.words) - 1
    return _ROM.format(
        high=last.bit_length() - 1, top=program.word_bits - 1, last=last, contents="\n".join(rows)
    )


def _listed(line: Line) -> str:
    if line.code is None:
        return f"weights {' '.join(map(str, line.base))}"
    field = line.offset + (line.base.address if line.base else 0)
    form = {Mode.DIRECT: "[{}]", Mode.INDEXED: "[{} + index]"}.get(line.mode, "{}")
    return f"{line.code.name.lower()} {form.format(field)}"
