"""The cost of the logic without synthesis: sums of a few terms, fitted to what synthesis gave."""

from dataclasses import replace

import numpy as np

from circuits.cells import CellLibrary
from circuits.logic.accounts import Gates, Traffic
from circuits.logic.calibration import Terms, coefficients, fitted
from circuits.logic.microcode.emulator import FETCHES, PRODUCTS, READS, STEPS, WRITES
from circuits.logic.spec import BANK_WORDS, LogicSpec
from circuits.logic.work import Work


def with_spectrum(work: Work, spec: LogicSpec) -> Work:
    """For work counted before the first spectrum, which is the same in every design."""
    chosen = spec.algorithm.classification
    if not chosen or not chosen.epoch_s:
        return work
    spectrum_hz = np.array(coefficients()["spectrum_events"]) / chosen.epoch_s
    return replace(work, rates_hz=work.rates_hz | {"hrv": work.rates_hz["hrv"] + spectrum_hz})


def terms_of(spec: LogicSpec, work: Work, traffic: Traffic) -> dict[str, tuple[Terms, Terms]]:
    """For each part: the terms of its area, and those of its switching in a second."""
    algorithm, program, events = spec.algorithm, work.program, work.total_hz
    pointer, stages = spec.fifo_words.bit_length(), spec.synchronizer_stages
    samples, words, chain = algorithm.rate_hz, traffic.spi_hz, pointer * stages
    engine_area = {"fixed": 1, "field_bits": program.field_bits, "asks": algorithm.asks_analog_chip}
    engine_work = {"fetches": events[FETCHES], "steps": events[STEPS], "products": events[PRODUCTS]}
    terms: dict[str, tuple[Terms, Terms]] = {
        "engine": (engine_area, engine_work),
        "control": (
            {"fixed": 1, "pointer": pointer, "reset_bits": spec.reset_samples.bit_length()},
            {"samples": samples, "cycles": work.cycles_hz, "words": traffic.stream_hz},
        ),
        "fifo": (
            {"pointer": pointer, "chain": chain},
            {"samples": samples * chain, "words": words * chain, "stored": traffic.stream_hz},
        ),
        "spi": ({"fixed": 1, "stages": stages}, {"words": words, "stages": words * stages}),
    }
    for part, kind, depth, reads_hz, writes_hz in (
        ("ram", spec.memory, program.ram_words, events[READS], events[WRITES]),
        ("queue", spec.fifo_memory, spec.fifo_words, traffic.stream_hz, traffic.stream_hz),
    ):
        if kind != "sram":
            banks = -(-depth // BANK_WORDS)
            switching = {"accesses": reads_hz + writes_hz, "banks": (reads_hz + writes_hz) * banks}
            terms[f"{part} of {kind}"] = {"fixed": 1, "banks": banks}, switching
    return terms


def modelled_gates(spec: LogicSpec, work: Work, traffic: Traffic, cells: CellLibrary) -> Gates:
    areas_m2, powers_w = {}, {}
    for name, (of_area, of_switching) in terms_of(spec, work, traffic).items():
        part, area_um2 = name.partition(" ")[0], fitted("area", name, of_area)
        areas_m2[part] = area_um2 * 1e-12
        powers_w[part] = fitted("switching", name, of_switching) * cells.gate.energy_j
        powers_w[part] += area_um2 * coefficients()["leakage"] * cells.gate.leakage_w
    return Gates(areas_m2, powers_w)


def engine_load(work: Work, cells: CellLibrary) -> float:
    """The share of the time that the engine works."""
    return work.cycles_hz * coefficients()["period"] * cells.gate.delay_s
