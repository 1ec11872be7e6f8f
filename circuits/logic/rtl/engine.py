# amaranth: UnusedElaboratable=no
"""The engine: it fetches the microprogram, addresses the working memory, and sleeps."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from circuits.logic.microcode.assembly import Microprogram
from circuits.logic.microcode.isa import (
    CODE_BITS,
    LAST_WEIGHT,
    QUESTION_BITS,
    WEIGHT_BITS,
    WEIGHTS_A_WORD,
    WORD_BITS,
    Flow,
    Mode,
    Op,
)
from circuits.logic.rtl.arithmetic import KEEP, Arithmetic
from circuits.logic.rtl.parts import (
    Block,
    chosen,
    clocked,
    extended,
    named,
    single,
    synchronized,
    unreset,
)

_STAGES = 2
_BUSY_BITS = 4  # Of the counter. The rest are clocked only for a jump or a carry.


class Engine(Block):
    """Runs one instruction a cycle while `streaming`, and starts afresh each time that it begins.

    Both memories answer a cycle after they are asked, and keep their answer. So an instruction
    is decoded and its operand read in one cycle, and it is worked out in the next. A 32-bit
    operand takes two reads. When `arrival` changes, one cycle is taken to store the `code`.
    `wake` asks for the clock, which may stop while it is low.

    The control unit is clocked once for each cycle with `strobe`. A sample is offered until
    `is_taken`. The analog fuzzy chip is asked by a change of `asked`, and changes `answered`.
    """

    def __init__(self, program: Microprogram, asks: bool) -> None:
        self._program, self._asks = program, asks
        rom_bits, ram_bits = ((x - 1).bit_length() for x in (len(program.words), program.ram_words))
        inputs = single("clock", "reset", "streaming", "arrival", "is_taken") | {"code": 16}
        inputs |= {"instruction": program.word_bits, "read_data": 16}
        outputs = {"wake": 1, "strobe": 1, "word": 16, "is_sample": 1}
        outputs |= {"fetch": 1, "rom_address": rom_bits}
        outputs |= {"reads": 2, "writes": 2, "ram_address": ram_bits, "write_data": 16}
        if asks:
            inputs |= {"answered": 1, "answer": 2}
            outputs |= {"asked": 1, "question": QUESTION_BITS}
        super().__init__(inputs, outputs)

    def elaborate(self, platform: Any) -> Module:
        m, bits = Module(), self._program.field_bits
        clocked(m, "sync", self.clock, self.reset)
        unit = Arithmetic()
        m.submodules.unit = unit.instance("arithmetic")
        counter, index = unreset(len(self.rom_address), "counter"), unreset(bits, "index")
        is_upper_half, slot = unreset(1, "is_upper_half"), unreset(2, "slot")

        # Decoding. While `slot` is not 0, the word holds weights and is no instruction.
        field = named(m, "field", self.instruction[:bits])
        code = named(m, "operation", self.instruction[bits : bits + CODE_BITS])
        mode = named(m, "mode", self.instruction[bits + CODE_BITS :])
        has_weights = named(m, "has_weights", slot.any())
        is_flow = named(m, "is_flow", ~has_weights & (mode == Mode.FLOW))
        is_immediate = named(m, "is_immediate", ~has_weights & (mode == Mode.IMMEDIATE))
        is_variable = named(m, "is_variable", ~has_weights & mode.xor())
        is_store = named(m, "is_store", is_variable & (code == Op.STORE))
        flow = {
            x: named(m, f"is_{x.name.lower()}", is_flow & (code == x))
            for x in Flow
            if x > Flow.JUMP
        }
        weights = self.instruction[: WEIGHTS_A_WORD * WEIGHT_BITS]
        weight = named(
            m,
            "weight",
            chosen(
                WEIGHT_BITS,
                *(
                    (slot == n + 1, weights.word_select(n, WEIGHT_BITS))
                    for n in range(WEIGHTS_A_WORD)
                ),
            ),
        )
        weighs = named(m, "weighs", has_weights & (weight.as_signed() != LAST_WEIGHT))

        is_arriving, is_called = self._called_by(m, "arrival", self.arrival, Const(1))
        runs = named(m, "runs", self.streaming & ~unit.busy & ~is_arriving)
        arrived = unreset(self._program.codes.ring.bit_length() - 1, "arrived")
        with m.If(is_arriving | ~self.streaming):
            m.d.sync += arrived.eq(Mux(self.streaming, arrived + 1, 0))
        is_waiting = flow[Flow.WAIT] & (unit.result[: len(arrived)] == arrived)
        is_answered = Const(0)
        if self._asks:
            is_answered, is_called_too = self._ask(m, runs & flow[Flow.ASK], unit.result)
            is_called |= is_called_too
            is_waiting |= flow[Flow.ASK] & ~is_answered
        is_waiting = named(m, "is_waiting", is_waiting)
        is_asleep = Signal(init=1)
        m.d.sync += is_asleep.eq(~self.streaming | runs & is_waiting)
        m.d.comb += self.wake.eq(~is_asleep | is_called)

        # Addressing.
        is_byte, is_wide, within = self._kind_at(m, field, is_variable)
        moves = has_weights | is_variable & mode[1] | flow[Flow.EXECUTE] | flow[Flow.RETURN]
        present = named(m, "present_index", Mux(unit.op == Op.INDEX, unit.operand[:bits], index))
        is_half = is_variable & ~is_byte & ~is_wide
        scales = (~is_half & ~is_wide, is_half, is_wide)
        offset = chosen(bits, *((moves & x, present.shift_left(n)) for n, x in enumerate(scales)))
        moved = (Mux(has_weights, 1, field) + named(m, "offset", offset))[:bits]
        address = named(m, "address", moved & within | field & ~within)

        # The working memory.
        is_lower_half = named(m, "is_lower_half", is_wide & ~is_upper_half)
        by_byte = named(m, "by_byte", is_byte | has_weights)
        lanes = named(m, "lanes", Mux(by_byte, Cat(~address[0], address[0]), 3))
        stores_code = named(m, "stores_code", is_arriving & self.streaming)
        code_address = Cat(arrived[:-1], Const(self._program.codes.start >> len(arrived), bits))
        # Between stores the data rests at 0.
        stores = named(m, "stores", runs & is_store)
        data = chosen(
            16,
            (stores_code, self.code),
            (stores & is_upper_half, unit.result[16:]),
            (stores & ~is_upper_half & ~(is_byte & address[0]), unit.result),
            (stores & is_byte & address[0], unit.result.shift_left(8)),
        )
        m.d.comb += [
            self.reads.eq(Mux(runs & (is_variable & ~is_store | weighs), lanes, 0)),
            self.writes.eq(Mux(stores_code, 3, Mux(stores, lanes, 0))),
            self.ram_address.eq(Mux(stores_code, code_address, address[1:] | is_upper_half)),
            self.write_data.eq(data),
        ]

        # Issue to the arithmetic. `lower` is an immediate, a weight, or half of a wide operand.
        lower, source = unreset(16, "lower"), unreset(3, "source")
        loads_field = named(
            m, "loads_field", is_immediate | flow[Flow.DOT] | is_answered | ~self.streaming
        )
        calculates = is_variable & ~is_store | loads_field | weighs | flow[Flow.TO_INDEX]
        only_keeps = is_lower_half | flow[Flow.TO_INDEX]
        loads = ~self.streaming | flow[Flow.DOT] | is_answered
        m.d.comb += [
            unit.clock.eq(self.clock),
            unit.clears.eq(~self.streaming),
            unit.issue.eq(runs & calculates | ~self.streaming),
            unit.next_op.eq(Mux(loads, Op.LOAD, Mux(weighs, Op.ADD, Mux(only_keeps, KEEP, code)))),
            unit.weighs.eq(weighs & self.streaming),
            unit.places.eq(field),
            unit.weight.eq(lower),
            unit.operand.eq(self._operand(lower, source)),
        ]
        with m.If(unit.issue):
            origin = Mux(by_byte, Cat(address[0], 1), Mux(is_variable, Cat(is_wide, 0, 1), 0))
            m.d.sync += source.eq(Mux(self.streaming, origin, 0))
        with m.If(unit.issue & (loads_field | weighs | is_upper_half)):
            literal = (
                Mux(is_answered, self.answer, extended(field, 16))
                if self._asks
                else extended(field, 16)
            )
            m.d.sync += lower.eq(
                chosen(
                    16, (loads_field, literal), (weighs, weight), (is_upper_half, self.read_data)
                )
            )
        with m.If(unit.issue & ((unit.op == Op.INDEX) | weighs | flow[Flow.TO_INDEX])):
            m.d.sync += index.eq(
                Mux(flow[Flow.TO_INDEX], unit.result, Mux(weighs, address, present))
            )

        # The next word.
        is_negative = unit.result[-1]
        signs = Cat(is_negative, unit.is_zero, ~is_negative & ~unit.is_zero)
        jumps = (
            is_flow & ~code[3] & (code[:3] & signs).any() | flow[Flow.EXECUTE] | flow[Flow.RETURN]
        )
        has_more_weights = named(m, "has_more_weights", weighs & (slot != WEIGHTS_A_WORD))
        stays = (
            is_waiting | is_lower_half | has_more_weights | flow[Flow.SEND_SAMPLE] & ~self.is_taken
        )
        jumps = named(m, "jumps", jumps)
        following = Mux(jumps, address, counter + 1)
        m.d.comb += self.fetch.eq(runs & ~named(m, "stays", stays) | ~self.streaming)
        m.d.comb += self.rom_address.eq(Mux(self.streaming, following, 0))
        counts = named(m, "counts", self.fetch & ~flow[Flow.EXECUTE] | ~self.streaming)
        with m.If(counts):
            m.d.sync += counter[:_BUSY_BITS].eq(self.rom_address)
        with m.If(counts & (jumps | counter[:_BUSY_BITS].all()) | ~self.streaming):
            m.d.sync += counter[_BUSY_BITS:].eq(self.rom_address[_BUSY_BITS:])
        with m.If(runs & (is_wide | has_weights | flow[Flow.DOT]) | ~self.streaming):
            next_slot = Mux(has_more_weights, slot + 1, weighs | flow[Flow.DOT])
            m.d.sync += slot.eq(Mux(self.streaming, next_slot, 0))
            m.d.sync += is_upper_half.eq(self.streaming & is_lower_half)

        sends = named(m, "sends", flow[Flow.SEND] | flow[Flow.SEND_SAMPLE])
        m.d.comb += [
            self.strobe.eq(Mux(self.streaming, runs & sends, is_arriving)),
            self.is_sample.eq(~flow[Flow.SEND] | ~self.streaming),
            self.word.eq(unit.result & (sends & self.streaming).replicate(16)),
        ]
        return m

    def _called_by(self, m: Module, name: str, toggle: Value, heeds: Value) -> tuple[Value, Value]:
        """Whether a change of the toggle has come through, and whether one is on its way."""
        seen = Signal(name=f"{name}_seen")
        safe = synchronized(m, name, toggle, _STAGES, "sync")[-1]
        with m.If(heeds):
            m.d.sync += seen.eq(safe)
        return named(m, f"has_{name}", safe != seen), toggle != seen

    def _ask(self, m: Module, is_asking: Value, result: Value) -> tuple[Value, Value]:
        has_asked = Signal()
        question = unreset(QUESTION_BITS, "last_question")
        heeds = is_asking | ~self.streaming
        has_answer, is_called = self._called_by(m, "reply", self.answered, heeds)
        with m.If(is_asking & ~has_asked):
            m.d.sync += [question.eq(result), self.asked.eq(~self.asked)]
        with m.If(heeds):
            m.d.sync += has_asked.eq(self.streaming & ~has_answer)
        m.d.comb += self.question.eq(question)
        return named(m, "is_answered", has_answer & has_asked), is_called

    def _kind_at(self, m: Module, field: Value, is_variable: Value) -> tuple[Value, Value, Value]:
        """Whether the field points at bytes or at wide words, and the bits that an index moves."""
        regions = self._program.regions
        has_passed = [Const(1), *(field >= each.start for each in regions[1:]), Const(0)]
        is_in = [is_variable & a & ~b for a, b in zip(has_passed, has_passed[1:], strict=False)]

        def in_any(wanted: list[bool]) -> Value:
            return reduce(or_, (x for x, y in zip(is_in, wanted, strict=True) if y), Const(0))

        is_byte, is_wide = (in_any([x.size == size for x in regions]) for size in (1, 4))
        fixed = Cat(in_any([0 < x.ring <= 1 << bit for x in regions]) for bit in range(len(field)))
        return (
            named(m, "is_byte", is_byte),
            named(m, "is_wide", is_wide),
            named(m, "within", ~fixed),
        )

    def _operand(self, lower: Value, source: Value) -> Value:
        """`source` is 0 for an immediate, 2 or 3 for a byte's lane, 4 for a half and 5 for both."""
        is_byte, is_wide = source[1], source[2] & source[0]
        lane = Mux(source[0] & is_byte, self.read_data[8:], self.read_data[:8])
        read = Cat(lane, self.read_data[8:] & (~is_byte).replicate(8))
        low = Mux(is_byte | source[2] & ~source[0], read, lower)
        return Mux(is_wide, Cat(low, self.read_data), extended(low, WORD_BITS))
