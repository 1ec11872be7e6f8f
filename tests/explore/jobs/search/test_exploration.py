import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explore import Exploration, InputError, characterize, explore, synthetic_recording
from explore.design.design import choices_of
from explore.jobs.search.examiner import Trial
from explore.jobs.search.front import best_product, on_front, recommended_number
from explore.jobs.search.study import load_study
from explore.jobs.search.trials import trial_table
from explore.recordings import load_cohort
from notebook_runs import execute_notebook

pytestmark = pytest.mark.slow

PLAIN = 'accuracy = "mean_f1"\n'
HOSTILE = "<img src=x onerror=alert(1)> $a$"


def test_a_search_from_transistors_to_report_and_on_after_an_interruption(
    tmp_path, small_study, gross_score
):
    search = {"amplifier.lna_current_a": [60e-9, 240e-9], "qrs.threshold": [0.2, 0.5]}
    study, out = small_study(HOSTILE, PLAIN, **search), tmp_path / "my results 100%?"

    def interrupt(task, done, total):
        if (task, done) == ("Trials", 1):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        explore(study, out=out, trials=4, workers=1, progress=interrupt)
    result = explore(study, out=out, trials=4, workers=2)
    trials = pd.read_csv(out / "trials.csv")
    assert list(trials.columns[:6]) == [
        "number",
        "state",
        "feasible",
        "power_w",
        "area_m2",
        "accuracy",
    ]
    assert list(trials["number"]) == [0, 1, 2, 3] and set(trials["state"]) == {"COMPLETE"}
    assert trials.sort_values("amplifier.lna_current_a")["power_w"].is_monotonic_increasing
    assert len(list((out / "pareto").glob("*.toml"))) == len(result.front) > 0

    # The design file alone gives the row's figures again.
    best, chip, cohort = (
        result.summary["recommended"],
        characterize(result.recommended),
        load_cohort(),
    )
    row = trials.loc[best["number"]]
    assert chip.power_w == pytest.approx(row["power_w"], rel=1e-6, abs=0)
    tuning = gross_score(chip, cohort.tuning)
    assert row["accuracy"] == pytest.approx((tuning.qrs.f1 + tuning.ventricular.f1) / 2)
    assert best["held_out"]["qrs_f1"] == gross_score(chip, cohort.held_out).qrs.f1
    assert best["controllers"].keys() == {"analog", "digital"}

    page = re.sub(r"(?s)<script.*?</script>", "", (out / "report.html").read_text())
    assert page.count('src="data:image/') >= 3 and 'class="chooser' in page
    assert not re.search(r"""(src|href)=["'](?!data:|#)|<script|<img src=x""", page)
    assert "&lt;img src=x" in page and "synthetic" in page and "8.5\u00a0µW" in page
    assert "result.show" not in page

    checks = best["confirmation"]["checks"]
    assert best["confirmation"]["passed"] and checks.keys() == {
        "amplifier",
        "adc",
        "fuzzy",
        "logic",
    }
    for figure in (each for check in checks.values() for each in check["figures"]):
        assert figure["confirmed"] == pytest.approx(figure["predicted"], rel=0.3, abs=0)
    assert "Predicted" in page and "ngspice confirms" in page

    stricter = small_study("stricter", PLAIN + "[limits]\nthd = { max = 0.005 }", **search)
    for other, message in (
        ({"seed": 1}, r"seed \(was 0, now 1\)"),
        ({"study": "monitor"}, "limits."),
        ({"study": stricter}, r"limits.thd \(was \[none, 0.01\], now \[none, 0.005\]\)"),
        ({"data": [synthetic_recording(each) for each in (1, 2)]}, "data.tuning"),
    ):
        with pytest.raises(InputError, match=f"differs in .*{message}"):
            explore(**{"study": study, "out": out, "trials": 5, **other})
    assert len(Exploration.load(out).trials) == 4


def test_the_report_notebook_runs_a_search_of_its_own(tmp_path, small_study, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = small_study(extra='accuracy = "qrs_f1"', **{"classifier.controller": "none"})
    notebook = execute_notebook("report", study=str(study), trials=1)
    assert "Recommended: trial 0" in str([cell.get("outputs") for cell in notebook.cells])


def test_recordings_without_labels_are_scored_as_agreement(tmp_path, small_study):
    for name, number in (("ann", 1), ("bob", 7)):
        wearer = synthetic_recording(number)
        volts = wearer.signal_v[: round(60 * wearer.sample_rate_hz)]
        table = pd.DataFrame({"time (s)": np.arange(len(volts)) / wearer.sample_rate_hz})
        table.assign(**{"ECG (V)": volts}).to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "cut.edf").write_bytes(b"0       ")
    study = small_study(**{"classifier.controller": "none"})
    result = explore(study, data=tmp_path, out=tmp_path / "out", trials=1, confirm=False)
    data = result.summary["data"]
    assert data["agreement"] and "cut.edf" in data["errors"][0]
    assert (data["records"]["tuning"], data["records"]["held_out"]) == (["ann"], ["bob"])
    assert result.trials["accuracy"][0] > 0.95 and result.trials["ventricular_f1"].isna().all()
    assert "agreement with an independent detector" in (result.folder / "report.html").read_text()


def test_failed_and_infeasible_trials_are_kept_apart(tmp_path, ecgsoc, small_study):
    # So slow a comparator never decides; with this seed, the second trial has a usable one.
    (tmp_path / "base.toml").write_text(
        "[adc]\ncomparator_capacitance_f = 2e-11\ncomparator_tail_length_m = 50e-6"
    )
    extra = 'design = "base.toml"\n[limits]\npower_w = { max = 1e-6 }'
    study = small_study(extra=extra, **{"adc.comparator_capacitance_f": [2e-14, 2e-11]})
    done = ecgsoc("explore", study, "--trials", 2, "--seed", 7, "--out", "out")
    assert done.returncode == 1 and "In the way: Power (power_w) must be ≤ 1 µW" in done.stdout
    failed, infeasible = pd.read_csv(tmp_path / "out" / "trials.csv").to_dict("records")
    assert failed["state"] == "FAIL" and "comparator" in failed["error"]
    assert np.isnan(failed["power_w"]) and not failed["feasible"]
    assert (infeasible["state"], infeasible["missed"]) == ("PRUNED", "power_w")
    assert "No design kept the limits" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[search]\nbitz = [8, 10]", "Did you mean adc.bits"),
        ("[search.adc]\nbits = [8, 14]", "adc.bits = 14 is out of range"),
        ("[search.adc]\nbits = [10, 8]", "no range"),
        ('accuracy = "f2"', "accuracy = 'f2'"),
        ('preset = "monitr"', "Did you mean monitor"),
        ("[limit]", "Did you mean limits"),
    ],
)
def test_a_bad_study_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=f"s.toml: .*{message}"):
        load_study(tmp_path / "s.toml")


def test_the_default_study_varies_every_block_and_may_choose_the_controller(tmp_path):
    sections = {name.partition(".")[0] for name in load_study().space}
    assert sections == {
        *("amplifier", "adc", "digital", "qrs", "classifier", "fuzzy", "control", "oscillator"),
        "supply",
    }
    for name, span in load_study().space.items():
        assert not choices_of(name) or set(span) == set(choices_of(name)), name
    assert load_study("heart-rate").design.classifier.controller == "none"
    (tmp_path / "s.toml").write_text('[search]\ncontroller = ["analog", "digital"]')
    study = load_study(tmp_path / "s.toml")
    assert study.distributions()["classifier.controller"].choices == ("analog", "digital")


@given(st.lists(st.tuples(*[st.integers(1, 4)] * 3, st.booleans()), min_size=1, max_size=12))
def test_the_front_is_exactly_the_unbeaten_feasible_trials(rows):
    trials = pd.DataFrame(rows, columns=["power_w", "area_m2", "accuracy", "feasible"])
    trials = trials.assign(number=trials.index, qrs_f1=1.0)
    costs = [np.array([power, area, -accuracy]) for power, area, accuracy, _ in rows]
    rivals = [cost for cost, row in zip(costs, rows, strict=True) if row[3]]
    expected = [
        row[3] and not any((x <= cost).all() and (x != cost).any() for x in rivals)
        for cost, row in zip(costs, rows, strict=True)
    ]
    assert list(on_front(trials)) == expected
    if rivals:
        best = recommended_number(trials[expected])
        assert trials["accuracy"][best] == trials[trials["feasible"]]["accuracy"].max()


def test_a_point_that_was_tried_twice_is_on_the_front_once():
    study = load_study()
    start, figures = study.starting_point(), dict.fromkeys(study.objectives, 0.5)
    points = [start, start, start | {"adc.bits": start["adc.bits"] - 1}]
    trials = [Trial(number, point, "COMPLETE", figures) for number, point in enumerate(points)]
    assert list(trial_table(study, trials)["on_front"]) == [True, False, True]
    assert not trial_table(study, [Trial(0, start, "FAIL")])["on_front"].any()


def test_twice_the_gain_is_worth_a_fifth_more_power():
    front = pd.DataFrame({"number": [0, 1], "power_w": [1.0, 1.2], "gain_db": [50.0, 56.0]})
    assert best_product(front, ["power_w", "gain_db"], ["gain_db"]) == 1


def test_limits_asked_for_if_possible_are_set_aside_only_until_a_trial_keeps_them(tmp_path):
    (tmp_path / "s.toml").write_text(
        'preset = "heart-rate"\nif_possible = "low-power"\nobjectives = ["area_m2"]\n'
        "default_ranges = false\n[limits]\nqrs_sensitivity = {}\nqrs_positive_predictivity = {}\n"
        'lna_nef = {}\n[search]\nclassifier.controller = "none"\ndigital.supply_v = [1, 3.3]'
    )
    options = {"out": tmp_path / "out", "workers": 1, "confirm": False}
    early = explore(tmp_path / "s.toml", trials=1, **options)
    assert early.summary["recommended"]["misses_if_possible"] == ["power_w"]
    assert "NOT READY TO BUILD" in early.show("conclusion").paragraphs[1]
    later = explore(tmp_path / "s.toml", trials=4, **options)
    assert later.summary["recommended"]["misses_if_possible"] == []
    assert (
        later.summary["recommended"]["power_w"] <= 2e-6 and later.trials["missed"][0] == "power_w"
    )


def test_a_chip_that_runs_from_the_cell_is_reported_without_the_controller_that_it_cannot_feed(
    tmp_path,
):
    (study := tmp_path / "cell.toml").write_text(f"{PLAIN}default_ranges = false")
    found = explore(study, design="diagnostic", out=tmp_path, trials=1, workers=1, confirm=False)
    assert found.summary["recommended"]["controllers"].keys() == {"digital"}
    assert "no pair of controllers" in (tmp_path / "report.html").read_text("utf-8")
