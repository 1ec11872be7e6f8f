"""A search's folder at format version 1 must always open. Never write that archive again."""

import json
import shutil
from pathlib import Path

import optuna
import pandas as pd
import pytest

from explore import Design, Exploration, InputError, explore, report
from explore.jobs.search.earlier import as_begun
from explore.jobs.search.exploration import examiner_for
from explore.jobs.search.identity import conflicts, identity_of, is_outdated
from explore.jobs.search.store import Store, stored_identity
from explore.jobs.search.study import SHIPPED, load_study
from explore.recordings import load_cohort
from explore.support.installation import installation

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "formats" / "search-1.zip", tmp_path)
    return tmp_path


def test_its_results_load_and_render(folder):
    found = Exploration.load(folder)
    assert sorted(found.front["number"]) == [0, 3, 4]
    assert found.recommended.adc.switching == "split"
    assert "Recommended: trial 3" in report(folder).read_text("utf-8")


def test_its_study_gives_back_every_trial(folder):
    path = folder / "study.sqlite"
    begun = optuna.load_study(study_name=None, storage=f"sqlite:///{path}").user_attrs["ecgsoc"]
    del begun["format_version"]
    trials = Store(path, load_study(folder / "study.toml"), begun).trials
    assert [each.feasible for each in trials] == [True, False, False, True, True]
    assert [each.point["adc.bits"] for each in trials] == [12, 9, 8, 12, 12]
    assert trials[1].missed == ["noise_vrms"]
    assert trials[3].figures["power_w"] == pytest.approx(1.62582301e-06)


def test_it_carries_on_with_todays_models_and_keeps_its_earlier_figures(folder):
    before, file = pd.read_csv(folder / "trials.csv"), (folder / "study.sqlite").read_bytes()
    options = {"out": folder, "workers": 1, "confirm": False}
    with pytest.raises(InputError, match=r"differs in seed \(was 0, now 1\)\."):
        explore(folder / "study.toml", trials=6, seed=1, **options)
    found = explore(folder / "study.toml", trials=6, **options)
    kept, searched = found.trials[:5], ["qrs.threshold", "adc.bits", "adc.switching"]
    pd.testing.assert_frame_equal(kept[searched], before[searched])
    assert list(kept["earlier.power_w"]) == pytest.approx(list(before["power_w"]), nan_ok=True)
    assert found.summary["reevaluated_trials"] == 5 and len(found.trials) == 6
    assert found.summary["sampler"] == "tpe-mutation" and not found.summary["in_use"]
    assert "5 stored trials were evaluated again" in (folder / "report.html").read_text("utf-8")

    again = explore(folder / "study.toml", trials=6, **options)
    pd.testing.assert_frame_equal(again.trials, found.trials)
    assert [each.read_bytes() for each in folder.glob("study-before-upgrade-*")] == [file]


@pytest.fixture
def begun(folder):
    return stored_identity(folder / "study.sqlite")


def test_it_keeps_the_defaults_that_it_began_with_but_not_what_its_file_names(tmp_path, begun):
    (tmp_path / "mine.toml").write_text("[search]\nadc.bits = [9, 11]")
    study = as_begun(load_study(tmp_path / "mine.toml"), begun, None)
    assert study.space == {x: tuple(y) for x, y in begun["search"].items()} | {"adc.bits": (9, 11)}
    assert (study.sampler, study.in_use) == ("tpe-mutation", False)
    (tmp_path / "mine.toml").write_text('sampler = "random"\naccuracy = "in_use"')
    study = as_begun(load_study(tmp_path / "mine.toml"), begun, None)
    assert (study.sampler, study.in_use) == ("random", True)


@pytest.mark.parametrize("asking", ['preset = ["monitor", "silicon"]', 'if_possible = "silicon"'])
def test_a_limit_that_its_set_has_gained_since_counts_only_if_its_file_names_it(
    tmp_path, begun, asking
):
    (path := tmp_path / "mine.toml").write_text(asking)
    today = load_study(path)
    earlier = {key: [x.min, x.max] for key, x in today.limits.items() if key != "nyquist_share"}
    study = as_begun(today, begun | {"limits": earlier}, None)
    assert list(study.limits) == list(earlier) != list(today.limits)
    assert set(study.if_possible) == set(today.if_possible) - {"nyquist_share"}
    path.write_text(f"{asking}\nlimits.nyquist_share = {{ max = 0.9 }}")
    study = as_begun(load_study(path), begun | {"limits": earlier}, None)
    assert study.limits["nyquist_share"].max == 0.9


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_study_that_has_been_defined_anew_stays_what_it_was(name, begun):
    def identity(stored, stored_name):
        study = load_study(name, Design.load("low-power"))
        return identity_now(as_begun(study, stored, stored_name))

    begun = begun | {"design": {"oscillator.bias": "regulated"}}
    renewed = identity(begun, name)
    assert conflicts(begun, renewed) == [] and renewed["design"] == begun["design"]
    assert identity(renewed, name) == renewed
    for other, its_name in ((begun, "another"), (begun | {"shipped study": "no"}, None)):
        assert conflicts(other, identity(other, its_name))


def identity_now(study):
    return json.loads(json.dumps(identity_of(examiner_for(study, load_cohort(), 0))))


@pytest.mark.parametrize("name", ["monitor", "silicon"])
def test_a_study_keeps_its_start_when_that_designs_name_has_gone_to_another(name):
    asked = Design.load("low-power") if name == "monitor" else None
    today = load_study(name, asked)
    former = today.design.with_values({"control.reset_samples": 48, "adc.sample_rate_hz": 256})
    former = former.replace(programs=Design().programs)
    assert former.programs != today.design.programs
    stored = identity_now(load_study(name, former))

    upgraded = as_begun(today, stored | {"ecgsoc model version": "older"}, None)
    assert upgraded.design == former
    renewed = identity_now(upgraded)
    assert not is_outdated(stored, renewed)
    assert as_begun(today, renewed, None).design == former
    # Within a release it is the user who asks for another design.
    assert conflicts(stored, identity_now(as_begun(today, stored, None)))


@pytest.mark.parametrize("name", ["diagnostic", "silicon"])
def test_a_shipped_study_whose_file_was_edited_keeps_the_programs_of_its_start(name):
    today = load_study(name)
    assert today.design.programs != Design().programs
    stored = identity_now(today) | {"shipped study": f"{name} edited"}
    assert not is_outdated(stored, identity_now(as_begun(today, stored, None)))


def test_an_upgrade_keeps_a_program_of_ones_own(begun):
    mine = Design().replace(programs=Design.load("low-power").programs)
    assert as_begun(load_study(None, mine), begun, None).design.programs == mine.programs


@pytest.mark.parametrize(
    ("change", "within_a_release", "after_an_upgrade"),
    [
        ({}, "carries on", "carries on"),
        ({"ngspice version": "46"}, "anew", "anew"),
        ({"data": {"tuning": {"100": "b"}}}, "refused", "anew"),
        ({"programs": "b"}, "refused", "anew"),
        ({"data": {"tuning": {"101": "a"}}}, "refused", "refused"),
        ({"seed": 1}, "refused", "refused"),
    ],
)
def test_what_becomes_of_a_study_when_something_differs(change, within_a_release, after_an_upgrade):
    begun = {"seed": 0, "programs": "a", "data": {"tuning": {"100": "a"}}, "ngspice version": "39"}
    today = installation()["ecgsoc model version"]
    asked = begun | change | {"ecgsoc model version": today}
    for release, expected in ((today, within_a_release), ("older", after_an_upgrade)):
        stored = begun | {"ecgsoc model version": release}
        fate = "anew" if is_outdated(stored, asked) else "carries on"
        assert ("refused" if conflicts(stored, asked) else fate) == expected
