"""The report's tables, from a search's summary."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from behavioral.link.energy import system_faults
from circuits.parameters import Declaration
from explore.design.design import DECLARATIONS
from explore.design.figures import PAPER_POWER_W, SYSTEM_FIGURES, block_name
from explore.display.pieces import Table
from explore.display.quantities import describe, show, show_limit, with_interval
from explore.jobs.search.front import DEFAULT_OBJECTIVES

Summary = Mapping[str, Any]
_SCORES = (
    "qrs_sensitivity",
    "qrs_positive_predictivity",
    "ventricular_sensitivity",
    "ventricular_positive_predictivity",
    "ventricular_f1",
    "supraventricular_f1",
)


def _shown(values: Mapping[Any, Any], *keys: str) -> list[str]:
    return [show(key, values.get(key)) for key in keys]


def _scored(values: Mapping[Any, Any], *keys: str) -> list[str]:
    return [with_interval(x, values.get(x), values.get("intervals", {}).get(x)) for x in keys]


def score_name(summary: Summary) -> str:
    return "Agreement" if summary["data"].get("agreement") else "Accuracy"


def front(summary: Summary, trials: pd.DataFrame) -> Table:
    data, best, score = summary["data"], summary["recommended"], score_name(summary)
    others = [key for key in summary.get("objectives", ()) if key not in DEFAULT_OBJECTIVES]
    figures = list(dict.fromkeys(["power_w", "area_m2", *others]))
    scores = ("qrs_f1", "ventricular_f1") if summary["accuracy_measure"] != "qrs_f1" else ()
    by_number, entries = trials.set_index("number"), summary["front"]
    if best and not by_number.loc[best["number"], "on_front"]:  # better ones were not confirmed
        entries = [*entries, best]
    rows = [
        [
            f"{entry['number']}{' ★' if entry['number'] == best['number'] else ''}",
            *_shown(dict(by_number.loc[entry["number"]]), *figures),
            *_scored({**by_number.loc[entry["number"]], **entry}, "accuracy"),
            *_scored(entry["held_out"], "accuracy", *scores),
        ]
        for entry in entries
    ]
    header = ["Trial", *map(describe, figures), f"{score}, tuning", f"{score}, held out"]
    title = f"The front (★ recommended). Tuning: {data['tuning']}. Held out: {data['held_out']}."
    return Table([*header, *(f"{describe(key)}, held out" for key in scores)], rows, title)


def confirmation(summary: Summary) -> Table:
    rows = []
    for block, check in summary["recommended"]["confirmation"]["checks"].items():
        name = {"adc": "ADC", "fuzzy": "Fuzzy chip", "logic": "Logic"}.get(block, "Amplifier")
        for each in check["figures"]:
            values = (show(each["key"], each[side]) for side in ("predicted", "confirmed"))
            rows.append((f"{name}: {each['description']}", *values, "", ""))
        for each in check["limits"]:
            key, verdict = each["key"], "pass" if each["passed"] else "FAIL"
            limit = show_limit(key, each["low"], each["high"])
            rows.append(
                (f"{name}: {each['description']}", "", show(key, each["value"]), limit, verdict)
            )
        if check["error"]:
            rows.append((f"{name}: {check['error']}", "", "", "", "FAIL"))
    return Table(("Figure", "Predicted", "Confirmed", "Limit", ""), rows)


def paper(summary: Summary) -> Table:
    best = summary["recommended"]
    rows = [
        ("Power", f"{show('power_w', best['power_w'])}, simulated", show("power_w", PAPER_POWER_W)),
        (
            "Covers",
            "; ".join(block_name(*each) for each in best["blocks"].items()),
            "The device, with no breakdown. Its ECG chip has amplifier, ADC, QRS detector, control "
            "unit, 8 Kb FIFO, SPI and crystal oscillator",
        ),
        (
            "Leaves out",
            "The board's regulators, the radio, and the host but for any algorithms that it runs",
            "Host and radio, which need milliwatts. It does not say if the fuzzy chip is counted",
        ),
        (
            "Area",
            f"{show('area_m2', best['area_m2'])}, from device geometry; no pads",
            "6 cm², which cannot be the die",
        ),
        ("Process", f"{summary['process']}, gates of 0.35 µm or more", "0.35 µm CMOS"),
    ]
    return Table(("", "Recommended design", "Pandiyan and Mani"), rows)


def parameters(summary: Summary) -> Table:
    rows = []
    for name, value in summary["recommended"]["parameters"].items():
        span = [show(name, each) for each in summary["search"][name]]
        declared = DECLARATIONS.get(name, Declaration("Of your own netlist", low=0))
        searched = (", " if declared.low is None else " to ").join(span)
        edge = " (range's end)" * (name in summary.get("edges", ()))
        rows.append((name, show(name, value) + edge, searched, declared.description))
    for name, value in summary["recommended"].get("fitted", {}).items():
        declared = DECLARATIONS.get(
            name, Declaration("Steps by which the beat program's terms move")
        )
        rows.append((name, show(name, value), "Fitted", declared.description))
    return Table(("Parameter", "Value", "Searched", "Meaning"), rows)


def limits(summary: Summary) -> Table:
    best = summary["recommended"]
    values = {**best["figures"], **best["tuning"], **best.get("worst", {})} if best else {}
    rows = []
    for key, limit in summary["limits"].items():
        found = summary.get("limit_findings", {}).get(key, {})
        room = "–" if found.get("margin") is None else f"{100 * found['margin']:.0f} %"
        price = (summary.get("limit_prices") or {}).get(key)
        missed = summary["missed_limits"].get(key, 0)
        rows.append(
            (
                describe(key),
                show_limit(key, limit["min"], limit["max"]),
                show(key, values.get(key) if best else found.get("nearest")),
                room + ", binds" * found.get("binding", False),
                "–" if price is None else f"{100 * price:.1f} %",
                f"{missed} of {found.get('measured', summary['trials'])}",
                limit["source"],
            )
        )
    value = "Recommended" + ", worst corner" * bool(summary.get("corners"))
    price_name = f"{describe(summary.get('priced_objective', 'power_w'))} gained if eased by 10 %"
    header = ("Figure", "Limit", value if best else "Best trial", "Margin", price_name)
    return Table((*header, "Missed by", "Source"), rows)


def blocks(summary: Summary) -> Table:
    best = summary["recommended"]
    named = {block_name(name, cost): cost for name, cost in best["blocks"].items()} | {
        "Total": best
    }
    rows = [
        (name, f"{cost['power_w'] * 1e6:.4f}", f"{cost['area_m2'] * 1e6:.4f}")
        for name, cost in named.items()
    ]
    return Table(("Block", "Power (µW)", "Area (mm²)"), rows)


def controllers(summary: Summary) -> Table:
    keys = ("power_w", "area_m2", "fuzzy_rms_error", "ventricular_f1")
    compared = summary["recommended"]["controllers"]
    header = ("Controller", "Power", "Area", "RMS error from ideal", "Ventricular F1, held out")
    return Table(header, [(kind, *_shown(each, *keys)) for kind, each in compared.items()])


def scores(summary: Summary) -> Table:
    data, best = summary["data"], summary["recommended"]
    total = sum(map(len, data["records"].values()))
    names = {
        "held_out": f"{data['held_out']} (held out)",
        "tuning": f"{data['tuning']} (tuned on)",
        "all_records": f"All {total} records",
    }
    rows = [
        (name, f"{best[key]['labelled_beats']:,}", *_scored(best[key], *_SCORES))
        for key, name in names.items()
    ]
    title = "Agreement with an independent detector" if data.get("agreement") else ""
    return Table(("Records", "Beats", *map(describe, _SCORES)), rows, title)


def records(table: pd.DataFrame) -> Table:
    sets = {"tuning": "tuning", "held_out": "held\u00a0out", "other": "paced"}
    counts = ("labelled_beats", "missed_beats", "extra_beats")
    rows = [
        (
            row["record"],
            sets[row["set"]],
            *(str(row[key]) for key in counts),
            *_shown(row, *_SCORES[:2]),
            str(row["ventricular_beats"]),
            *_shown({} if row["set"] == "other" else row, *_SCORES[2:4]),
        )
        for row in table.sort_values(["set", "record"]).to_dict("records")
    ]
    header = ("Record", "Set", "Beats", "Missed", "Extra", "QRS Se", "QRS +P", "Ventricular beats")
    return Table((*header, "Ventricular Se", "Ventricular +P"), rows)


def wearable(summary: Summary) -> Table:
    best = summary["recommended"]
    system = best["system"]
    rows = [
        (describe(key), *(show(key, best[name][key]) for name in ("held_out", "tuning")))
        for key in SYSTEM_FIGURES
    ]
    title = f"Radio: {system['radio']}. Policy: {system['policy']}. Battery: {system['battery']}."
    faults = " ".join(system_faults(best["held_out"]))
    return Table(("Figure", "Held out", "Tuning"), rows, f"{title} {faults}".strip())


def assumptions(summary: Summary) -> Table:
    rows = []
    for section in ("assumptions", "parts"):
        for name, value in summary.get(section, {}).items():
            declared = DECLARATIONS[f"{section}.{name}"]
            rows.append((name, show(name, value), declared.description, declared.source))
    return Table(("Assumption", "Value", "Meaning", "Source"), rows)
