"""The named designs keep what was asked of them."""

import pytest

from explore import Design, characterize
from explore.chip.characterization import conditions_for
from explore.chip.conditions import corner_conditions, worst_conditions
from explore.design.limits import load_limits
from explore.jobs.search.fitting import SHIFT, THRESHOLD
from explore.jobs.search.screening import screen
from explore.jobs.search.study import load_study
from explore.recordings import load_cohort

pytestmark = pytest.mark.slow

LEAST_SCORE = {"paper": 0.997, "low-power": 0.998, "heart-rate": 0.995, "diagnostic": 0.998}


@pytest.fixture(scope="module")
def records(database):
    return load_cohort(database("mitdb")).recordings


@pytest.mark.parametrize(
    ("name", "found_by"),
    [(name, f"find-{name}") for name in ("paper", "low-power", "heart-rate")]
    + [("diagnostic", "diagnostic")],
)
def test_it_lies_in_its_studys_space(name, found_by):
    design, study = Design.load(name), load_study(found_by)
    point = {key: design.value(key) for key in study.space}
    own, usual = (
        each.programs.beat.inputs[1].terms[0].corners[-1] for each in (design, study.design)
    )
    fitted = {THRESHOLD: design.qrs.threshold, SHIFT: own - usual}
    assert study.design_at(point, 0, fitted).replace(name=name) == design
    for key, span in study.space.items():
        assert point[key] in span if study.is_choice(key) else span[0] <= point[key] <= span[1]


@pytest.mark.parametrize("name", LEAST_SCORE)
def test_the_default_study_starts_from_it_unchanged(name):
    design = Design.load(name)
    study = load_study(None, design)
    assert (
        study.design_at(study.starting_point(), 0).replace(name=name, limits=design.limits)
        == design
    )


@pytest.mark.parametrize("name", LEAST_SCORE)
def test_it_keeps_its_circuit_limits_and_only_the_papers_chip_misses_those_of_silicon(name):
    design = Design.load(name)
    figures, limits = (
        characterize(design).figures,
        load_limits(design.limits) | load_limits("silicon"),
    )
    missed = {x for x in limits.keys() & figures if limits[x].excess(figures[x]) > 0}
    papers = {"psrr_db", "lead_off_s", "cell_power_w"}
    assert missed == (papers if name == "paper" else set())


def test_low_power_keeps_its_power_and_its_nef_at_the_worst_flicker_noise():
    chip = characterize("low-power", flicker="worst")
    figures, on_the_engine = chip.figures, ("engine", "qrs", "status", "features", "hrv", "fuzzy")
    engine_w = sum(chip.blocks[name].power_w for name in on_the_engine)
    assert figures["power_w"] - engine_w < 0.4e-6 and engine_w < 0.42e-6
    assert characterize("low-power").figures["lna_nef"] < figures["lna_nef"] < 3.3


@pytest.mark.parametrize("name", LEAST_SCORE)
def test_it_finds_the_beats_of_all_48_records(name, records, gross_score):
    found = gross_score(characterize(name), records).qrs
    assert found.labelled == 91_285
    assert min(found.sensitivity, found.positive_predictivity) >= LEAST_SCORE[name]


def test_a_studys_worst_corners_stand_for_all_of_them():
    design = Design.load("paper")
    nominal = conditions_for(design)
    found = {at: screen(design, at, {})[0] for at in corner_conditions(nominal, quick=False)}
    for key, worst in (
        *((key, max) for key in ("amplifier_power_w", "amplifier_noise_vrms", "lna_nef")),
        *((key, min) for key in ("low_pass_hz", "cmrr_db", "input_impedance_ohm")),
    ):
        few = worst(found[at][key] for at in worst_conditions(nominal))
        assert few == pytest.approx(worst(each[key] for each in found.values()), rel=0.02)
