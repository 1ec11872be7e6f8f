"""The engine's arithmetic: one adder, which shifts, products and quotients use step by step."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from circuits.logic.microcode.isa import MULTIPLIER_BITS, WEIGHT_BITS, WORD_BITS, Op
from circuits.logic.rtl.parts import (
    Block,
    bit_at,
    chosen,
    clocked,
    extended,
    named,
    single,
    unreset,
)

KEEP = Op.STORE  # As an operation, it leaves the result as it is.
_HALF = WORD_BITS // 2


class Arithmetic(Block):
    """`result` is the accumulator. No register holds it: it is the last operation, on the result
    `held` from the one before. So a store or a jump clocks nothing here.

    At an edge with `issue`, `next_op` begins; `operand` must then stay until the next issue.
    The result is not ready while `busy`. `weighs` makes an ADD take the operand's lowest byte
    times `weight`. `places` is a shift's length, and the start of a logarithm's count.
    """

    def __init__(self) -> None:
        inputs = single("clock", "issue", "weighs", "clears") | {"next_op": Op, "places": 5}
        inputs |= {"operand": WORD_BITS, "weight": WEIGHT_BITS}
        outputs = {"result": WORD_BITS, "is_zero": 1, "busy": 1, "op": Op}
        super().__init__(inputs, outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocked(m, "sync", self.clock)
        op, is_weighing = unreset(Op, "operation"), unreset(1, "is_weighing")
        held, serial = unreset(WORD_BITS, "held"), unreset(WORD_BITS, "serial")
        count, is_first, is_second = (
            unreset(6, "count"),
            unreset(1, "is_first"),
            unreset(1, "is_second"),
        )
        is_op = {each: named(m, f"is_{each.name.lower()}", op == each) for each in Op}
        is_serial = named(m, "is_serial", is_op[Op.MULTIPLY] | is_op[Op.DIVIDE])
        is_shift = named(m, "is_shift", is_op[Op.SHIFT_LEFT] | is_op[Op.SHIFT_RIGHT])
        is_starting = named(m, "is_starting", is_serial & is_first)
        is_stepping = named(m, "is_stepping", is_serial & ~is_first)
        is_counting = named(m, "is_counting", count.any())
        is_upper_held = named(m, "is_upper_held", held[_HALF:].any())

        # A logarithm shifts its number to between 16 and 31, and counts the places.
        is_large = named(m, "is_large", is_op[Op.LOG] & (is_upper_held | held[8:_HALF].any()))
        is_over = named(m, "is_over", is_op[Op.LOG] & ~is_large & held[5:8].any())
        is_small = is_op[Op.LOG] & ~is_large & ~held[4:8].any() & is_counting
        is_small = named(m, "is_small", is_small)
        is_scaling = named(m, "is_scaling", is_large | is_over | is_small)
        by_four = named(m, "by_four", is_shift & count[2:].any() | is_large)
        leftwards = named(m, "leftwards", is_op[Op.SHIFT_LEFT] | is_small | is_serial)
        rightwards = named(m, "rightwards", is_op[Op.SHIFT_RIGHT] | is_large | is_over)
        negates = named(m, "negates", is_op[Op.SUBTRACT_FROM] | is_op[Op.ABS] & held[-1])
        left = chosen(
            WORD_BITS,
            (~(leftwards | rightwards | negates), held),
            (negates, ~held),
            (leftwards & ~by_four, Cat(is_op[Op.DIVIDE] & serial[-1], held)),
            (leftwards & by_four, held.shift_left(4)),
            (rightwards & ~by_four, extended(held[1:], WORD_BITS)),
            (rightwards & by_four, extended(held[4:], WORD_BITS)),
        )
        left = named(m, "left", left)

        # A multiplier's first bit is its sign.
        compares = named(m, "compares", is_op[Op.MIN] | is_op[Op.MAX] | is_op[Op.DIVIDE])
        subtracts = is_op[Op.SUBTRACT] | compares | is_op[Op.MULTIPLY] & is_second
        subtracts = named(m, "subtracts", subtracts)
        right = Mux(is_weighing, self._product(m, is_weighing), self.operand)
        right = named(m, "right", right ^ subtracts.replicate(WORD_BITS))
        total = named(m, "total", (left + right + (subtracts | negates))[:WORD_BITS])
        is_less = total[-1]

        is_dividing = named(m, "is_dividing", is_op[Op.DIVIDE] & is_stepping & is_counting)
        is_multiplying = named(m, "is_multiplying", is_op[Op.MULTIPLY] & is_stepping)
        factor_bit = named(m, "factor_bit", bit_at(serial[: MULTIPLIER_BITS[-1]], count))
        adds = is_op[Op.ADD] | is_op[Op.SUBTRACT] | is_op[Op.SUBTRACT_FROM] | is_op[Op.ABS]
        adds |= is_multiplying & factor_bit | is_dividing & ~is_less
        keeps = is_op[KEEP] | is_op[Op.INDEX] | is_shift | is_scaling | is_multiplying & ~factor_bit
        keeps |= (is_op[Op.MIN] | is_dividing) & is_less | is_op[Op.MAX] & ~is_less
        takes = is_op[Op.LOAD] | is_op[Op.MIN] & ~is_less | is_op[Op.MAX] & is_less
        result = chosen(
            WORD_BITS,
            (named(m, "adds", adds), total),
            (named(m, "keeps", keeps), left),
            (named(m, "takes", takes), self.operand),
            (is_op[Op.AND], (held & self.operand)[:_HALF]),
            (is_op[Op.OR], (held | self.operand)[:_HALF]),
            (is_op[Op.DIVIDE] & is_stepping & ~is_counting, serial),
            (is_op[Op.LOG] & ~is_scaling, Cat(held[:4], count)),
        )
        is_upper = named(m, "is_upper", self.result[_HALF:].any())
        is_shifting = is_shift & (count != 1) & (count != 4)
        m.d.comb += [
            self.result.eq(result),
            self.is_zero.eq(~is_upper & ~self.result[:_HALF].any()),
            self.busy.eq(is_starting | is_stepping & is_counting | is_shifting | is_scaling),
            self.op.eq(op),
        ]

        holds = named(m, "holds", Mux(self.issue, self.next_op != Op.LOAD, self.busy))
        with m.If(holds):
            m.d.sync += held[:_HALF].eq(self.result[:_HALF])
        # The upper half is mostly 0, and is then not clocked. `clears` gives it a first value.
        with m.If(holds & (is_upper | is_upper_held) | self.clears):
            m.d.sync += held[_HALF:].eq(self.result[_HALF:])
        with m.If(self.issue):
            m.d.sync += [op.eq(self.next_op), is_weighing.eq(self.weighs)]
        with m.If(is_starting | is_dividing):
            m.d.sync += serial.eq(Mux(is_starting, held, Cat(~is_less, serial)))
        is_long = self.next_op.matches(
            Op.MULTIPLY, Op.DIVIDE, Op.SHIFT_LEFT, Op.SHIFT_RIGHT, Op.LOG
        )
        with m.If(Mux(self.issue, is_long, self.busy)):
            steps = Mux(is_op[Op.DIVIDE], WORD_BITS, _highest_factor_bit(held))
            change = Mux(is_large | is_over, Mux(by_four, 4, 1), Mux(by_four, 60, 63))
            m.d.sync += count.eq(
                Mux(self.issue, self.places, Mux(is_starting, steps, count + change))
            )
            m.d.sync += [is_first.eq(self.issue), is_second.eq(is_first)]
        return m

    def _product(self, m: Module, is_weighing: Signal) -> Value:
        """Its inputs rest at 0 between uses, so that it does not switch."""
        measure = named(m, "measure", self.operand[:8] & is_weighing.replicate(8))
        weight = named(m, "factor", self.weight & is_weighing.replicate(WEIGHT_BITS))
        return extended(named(m, "product", measure.as_signed() * weight.as_signed()), WORD_BITS)


def _highest_factor_bit(factor: Value) -> Value:
    highest: Value = Const(MULTIPLIER_BITS[-1] - 1, 5)
    for bits in MULTIPLIER_BITS[-2::-1]:
        signs = factor[bits - 1 : MULTIPLIER_BITS[-1]]
        highest = Mux(signs.all() | ~signs.any(), bits - 1, highest)
    return highest
