"""From the logic's Verilog to standard cells, with Yosys."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

from circuits.logic.gates.library import liberty
from circuits.logic.gates.netlist import Netlist
from circuits.logic.rtl.memories import Bank, CellMemory, Memory
from circuits.logic.rtl.parts import Block
from circuits.logic.rtl.top import TOP
from circuits.logic.rtl.verilog import read_blocks
from circuits.logic.yosys import run_yosys

_LATCH = "module latch (input open, input d, input nd, output q); endmodule"
# Registers of three bits or more that share an enable get a gated clock. The cells are chosen
# for their area, as the logic has time to spare.
_SCRIPT = """\
read_liberty -lib cells.lib
read_verilog -lib latch.v
read_verilog -sv -defer logic.v
read_verilog -sv -lib primitives.v
{memories}
hierarchy -top {top}
proc
opt -nosdff
wreduce
alumacc
opt -nosdff
techmap -map +/techmap.v -map adder.v
opt -nosdff
clockgate -min_net_size 3 -pos clock_gate enable:clock:gated -neg falling_gate enable:clock:gated
techmap -map falling.v
dfflibmap -liberty cells.lib
opt_merge
abc -liberty cells.lib -script +strash;dc2;dch;map,-a;mfs2;amap,-m;topo
opt_clean -purge
write_json out.json
"""
_RIPPLE = """\
(* techmap_celltype = "$lcu" *)
module _80_ripple (P, G, CI, CO);
  parameter WIDTH = 1;
  input [WIDTH-1:0] P, G;
  input CI;
  output [WIDTH-1:0] CO;
  wire [WIDTH:0] carries = {CO, CI};
  assign CO = G | P & carries[WIDTH-1:0];
endmodule
"""
_FALLING = """\
module falling_gate (input clock, input enable, output gated);
  wire inverted, passed;
  \\$_NOT_ before (.A(clock), .Y(inverted));
  clock_gate gate (.clock(inverted), .enable(enable), .gated(passed));
  \\$_NOT_ after (.A(passed), .Y(gated));
endmodule
"""


def synthesize(
    verilog: str, primitives: str, memories: Sequence[Memory], top: str = TOP
) -> Netlist:
    """`primitives` are the Verilog's modules that are not synthesised. A memory among them that is
    not an SRAM is built of cells. Each block is mapped by itself, so that it keeps its own cost."""
    built: dict[str, Block] = {}
    for memory in memories:
        if memory.kind != "sram":
            built |= {memory.name: CellMemory(memory), f"{memory.name}_bank": Bank(memory)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = {"logic.v": verilog.replace(primitives, "", 1), "primitives.v": primitives}
        files |= {
            "cells.lib": liberty(),
            "latch.v": _LATCH,
            "adder.v": _RIPPLE,
            "falling.v": _FALLING,
        }
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
        reading = read_blocks(built, folder).replace("read_rtlil", "read_rtlil -overwrite")
        run_yosys(_SCRIPT.format(memories=reading, top=top), folder)
        return Netlist.read(
            json.loads((folder / "out.json").read_text(encoding="utf-8"))["modules"], top
        )
