import json
import shutil
from importlib import metadata

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import explore
from explore import Design, InputError, compare, load_result, report
from explore.cli.app import app
from explore.display.quantities import show

pytestmark = pytest.mark.slow

NAME = r"<script>alert(1)</script> $x_1$ **mine** [a](b) & \(y\)"
RECORD = "<i>$a^$ & _b_"
# The example in the README, whose simulations are cached.
FRUGAL = {"amplifier.lna_current_a": 120e-9, "adc.bits": 10}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Gives each command's folder, which is written when first asked for."""
    root = tmp_path_factory.mktemp("results") / 'it\'s "<b>" $5 `é`'
    design = Design().replace(name=NAME)

    def recordings():
        excerpt = explore.example_recording()
        signal_v = np.array(excerpt.signal_v[: 60 * 360])
        signal_v[30 * 360 : 35 * 360] = np.nan
        gapped = explore.read_recording(signal_v, fs=360, unit="V", name=RECORD)
        return [gapped, explore.synthetic_recording()]

    jobs = {
        "check": lambda out: explore.check("amplifier", design, out=out),
        "doctor": lambda out: explore.doctor(out=out),
        "fit": lambda out: explore.fit("beat", None, design, seed=0, out=out),
        "netlist": lambda out: explore.netlist("comparator", design, out=out),
        "run": lambda out: explore.run(recordings(), design, out=out),
        "signoff": lambda out: explore.signoff(design, quick=True, dies=1, workers=1, out=out),
        "sweep": lambda out: explore.sweep(
            "gate", design, vary={"supply_v": [1, 1.8, 3.3]}, workers=1, out=out
        ),
    }

    def folder(command):
        if not (root / command).exists():
            jobs[command](root / command)
        return root / command

    return folder


COMMANDS = ("check", "doctor", "fit", "netlist", "run", "signoff", "sweep")
# For each command, words of its conclusion, from its summary.
CONCLUSIONS = {
    "check": lambda s: f"ngspice, RMS: {100 * s['figures']['rms_difference']:.3g} %, against",
    "doctor": lambda s: "is installed and works",
    "fit": lambda s: f"ventricular beats with F1 {100 * s['held_out']['ventricular']['f1']:.2f} %",
    "netlist": lambda s: f"has {s['transistors']} transistors",
    "run": lambda s: f"found {sum(row['beats'] for row in s['records'])} beats in 2 recordings",
    "signoff": lambda s: f"Yield {s['yield']:.0%} of 1 die",
    "sweep": lambda s: f"simulated at {s['points']} points",
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_is_one_offline_page_that_opens_with_the_conclusion(
    command, folders, seen, tmp_path, monkeypatch
):
    moved = shutil.copytree(folders(command), tmp_path / "moved")
    summary = json.loads((moved / "summary.json").read_bytes())
    monkeypatch.setenv("ECGSOC_CACHE", str(tmp_path / "cache"))
    page = seen(report(moved, out=tmp_path / "page"))
    assert not (tmp_path / "cache").exists() and not (moved / "report.html").exists()
    assert page.tags.index("p") < min(map(page.tags.index, {"h2", "table"} & set(page.tags)))
    assert CONCLUSIONS[command](summary) in page.text[:600]
    assert (
        f"ecgsoc {metadata.version('ecgsoc')} and ngspice {summary['versions']['ngspice']}"
        in page.text
    )
    assert f"Seed: {summary.get('seed', 'none')}" in page.text and "Data: " in page.text
    assert not {"script", "link", "pre", "b", "i", "a", "em"} & set(page.tags)
    assert "result.show" not in page.text and "import " not in page.text
    assert all(source.startswith("data:image/") for source in page.sources)
    assert page.sources or command == "doctor"
    assert NAME in page.text or "design" not in summary


def test_a_runs_report_keeps_agreement_apart_from_scores_and_names_the_gap(folders, seen):
    result = load_result(folders("run"))
    agreed, scored = seen(result.show("agreement")), seen(result.show("scores"))
    names = [row["record"] for row in result.summary["records"]]
    assert [row[0] for row in agreed.rows[1:] + scored.rows[1:]] == names
    assert "not accuracy" in seen(result.show("conclusion")).text
    assert seen(result.show("gaps")).rows[1:] == [[names[0], "missing", "30.00", "35.00"]]
    assert len(seen(result.show("strips")).sources) == 2
    with pytest.raises(InputError, match="scores"):
        result.show("score")


def test_the_notebook_that_is_handed_over_gives_the_same_in_a_real_kernel(
    folders, in_a_kernel, tmp_path
):
    path = report(folders("signoff"), out=tmp_path, notebook=True).with_suffix(".ipynb")
    ours, theirs = json.loads(path.read_bytes())["cells"], in_a_kernel(path).cells

    def shown(cells):
        return [
            output.get("text")
            or {k: x.strip() for k, x in output["data"].items() if k != "text/plain"}
            for cell in cells
            for output in cell.get("outputs", ())
        ]

    assert shown(ours) == shown(theirs) and len(shown(ours)) >= 6


def test_an_edited_notebook_is_never_overwritten(folders, tmp_path):
    path = report(folders("check"), out=tmp_path, notebook=True).with_suffix(".ipynb")
    report(folders("check"), out=tmp_path, notebook=True)
    path.write_text(edited := path.read_text().replace("## Figures", "## My figures"))
    with pytest.raises(InputError, match="your edits"):
        report(folders("check"), out=tmp_path, notebook=True)
    assert path.read_text() == edited


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def edit(**changes):
    return lambda path: path.write_text(json.dumps(json.loads(path.read_bytes()) | changes))


@pytest.mark.parametrize(
    ("command", "file", "damage", "words"),
    [
        ("check", "summary.json", halve, "not valid JSON"),
        ("check", "summary.json", edit(format_version=2), "version"),
        ("check", "summary.json", edit(command="init"), "no report of 'init'"),
        ("check", "summary.json", edit(figures=[1]), "damaged"),
        ("check", "summary.json", edit(plots=["../sweep/figures.png"]), "not a file of this"),
        ("check", "waveform.png", halve, "waveform.png"),
        ("netlist", "schematic.svg", halve, "schematic.svg"),
        ("run", "summary.json", edit(records=[{}]), "damaged"),
        ("signoff", "corners.csv", lambda path: path.unlink(), "corners.csv"),
        ("signoff", "dies.csv", halve, "damaged"),
        ("sweep", "sweep.csv", lambda path: pd.read_csv(path)[:2].to_csv(path), "2 of"),
    ],
)
def test_a_damaged_folder_gets_one_line_and_no_page(
    command, file, damage, words, folders, tmp_path
):
    folder = shutil.copytree(folders(command), tmp_path / "copy")
    damage(folder / file)
    with pytest.raises(InputError, match=words) as refusal:
        report(folder)
    assert "\n" not in str(refusal.value) and "copy" in str(refusal.value)
    assert not (folder / "report.html").exists()


def test_a_check_from_the_first_release_still_renders(folders, seen, tmp_path):
    folder = shutil.copytree(folders("check"), tmp_path / "old")
    summary = json.loads((folder / "summary.json").read_bytes())
    later = ("design_table", "data", "descriptions", "unbounded", "plots")
    (folder / "summary.json").write_text(
        json.dumps({k: summary[k] for k in summary if k not in later})
    )
    page = seen(report(folder))
    assert len(page.sources) == 1 and page.row("Gain")[0] == show(
        "gain", summary["figures"]["gain"]
    )


def test_two_designs_side_by_side(seen, tmp_path):
    frugal = Design().with_values(FRUGAL).replace(name=NAME)
    page = seen(report("shipped", frugal, out=tmp_path, notebook=True))
    before, after = explore.characterize(), explore.characterize(frugal)
    assert [row[0] for row in page.rows if "." in row[0] and " " not in row[0]] == list(FRUGAL)
    assert page.row("adc.bits")[:2] == ["12", "10"] and page.row("Parameter")[:2] == [
        "shipped",
        NAME,
    ]
    saved = f"−{100 * (1 - after.power_w / before.power_w):.1f} %"
    assert saved in page.text[:400] and page.row("Total")[2] == page.row("Power")[2] == saved
    assert page.row("LNA")[:2] == [
        show("power_w", x.blocks["lna"].power_w) for x in (before, after)
    ]
    assert float(page.row("QRS F1")[1].removesuffix(" %")) > 95 and "synthetic" in page.text
    assert "script" not in page.tags
    assert Design.load(tmp_path / "compared-2.toml") == frugal


def test_two_folders_side_by_side_and_what_does_not_compare(folders, seen):
    assert seen(compare(folders("run"), folders("run"))).row("Power")[2] == "same"
    mixed = seen(compare(folders("run"), "shipped"))
    assert "different recordings" in mixed.text and "Change" not in mixed.row("Score")
    assert "not alike" in seen(compare(folders("check"), folders("signoff"))).text
    for command in ("fit", "netlist", "sweep"):
        assert (
            "stays at" in seen(compare(folders(command), folders(command)).show("conclusion")).text
        )
    for second, words in ((folders("doctor"), "no design"), ("nowhere", "no such design")):
        with pytest.raises(InputError, match=words):
            compare(folders("run"), second)


def test_the_amplifier_check_refuses_a_recording_that_starts_with_a_gap(tmp_path):
    signal_v = explore.example_recording().signal_v[: 30 * 360]
    rows = np.c_[np.arange(len(signal_v)) / 360, 1e3 * signal_v]
    rows[360:1080, 1] = np.nan
    np.savetxt(tmp_path / "gap.csv", rows, "%.5f", ",", header="time (s),ECG (mV)", comments="")
    with pytest.raises(InputError, match="have a gap"):
        explore.check("amplifier", data=tmp_path / "gap.csv")


def test_the_command_compares_and_hands_over(folders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = ["report", str(folders("check")), str(folders("netlist")), "--notebook"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert sorted(x.name for x in (tmp_path / "out/comparison").iterdir()) == [
        "report.html",
        "report.ipynb",
    ]
