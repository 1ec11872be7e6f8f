import json
from dataclasses import replace

import pytest

import explore
from behavioral.link.energy import CONSUMERS
from circuits.errors import InputError
from notebook_runs import execute_notebook

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def budget():
    return explore.wearable_budget(records=explore.synthetic_recording(8))


def test_a_budget_adds_up_and_agrees_with_the_remote_unit(budget, tmp_path):
    figures = budget.figures
    assert sum(figures[key] for key in CONSUMERS) == pytest.approx(figures["system_power_w"])
    assert figures["chip_power_w"] == explore.characterize().power_w
    (wearer,) = explore.monitor(explore.synthetic_recording(8), out=tmp_path).summary["wearers"]
    assert wearer["battery_life_s"] == figures["battery_life_s"]
    assert wearer["alerts_raised"] == figures["alerts_per_hour"] * 300 / 3600 > 0


@pytest.mark.parametrize(
    "values", [{"policy": "features"}, {"system.fast_bpm": 100}, {"classifier.controller": "none"}]
)
def test_changing_values_gives_what_a_fresh_budget_does(budget, values):
    design = explore.Design().with_values(values)
    fresh = explore.wearable_budget(design, explore.synthetic_recording(8))
    assert budget.with_values(values).figures == fresh.figures != budget.figures


def test_faults_bad_files_and_missing_labels_are_said(budget, tmp_path):
    failing = budget.with_values({"system.radio": "gprs"})
    assert "peak current" in failing.faults[0] and "cannot work" in failing._repr_html_()
    unlabelled = replace(explore.synthetic_recording(8), labels=None)
    partly = explore.wearable_budget(records=[tmp_path / "absent", unlabelled])
    assert "absent" in partly.errors[0] and partly.figures["false_alerts_per_hour"] is None
    assert "Without labels" in partly.show("false_alerts")._repr_html_()
    with pytest.raises(InputError, match="Did you mean radios"):
        budget.show("radio")


def test_figures_that_a_saved_design_keeps_are_named(budget):
    kept = budget.with_values({"parts.host_sleep_w": 4.8e-6})
    assert "parts.host_sleep_w is 4.8e-06, not 7.8e-06." in kept.show("conclusion")._repr_html_()
    assert "departs" not in budget.show("conclusion")._repr_html_()


def test_the_notebook_answers_for_each_radio_policy_and_paper():
    shown = json.dumps(execute_notebook("battery").cells, ensure_ascii=False).replace("\xa0", " ")
    assert shown.count("<img") == 2
    for words in ("<td>Bhardwaj", "<td>Liu", "<td>Shih", "<td>Bluetooth LE", "Without them"):
        assert words in shown
    # The manual's table, for streaming over the CC2420 and for GPRS on a coin cell.
    assert "days (2.12 mW)" in shown and "cannot work (366 mW)" in shown
