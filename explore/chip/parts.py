"""Every circuit that can be measured or exported by itself, and `measure`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

from behavioral.analog.adc import AdcModel, adc_figures
from circuits import adc, cells, fuzzy, supply
from circuits.amplifier.parts import MAIN_BIAS, amplifier_bench, part_measurement
from circuits.amplifier.sizing import amplifier_circuit
from circuits.errors import InputError
from circuits.fuzzy.parameters import NOMINAL_SUPPLY_V, drawn_circuits
from circuits.oscillator.clock import clock_bench, clock_figures
from circuits.part import Measurement, Part
from circuits.spice import Bench, Circuit, Conditions
from circuits.spice.conditions import Surroundings
from circuits.supply.measure import supply_circuit
from circuits.validation import suggest
from explore.chip.characterization import adc_load_f, measured_amplifier
from explore.chip.fuzzy_surface import fuzzy_bench, fuzzy_figures
from explore.chip.supplies import supplied
from explore.design.design import Design

# These have one supply each, which a sweep moves itself, whatever regulates it in the chip.
_FED_ALONE = ("adc", "oscillator")


def swept_supply_v(section: str, nominal: Conditions) -> float | None:
    """What `supply_v` stands for. The logic cells' supply is a parameter of the design."""
    return {
        "amplifier": nominal.io_v if nominal.from_cell else nominal.core_v,
        "adc": nominal.quiet_v,
        "fuzzy": NOMINAL_SUPPLY_V,
        "oscillator": nominal.core_v,
        "supply": nominal.io_v,
    }.get(section)


def swept_conditions(section: str, nominal: Conditions, at: Surroundings) -> Conditions:
    moved, supply_v = nominal.moved_to(at), swept_supply_v(section, nominal)
    if supply_v and section in _FED_ALONE:
        return moved.fed_with(supply_v * at.supply_scale)
    return moved


@dataclass(frozen=True)
class Block:
    """A `Part` that takes the whole design. `untrimmed_bench` needs no working circuit.

    `drawn` gives the circuits of its schematic, where they are not just its bench's.
    """

    section: str
    main_bias: str
    bench: Callable[[Design, Conditions], Bench]
    measure: Callable[[Design, Conditions], Measurement]
    untrimmed_bench: Callable[[Design, Conditions], Bench] | None = None
    drawn: Callable[[Design, Conditions], list[Circuit]] | None = None

    @classmethod
    def of(cls, part: Part) -> "Block":
        return cls(
            part.section,
            part.main_bias,
            lambda design, conditions: part.bench(getattr(design, part.section), conditions),
            lambda design, conditions: part.measure(getattr(design, part.section), conditions),
        )

    def circuits(self, design: Design, conditions: Conditions) -> list[Circuit]:
        """Sized, without a simulation."""
        if self.drawn:
            return self.drawn(design, conditions)
        return [self.bench(design, conditions).circuit]

    def drawn_with(self, *subcircuits: str) -> "Block":
        """The schematic also shows these, which the bench sets beside the block."""

        def drawn(design: Design, conditions: Conditions) -> list[Circuit]:
            (circuit,) = self.circuits(design, conditions)
            return [circuit, *(replace(circuit, top=name) for name in subcircuits)]

        return replace(self, drawn=drawn)


def _amplifier_circuits(name: str, design: Design, conditions: Conditions) -> list[Circuit]:
    top = "amplifier_bias" if name == "bias" else name
    return [amplifier_circuit(design.amplifier, conditions, top)]


def _amplifier_bench(design: Design, conditions: Conditions, trimmed: bool = True) -> Bench:
    conditions = supplied(design, conditions) if trimmed else conditions
    return amplifier_bench(design.amplifier, conditions, adc_load_f(design), trimmed)


def _amplifier_part(name: str, design: Design, conditions: Conditions) -> Measurement:
    return part_measurement(measured_amplifier(design, conditions), name)


def _whole_adc(design: Design, conditions: Conditions) -> Measurement:
    converter = adc_figures(AdcModel.from_measurement(adc.measure_adc(design.adc, conditions)))
    circuit = _PARTS["adc"].measure(design, conditions)
    return Measurement({**converter.figures, **circuit.figures}, converter.curves)


def _fuzzy_bench(design: Design, conditions: Conditions) -> Bench:
    return fuzzy_bench(design.fuzzy, design.programs.beat, conditions)


def _whole_fuzzy(design: Design, conditions: Conditions) -> Measurement:
    return fuzzy_figures(design.fuzzy, design.programs.beat, conditions, conditions.on_the_tester())


_PARTS = {
    part.name: Block.of(part) for part in (*adc.PARTS, *fuzzy.PARTS, *cells.PARTS, *supply.PARTS)
}
BLOCKS = {
    **{
        name: Block(
            "amplifier",
            bias,
            _amplifier_bench,
            partial(_amplifier_part, name),
            partial(_amplifier_bench, trimmed=False),
            partial(_amplifier_circuits, name),
        )
        for name, bias in MAIN_BIAS.items()
    },
    **_PARTS,
    "adc": Block("adc", _PARTS["adc"].main_bias, _PARTS["adc"].bench, _whole_adc),
    "fuzzy": Block(
        "fuzzy",
        "bias_a",
        _fuzzy_bench,
        _whole_fuzzy,
        drawn=lambda design, _: drawn_circuits(design.fuzzy),
    ),
    "oscillator": Block(
        "oscillator",
        "core_current_a",
        lambda design, at: clock_bench(design.oscillator, design.adc.clock_hz, at),
        lambda design, at: clock_figures(design.oscillator, design.adc.clock_hz, at),
    ),
    "supply": replace(_PARTS["supply"], drawn=lambda design, _: [supply_circuit(design.supply)]),
    "minimum": _PARTS["minimum"].drawn_with("fuzzy_minimum3"),
    "memory_bit": _PARTS["memory_bit"].drawn_with("memory_column"),
    "rom_bit": _PARTS["rom_bit"].drawn_with("rom_column"),
}


def find_block(name: str, others: Iterable[str] = ()) -> Block:
    """`others` are names that the caller knows too."""
    if name not in BLOCKS:
        raise InputError(f"There is no block called {name!r}. {suggest(name, [*BLOCKS, *others])}")
    return BLOCKS[name]
