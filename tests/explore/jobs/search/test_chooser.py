"""The report in a real browser, on a desk and on a phone."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from explore import Design, explore, report

pytestmark = pytest.mark.slow

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
NAME = "</script><img src=x onerror=alert(1)>"
STUDY = """
default_ranges = false
[search]
classifier.controller = ["digital", "none"]
qrs.detector_bits = [6, 12]
"""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chooser")
    (folder / "study.toml").write_text(
        STUDY + f"[limits]\nenob = {{ min = 8, source = {json.dumps(NAME)} }}"
    )
    return explore(folder / "study.toml", out=folder / "out", trials=5, workers=1, confirm=False)


@pytest.fixture
def opened(browser):
    faults = []

    def open_page(path, **options):
        page = browser.new_context(offline=True, **options).new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on(
            "request", lambda x: x.url.startswith(("file:", "data:", "blob:")) or faults.append(x)
        )
        page.goto(Path(path).as_uri())
        page.wait_for_selector(".chooser .point")
        return page

    yield open_page
    assert faults == []


def place_of(page, number):
    """Of a trial's marker in the first plot."""
    page.locator(".plot").first.scroll_into_view_if_needed()
    return page.evaluate(
        """number => {
            const marks = [...document.querySelector(".plot").querySelectorAll(".trace .point")];
            const box = marks.find(x => x.__data__.data == number).getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2];
        }""",
        number,
    )


def cells(page, label):
    row = page.locator(".sections tr").filter(has=page.get_by_text(label, exact=True))
    return [x.replace("\u00a0", " ") for x in row.first.locator("td").all_inner_texts()[1:]]


def test_point_compare_filter_and_download(found, opened, tmp_path):
    page, best = opened(found.folder / "report.html"), found.summary["recommended"]["number"]
    plain = found.front.iloc[0]
    assert plain["classifier.controller"] == "none" and NAME in page.inner_text("main")
    assert page.inner_text(".conclusion p").count(". ") == 2
    assert cells(page, "classifier.controller") == ["digital"]

    page.mouse.move(*place_of(page, int(plain["number"])))
    page.wait_for_selector(f".sections th:text-is('Trial {plain['number']}')")
    low, high = 100 * plain["low.accuracy"], 100 * plain["high.accuracy"]
    assert cells(page, "Accuracy") == [f"{100 * plain['accuracy']:.2f} % ({low:.2f} to {high:.2f})"]
    assert cells(page, "Effective bits ≥ 8")[0].endswith(f"{100 * (plain['enob'] / 8 - 1):.0f} %")
    assert "µW" in cells(page, "LNA")[0] and cells(page, "Beat features") == []

    page.mouse.click(*place_of(page, int(plain["number"])))
    page.wait_for_selector(f"button:has-text('trial-{plain['number']:04d}.toml')")
    page.select_option(".rival", str(best))
    assert cells(page, "classifier.controller") == ["none", "digital"]
    with page.expect_download() as download:
        page.click(".download")
    download.value.save_as(tmp_path / "got.toml")
    assert Design.load(tmp_path / "got.toml") == Design.load(
        found.folder / "pareto" / download.value.suggested_filename
    )

    page.fill("[name='accuracy at least']", "80")
    assert f"Showing {(found.trials['accuracy'] >= 0.8).sum()} of 5" in page.inner_text(".tally")
    assert page.input_value(".chosen") != str(plain["number"])
    page.select_option(".adder", "enob")
    page.fill("[name='enob at most']", "3")
    assert "Showing 0 of 5" in page.inner_text(".tally") and page.is_disabled(".download")


def test_on_a_phone_nothing_overflows_and_a_tap_chooses(found, opened):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
    page, number = opened(found.folder / "report.html", **phone), int(found.front["number"].iloc[0])
    page.touchscreen.tap(*place_of(page, number))
    page.wait_for_selector(f"button:has-text('trial-{number:04d}.toml')")
    page.select_option(".rival", str(found.summary["recommended"]["number"]))
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_search_of_the_first_release_has_the_chooser_too(opened, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "formats" / "search-1.zip", tmp_path)
    page, trials = opened(report(tmp_path)), pd.read_csv(tmp_path / "trials.csv")
    assert cells(page, "adc.switching") == ["split"]
    assert f"of {trials['power_w'].notna().sum()} designs" in page.inner_text(".tally")


def test_a_scout_is_not_called_beaten(found, opened, tmp_path):
    folder, trials = shutil.copytree(found.folder, tmp_path / "out"), found.trials.copy()
    scout = trials.index[trials["feasible"] & ~trials["on_front"]][0]
    trials.loc[scout, ["state", "feasible", "worst.enob"]] = "PRUNED", False, 9.0
    trials.to_csv(folder / "trials.csv", index=False)
    label = f"Trial {scout}: "
    assert f"{label}Beaten or tied" in opened(found.folder / "report.html").inner_text("main")
    assert f"{label}Met only some corners" in opened(report(folder)).inner_text("main")
